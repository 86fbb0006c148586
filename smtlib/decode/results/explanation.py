"""What a decoder reports on why it chose a translation, or why it cannot produce a given one."""

from typing import NamedTuple

from smtlib.arrays.types import Floats
from smtlib.decode.results.nbest import NBest


class RunnerUp(NamedTuple):
    """Another translation of a rule's source words."""

    words: list[int]
    loss: float  # How much less the whole translation would score with it in the rule's place.


class Reason(NamedTuple):
    """What one rule adds to a translation's score."""

    score: float
    values: Floats  # In the order of `Weights.named`.
    runners_up: list[RunnerUp]


class Explained(NamedTuple):
    best: NBest  # Of one translation.
    reasons: list[Reason]  # One for each of its rules.


class Obstacles(NamedTuple):
    """Why forced decoding cannot reach an output."""

    target_words: list[int]  # The positions that no option produces.
    source_edges: list[int]  # The edges with no option that occurs in the output.
    produced: int  # The length of the longest prefix of the output that some derivation produces.


class Transition(NamedTuple):
    """An arc of an output lattice."""

    start: int
    end: int
    words: list[int]
    score: float
