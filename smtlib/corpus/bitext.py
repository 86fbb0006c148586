"""`Bitext`, a block of sentence pairs as word ids, which every stage after preparation works on."""

from typing import NamedTuple

from smtlib.arrays.ragged import Ragged


class Bitext(NamedTuple):
    """Sentence pairs as word ids, a row for each input line. A pair that was left out has two empty rows."""

    source: Ragged
    target: Ragged
