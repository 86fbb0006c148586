"""Where each feature lies in a vector of weights or values.

First come those that any model may have, then one for each language model, then each table's scores.
"""

from smtlib.phrases.score import REORDERING_SCORES

WORDS, PHRASES, UNKNOWN_WORDS, DROPPED_WORDS, FREQUENCY, INPUT_PATH, DISTORTION = range(7)
JOINT_WORD, JOINT_PARTNER, JOINT_JUMP, SPARSE, REORDERING = range(7, 12)
JOINT_SCORES, CLASS_MODEL = ("joint_word", "joint_partner", "joint_jump"), "class_model"
SPARSE_MODEL = "sparse_model"
COMMON = (
    "words",
    "phrases",
    "unknown_words",
    "dropped_words",
    "frequency",
    "input_path",
    "distortion",
    *JOINT_SCORES,
    SPARSE_MODEL,
    *REORDERING_SCORES,
    CLASS_MODEL,  # The last, as it is the first of the n-gram models.
)
# Each of these comes from an *auxiliary* model, which lies beside the tables and language models.
FROM_AUXILIARY_MODELS = (*JOINT_SCORES, SPARSE_MODEL, CLASS_MODEL)
NGRAM_MODELS = COMMON.index(CLASS_MODEL)
LANGUAGE_MODEL = "language_model"


def numbered(name: str, position: int) -> str:
    """A feature's name for the first table or language model, which is bare, or for a later one."""
    return f"{name}_{position + 1}" if position else name
