"""The input feature: the log probability of the path that the translation takes through a lattice."""

from smtlib.arrays.types import Record
from smtlib.decode.features.interface import Accumulator, add
from smtlib.kernel import inlined

NAMES = ("input_path",)


@inlined
def score_span(model: None, into: Accumulator, span: Record) -> float:
    return add(into, into.first, span.log_probability)
