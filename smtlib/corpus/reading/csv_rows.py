"""Parses CSV into rows of cells, for corpora and glossaries alike. The caller says what the cells mean."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from smtlib.corpus.reading.lines import LONGEST_ENTRY, too_long
from smtlib.errors import InputError

Cells = tuple[int, list[str]]  # The line on which a row starts, and its cells.

_separator_line = re.compile(r'"?sep=(.)"?').fullmatch


def csv_rows(name: str, lines: Iterable[str], separator: str, first_line: int = 1) -> Iterator[Cells]:
    """Yields the rows in some lines of CSV. A cell in double quotes may span several lines.

    `name` is the file's, and `first_line` the number that the first of the lines has in it.
    """
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_ENTRY))
    ended = (line.replace("\r", " ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    line = first_line
    try:
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        if "field limit" in str(error):
            raise too_long(name, line, "the cell, which may lack its closing quote,") from None
        raise InputError(
            f"{name}, line {line:,}: its double quotes do not pair up ({error}).",
            'Put such a cell in double quotes, and double those inside it, as in `"5"" disk"`.',
        ) from None


def has_swallowed_rows(cells: Sequence[str], separator: str) -> int:
    """How many further lines a cell holds, if they look like rows of their own; otherwise 0.

    They do if each brings a row's worth of separators, while no other cell has several lines.
    """
    tall = [cell for cell in cells if "\n" in cell]
    if len(tall) != 1:
        return 0
    breaks = tall[0].count("\n")
    separators = tall[0].replace(f"{separator}\n", "").count(separator)  # A line of prose may end in a comma.
    return breaks if separators >= breaks * max(len(cells) - 1, 1) else 0


def take_declared_separator(lines: list[str]) -> str | None:
    """Returns the separator that a first line such as `sep=;` declares for Excel, and blanks that line."""
    first = next((n for n, line in enumerate(lines) if line), None)
    if first is None or not (declared := _separator_line(lines[first])):
        return None
    lines[first] = ""
    return declared[1]


def commonest_separator(name: str, lines: Sequence[str]) -> str:
    """Guesses the separator as the one that most lines have outside quotes.

    A tab wins in a file named `.tsv`, and wherever there is one unless the file is named `.csv`.
    """
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in "\t,;"}
    if ".tsv" in name.lower() or (lines_with["\t"] and ".csv" not in name.lower()):
        return "\t"
    return max(",;\t", key=lines_with.__getitem__)


def inert_cell(text: str) -> str:
    """A cell to write to CSV, with an apostrophe before it if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) else text
