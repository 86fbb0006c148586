"""The distance penalty: how many source words the translation jumps over, in either direction."""

import numpy as np

from smtlib.arrays.types import Record
from smtlib.kernel import inlined

VALUE_FIELDS = [("distortion", np.float64)]
DEFAULT_WEIGHTS = {"distortion": -1.0}


@inlined
def score(weights: Record, last: Record, option: Record) -> float:
    return weights.distortion * abs(option.start - last.end)


@inlined
def outlook(weights: Record, end: int, gap: int, covered_past_gap: int) -> float:
    """A hypothesis that skipped words must jump back for them, then over what it has covered.

    Charging that now keeps it from crowding out hypotheses that owe nothing (Moore and Quirk 2007).
    """
    return weights.distortion * (abs(end - gap) + covered_past_gap)


@inlined
def add_values(last: Record, option: Record, values: Record) -> None:
    values.distortion += abs(option.start - last.end)
