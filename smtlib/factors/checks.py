"""Checks that the tokens of a text have the factors that the settings name."""

from collections.abc import Iterable, Sequence

import numpy as np

from smtlib.corpus.blocks import TextBlock
from smtlib.errors import LineError
from smtlib.factors.tokens import Names, factors_of
from smtlib.text.chunks import chunks_of

_SAMPLED_LINES = 100


def require_lines(lines: Sequence[str], names: Names, file: str, numbers: Sequence[int]) -> None:
    """Raise InputError, with the file and line number, if a token does not have the named factors."""
    tokens, rows = chunks_of(lines if len(names) > 1 else [])
    for number, token in enumerate(tokens):
        try:
            factors_of(token, names)
        except LineError as error:
            raise error.at(file, numbers[int(rows.row_numbers()[np.argmax(rows.values == number)])]) from None


def require_factors(blocks: Iterable[TextBlock], side: int, names: Names) -> None:
    """Check every token on one side of a corpus, as `require_lines` does."""
    for block in blocks if len(names) > 1 else ():
        require_lines(block.lines(side), names, block.files[side], block.line_numbers())


def require_references(blocks: Sequence[TextBlock], names: Names) -> None:
    """Check the factors of reference translations. They may have none, since only words are compared."""
    if len(names) > 1 and any("|" in line for block in blocks for line in block.lines(-1)):
        require_factors(blocks, -1, names)


def seems_factored(lines: Sequence[str]) -> bool:
    """Whether over 90% of the tokens of the first lines have a `|` inside."""
    tokens = [token for line in lines[:_SAMPLED_LINES] for token in line.split()]
    return sum("|" in token[1:-1] for token in tokens) > 0.9 * len(tokens)
