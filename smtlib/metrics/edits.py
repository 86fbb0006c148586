"""The base class of WER, PER and TER, which differ only in how they count edits."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from smtlib.arrays.types import Floats, Ints
from smtlib.metrics.metric import References, ratio
from smtlib.metrics.words import TOKENIZERS, EncodedLine, tokenizer_name

EDITS, REFERENCE_LENGTH = range(2)


class EditRate(ABC):
    """The fewest edits that turn a translation into a reference, over the references' mean length."""

    higher_is_better = False

    def __init__(self, references: References, language: str) -> None:
        tokenizer = tokenizer_name(language, "none")
        self._references, self._split = references, TOKENIZERS[tokenizer]
        self.signature = f"nrefs:{len(references)}|case:mixed|tok:{tokenizer}"

    @abstractmethod
    def edits(self, encoded: EncodedLine) -> Ints:
        """`[c, r]` is the number of edits that turn candidate c into reference r."""

    def statistics(self, line: int, candidates: Sequence[str]) -> Floats:
        encoded = EncodedLine.of_line(self._references, line, candidates, self._split)
        rows = np.empty((len(candidates), 2))
        rows[:, EDITS] = self.edits(encoded).min(axis=1)
        rows[:, REFERENCE_LENGTH] = encoded.references.lengths.mean()
        return rows

    def value(self, summed: Floats) -> Floats:
        """The rate in percent, which may exceed 100. Any words against an empty reference score 100."""
        edits, length = summed[..., EDITS], summed[..., REFERENCE_LENGTH]
        return 100 * np.where(length > 0, ratio(edits, length), edits > 0)
