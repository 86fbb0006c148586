"""Factored tokens as text: `word|lemma|pos` in the input, and a choice of factors as one word of a table."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from smtlib.corpus.blocks import TextBlock
from smtlib.errors import LineError
from smtlib.text.chunks import chunks_of

Names = tuple[str, ...]

_SAMPLED_LINES = 100
_FURTHER_FACTORS = re.compile(r"\|\S*", re.ASCII)
_ESCAPES = {"|": r"\p", "\\": "\\\\"}


def factors_of(token: str, names: Names) -> list[str]:
    """With one name, `|` is ordinary text."""
    if len(names) == 1:
        return [token]
    values = token.split("|")
    if len(values) != len(names) or not all(values):
        fault = f"{len(values)} factor{'s' * (len(values) > 1)}" if all(values) else "an empty factor"
        raise LineError(
            f"`{token}` has {fault}, but every token must be `{'|'.join(names)}`.",
            "Tag the text as the settings say, with `&#124;` for a `|` inside a factor.",
        )
    return values


def require_lines(lines: Sequence[str], names: Names, file: str, numbers: Sequence[int]) -> None:
    tokens, rows = chunks_of(lines if len(names) > 1 else [])
    for number, token in enumerate(tokens):
        try:
            factors_of(token, names)
        except LineError as error:
            raise error.at(file, numbers[int(rows.row_numbers()[np.argmax(rows.values == number)])]) from None


def require_factors(blocks: Iterable[TextBlock], side: int, names: Names) -> None:
    for block in blocks if len(names) > 1 else ():
        require_lines(block.lines(side), names, block.files[side], block.line_numbers())


def require_references(blocks: Sequence[TextBlock], names: Names) -> None:
    """Only their words are compared, so they may also have no factors at all."""
    if len(names) > 1 and any("|" in line for block in blocks for line in block.lines(-1)):
        require_factors(blocks, -1, names)


def seems_factored(lines: Sequence[str]) -> bool:
    tokens = [token for line in lines[:_SAMPLED_LINES] for token in line.split()]
    return sum("|" in token[1:-1] for token in tokens) > 0.9 * len(tokens)


def surface(line: str, names: Names) -> str:
    """The words alone."""
    return _FURTHER_FACTORS.sub("", line) if len(names) > 1 else line


def printed(values: Iterable[str]) -> str:
    """As input has them."""
    return "|".join(value.replace("|", "&#124;") for value in values)


def joined(values: Sequence[str]) -> str:
    """As a table has them. Raw text may have any character in a word, so this can always be undone."""
    if len(values) == 1:
        return values[0]
    word = "|".join(values)
    if "\\" in word or word.count("|") >= len(values):
        return "|".join(value.translate(str.maketrans(_ESCAPES)) for value in values)
    return word


def parted(word: str, count: int) -> list[str]:
    """The reverse of `joined`."""
    values = word.split("|") if count > 1 else [word]
    if count > 1 and "\\" in word:
        originals = {escape: mark for mark, escape in _ESCAPES.items()}
        return [re.sub(r"\\[p\\]", lambda match: originals[match[0]], value) for value in values]
    return values
