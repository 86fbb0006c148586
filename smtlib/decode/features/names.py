"""Where each feature lies in a vector of weights or values.

First come those that every model has, then one for each language model, then each table's scores.
"""

from smtlib.phrases.score import REORDERING_SCORES

WORDS, PHRASES, UNKNOWN_WORDS, DROPPED_WORDS, FREQUENCY, INPUT_PATH, DISTORTION, REORDERING = range(8)
COMMON = (
    "words",
    "phrases",
    "unknown_words",
    "dropped_words",
    "frequency",
    "input_path",
    "distortion",
    *REORDERING_SCORES,
)
LANGUAGE_MODELS = len(COMMON)
LANGUAGE_MODEL = "language_model"


def numbered(name: str, position: int) -> str:
    """A feature's name for the first table or language model, which is bare, or for a later one."""
    return f"{name}_{position + 1}" if position else name
