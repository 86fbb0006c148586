"""The distance penalty: how many source words the translation jumps over, in either direction."""

from smtlib.arrays.types import Floats
from smtlib.decode.features.names import DISTORTION
from smtlib.kernel import inlined


@inlined
def score(weights: Floats, words: int) -> float:
    return weights[DISTORTION] * words


@inlined
def add_values(words: int, values: Floats) -> None:
    values[DISTORTION] += words
