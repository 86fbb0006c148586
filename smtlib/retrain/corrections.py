"""Sentences with the translations that they must get. A model keeps them whole, in its memory."""

import logging

import regex

from smtlib.corpus.parallel import ParallelFiles
from smtlib.errors import LineError
from smtlib.storage.location import Location
from smtlib.text.protected import same_protected

log = logging.getLogger(__name__)

_is_quoted = regex.compile(r'"(?:[^"]|"")*"').fullmatch
_opens_a_quotation = regex.compile(r"\p{Quotation_Mark}").match


def read_corrections(file: Location | None, tokenized: bool) -> list[tuple[str, str]]:
    rows = [[side.strip() for side in sides] for sides in (ParallelFiles((file,)).rows() if file else ())]
    if _is_from_a_spreadsheet(rows):
        log.info("%s: the quotes around its cells are taken for a spreadsheet's", file)
        rows = [[cell[1:-1].replace('""', '"') if _is_quoted(cell) else cell for cell in row] for row in rows]
    corrections = []
    for number, (source, target) in enumerate(rows, 1):
        if bool(source) != bool(target):
            raise LineError("one side is empty.", "Give a sentence and its translation.").at(
                str(file), number
            )
        if not tokenized and not same_protected(source, target):
            raise LineError(
                "the two sides differ in their placeholders, tags or URLs, which no translation may change.",
                "Give both the same ones, in the same order.",
            ).at(str(file), number)
        if source:
            corrections.append((source, target))
    return corrections


def _is_from_a_spreadsheet(rows: list[list[str]]) -> bool:
    """Every double quote is where one would put it, and not all could be speech quoted on both sides."""
    cells = [cell for row in rows for cell in row if cell]
    quoted = [cell for cell in cells if '"' in cell]
    if not quoted or not all(map(_is_quoted, quoted)):
        return False
    is_one_sided = any(any(map(_is_quoted, row)) and not all(map(_opens_a_quotation, row)) for row in rows)
    return is_one_sided or any('""' in cell for cell in quoted) or len(quoted) == len(cells) > 2
