"""The names of a model directory's files. Any other file in it is the user's, and is never deleted."""

import re

PHRASES, LEXICON, NGRAMS, WORDS, INDEX, EXTRA = "phrases", "lexicon", "lm", "words", "index", "extra"
DETOKENIZER, MEMORY, LEFT_OUT = "detokenizer.json", "memory.json", "left-out.tsv"
STEMS, PAIRS, STATISTICS, CLASSES = "stems", "pairs", "statistics", "classes"
JOINT_MODEL, SPARSE_MODEL, ENDINGS = "joint-model", "sparse-model", "endings.json"
SENSES = "senses.json"
CLASS_MODEL = f"{EXTRA}/lm-classes"
MANIFEST, CHECKSUMS = "manifest.json", "smtlib-checksums.json"
REPORT = "report.html"  # It has times, so no digest or stage key may depend on it.

FOLDERS = (
    PHRASES,
    LEXICON,
    NGRAMS,
    WORDS,
    INDEX,
    EXTRA,
    STEMS,
    PAIRS,
    STATISTICS,
    CLASSES,
    JOINT_MODEL,
    SPARSE_MODEL,
)
_FILES = (
    *map(re.escape, (MANIFEST, CHECKSUMS, DETOKENIZER, MEMORY, LEFT_OUT, ENDINGS, SENSES, REPORT)),
    rf"({PHRASES}|{LEXICON}|{PAIRS}|{NGRAMS}/order-\d+)/part-\d+\.parquet",
    rf"({WORDS}|{STEMS})/(source|target)\.parquet",
    rf"{CLASSES}/(source|target)-class\d+\.npy",
    rf"{JOINT_MODEL}/((source|target)_vectors|prior|from_(window|history|jump)|to_(word|partner|jump))\.npy",
    rf"{SPARSE_MODEL}/weights\.npy",
    rf"{STATISTICS}/\d+-\w+\.npy",
    rf"{INDEX}/layout-\d+/(lm|languages|(source|target|phrase|joint)-[a-z]+|(targets|offsets|gains|statistics)-\d+)\.npy",
    rf"{INDEX}/\.layout-\d+\.\w+\.tmp/.+",
)
_OURS = re.compile(rf"({EXTRA}/(phrases|lm)-\d+/|{CLASS_MODEL}/)?({'|'.join(_FILES)})")


def is_model_file(name: str) -> bool:
    """Whether smtlib writes a file of this name, which is relative to the model directory."""
    return _OURS.fullmatch(name) is not None


def table_name(position: int) -> str:
    """The folder of a phrase table that has one of its own. Positions count from 0."""
    return f"{EXTRA}/phrases-{position + 1}"


def lm_name(position: int) -> str:
    """The folder of a language model after the first."""
    return f"{EXTRA}/lm-{position + 1}"
