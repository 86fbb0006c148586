"""What the decoder passes to a feature function, and the accumulator that a feature writes its values to."""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Record
from smtlib.kernel import inlined


class Accumulator(NamedTuple):
    """Where a feature puts its values, so that one function serves both the search and n-best lists.

    The search wants only the weighted sum, and gives no `values`. Numba compiles that case apart, with no
    test and no store.
    """

    weights: Floats
    values: Floats | None  # Unweighted, in the same order as the weights.
    first: int  # The position in both of this feature's first name.


class PhrasePair(NamedTuple):
    """A translation option with the source words that it translates."""

    input_words: Ints  # The lattice's `words`.
    edges: Ints  # The lattice edges of the source phrase.
    links: Ints  # The word alignment inside the pair.
    ids: Ints  # The target phrase, by word and factor.


class AppliedOption(NamedTuple):
    """A translation option as a step of a derivation."""

    span: Record
    option: Record
    orientations: Floats  # Its log probabilities, by reordering model and orientation.


@inlined
def add(into: Accumulator, position: int, value: float) -> float:
    """Accumulate a feature value, and return it weighted."""
    add_value(into.values, position, np.float64(value))
    return into.weights[position] * value


@inlined
def add_value(values: Floats | None, position: int, value: float) -> None:
    """Accumulate a feature value whose weighted score the caller already has."""
    if values is not None:
        values[position] += value
