"""The distortion penalty: how many source words the translation jumps over, in either direction."""

from smtlib.decode.features.interface import Accumulator, add
from smtlib.kernel import inlined

NAMES = ("distortion",)


@inlined
def score_jump(model: None, into: Accumulator, words: int) -> float:
    return add(into, into.first, words)
