"""A block of sentence pairs, as every stage after preparation sees it."""

from typing import NamedTuple

from smtlib.arrays.ragged import Ragged


class Bitext(NamedTuple):
    """Word ids, a row for each input line. A pair that was left out has two empty rows."""

    source: Ragged
    target: Ragged
