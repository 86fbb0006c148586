"""Which columns of a table hold the text, and where its header is."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import NamedTuple

from smtlib.corpus.formats.document import Document, Row, has_pair, row_of
from smtlib.corpus.languages import Languages, OtherLanguages, listed, positions, role_of, tag_of
from smtlib.errors import InputError

Cells = tuple[int, list[str]]  # With the line on which they start.
Columns = tuple[int | None, ...]

HEADER_ROWS = 20  # A header is among so many.


class Header(NamedTuple):
    index: int  # type: ignore[assignment]
    labels: tuple[str, ...]
    columns: Columns


@lru_cache(256)
def columns_of(labels: tuple[str, ...], languages: Languages, where: str) -> Columns | None:
    """By language, or else by labels such as `source` and `target`."""
    found = list(positions(labels, languages, where))
    if len(languages) == 2 and None in found:
        for side in (side for side in (0, 1) if found[side] is None):
            roles = [n for n, label in enumerate(labels) if role_of(label) is not None and n not in found]
            # Beside one that is named by its language, `source` may hold either side.
            roles = [n for n in roles if role_of(labels[n]) == side] or (
                roles if len(labels) == 2 and found[1 - side] is not None else []
            )
            if len(roles) > 1:
                roles = [n for n in roles if "lang" not in labels[n].lower()]
            found[side] = roles[0] if len(roles) == 1 else None
        others = [n for n in _named_by_language(labels, languages) if n not in found]
        if len(others) == found.count(None) and not any(languages[n] for n in (0, 1) if found[n] is None):
            found = [others.pop(0) if each is None else each for each in found]
    return tuple(found) if has_pair(found) else None


def find_header(top: Sequence[Cells], languages: Languages, where: str) -> Header | None:
    """Above it there may be titles: rows with fewer cells, or any that an empty row sets apart."""
    widest, after_gap = 0, False
    for index, (_, cells) in enumerate(top):
        labels = tuple(cell.strip() for cell in cells)
        filled = sum(map(bool, labels))
        if filled >= 2 and (filled > widest or (after_gap and index < HEADER_ROWS // 2)):
            if columns := columns_of(labels, languages, where):
                return Header(index, labels, columns)
            if filled > widest and len(_named_by_language(labels, languages)) >= 2:
                raise OtherLanguages.of(where, languages, labels)
        widest, after_gap = max(widest, filled), not filled
    return None


def with_top(rows: Iterator[Cells]) -> tuple[list[Cells], Iterator[Cells]]:
    """The rows among which a header would be, and all of them."""
    top = list(islice(rows, HEADER_ROWS))
    return top, chain(top, rows)


def under_header(
    document: Document, header: Header, rows: Iterator[Cells], are_cells_sure: bool = False
) -> Iterator[Row]:
    """Unless cells are sure, one too many means that a separator was taken for the end of one."""
    for line, cells in islice(rows, header.index):
        if any(map(str.strip, cells)):
            document.leave_out(line, "above the header")
    next(rows)
    document.notes.append(
        f"its text is under {listed([header.labels[n] for n in header.columns if n is not None])}"
    )
    width = len(header.labels)
    for line, cells in rows:
        if not are_cells_sure and any(map(str.strip, cells[width:])):
            raise document.error(
                line,
                f"it has {len(cells)} cells, but the header has {width}.",
                "Put a cell that holds the separator in double quotes.",
            )
        if any((row := row_of(line, cells, header.columns)).texts):
            yield row


def without_header(document: Document, languages: Languages, rows: Iterator[Cells]) -> Iterator[Row]:
    """There must be just two columns."""
    document.notes.append("it has no header that names the languages, so its first column is the source")
    is_first = True
    for line, cells in rows:
        if not any(map(str.strip, cells)):
            continue
        if len(cells) < 2 or any(map(str.strip, cells[2:])) or len(languages) != 2:
            raise no_header(document, line, cells, is_first)
        is_first = False
        yield row_of(line, cells, (0, 1))


def no_header(document: Document, line: int, cells: Sequence[str], is_first: bool) -> InputError:
    return (OtherLanguages if is_first else InputError)(
        f"{document.name}, line {line:,}: it has {len(cells)} cell{'s' * (len(cells) > 1)} "
        f"({listed(cells)}), and no header names the languages.",
        "Head the columns with their languages, as in `de` and `en`; or give just two, and put a cell that "
        "holds the separator in double quotes.",
    )


def _named_by_language(labels: Sequence[str], languages: Languages) -> list[int]:
    """`id` and `No.` are seldom Indonesian and Norwegian, and many a short word is some language's code."""
    tags = [
        None if label.lower().strip(".") in ("id", "no") else tag_of(label, languages) for label in labels
    ]
    return [n for n, tag in enumerate(tags) if tag and len(tag.language) == 2 and role_of(labels[n]) is None]
