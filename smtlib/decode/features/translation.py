"""What a phrase pair scores by itself: its four table scores, its length, and whether it is a copied word."""

import numpy as np

from smtlib.arrays.types import Floats, Record
from smtlib.kernel import inlined
from smtlib.phrases.score import TRANSLATION_SCORES

_SCORES = len(TRANSLATION_SCORES)

VALUE_FIELDS = [
    ("translation", np.float64, _SCORES),
    ("words", np.float64),
    ("phrases", np.float64),
    ("unknown_words", np.float64),
]
DEFAULT_WEIGHTS = {
    **dict(zip(TRANSLATION_SCORES, (3.0, 1.5, 0.5, 0.5), strict=True)),
    "words": 3.0,
    "phrases": 1.5,
    "unknown_words": -100.0,
}
OPTION_FIELDS = [("translation", np.float32, _SCORES)]


@inlined
def prepare(option: Record, log_scores: Floats) -> None:
    for n in range(_SCORES):
        option.translation[n] = log_scores[n]


@inlined
def score(weights: Record, option: Record) -> float:
    total = weights.words * option.length + weights.phrases + weights.unknown_words * option.copied
    for n in range(_SCORES):
        total += weights.translation[n] * option.translation[n]
    return total


@inlined
def add_values(option: Record, values: Record) -> None:
    values.words += option.length
    values.phrases += 1
    values.unknown_words += option.copied
    for n in range(_SCORES):
        values.translation[n] += option.translation[n]
