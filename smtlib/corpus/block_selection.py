"""Makes new blocks of text from some of the sides or lines of others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypeAlias

from smtlib.corpus.blocks import DECODING_BLOCK_LINES, TextBlock, cut_rows, read_rows
from smtlib.storage.location import Location

Row: TypeAlias = tuple[str, ...]  # A line in each language.


def stored_rows(
    rows: Iterable[Row], names: Sequence[str], store: Location, block_lines: int
) -> list[TextBlock]:
    """Cuts rows into blocks, which are kept in `store`. `names` stand for the sides in messages."""
    return list(cut_rows(enumerate(rows, 1), tuple(names), store, block_lines))


def has_all_sides(row: Row) -> bool:
    return all(map(str.strip, row))


def only_sides(blocks: Sequence[TextBlock], *sides: int) -> list[TextBlock]:
    """The same blocks with only these sides. They refer to the same stored text."""
    return [
        replace(block, sides=tuple(block.sides[n] for n in sides), files=tuple(block.files[n] for n in sides))
        for block in blocks
    ]


def complete_lines(blocks: Sequence[TextBlock], store: Location) -> list[TextBlock]:
    """Keeps only the lines of a dev or test set that have text on all sides."""
    complete = []
    for names, group in groupby(blocks, lambda block: block.files):
        if rows := list(filter(has_all_sides, read_rows(list(group)))):
            complete += stored_rows(rows, names, store, DECODING_BLOCK_LINES)
    return complete
