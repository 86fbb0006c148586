"""Reads a glossary from a table, with or without a header: CSV, TSV or a workbook."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from smtlib.corpus.formats.columns import named_by_language, says_language
from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.formats.tables import ERROR_CELL, HEADER_ROWS, is_error_text, is_half_a_header
from smtlib.corpus.formats.xlsx import filled_sheets, is_for_another, without_margin
from smtlib.corpus.glossary.entries import Entry, other_languages, says_admitted, says_forbidden
from smtlib.corpus.reading.csv_rows import Cells, commonest_separator, take_declared_separator
from smtlib.corpus.reading.language_labels import (
    Languages,
    closest_labels,
    listed,
    names_language,
    role_of,
    tag_of,
)
from smtlib.errors import InputError

log = logging.getLogger(__name__)

_other_separator = re.compile(
    r"[\t;|→]|=>?|->|,(?=\S)(?!\d)|:(?= )|(?<=[^\W\d]):(?=[^\W\d])|(?<= )[-–—](?= )| {2,}"
).search
_sounds_like_a_title = re.compile(r"(?i)gloss[aá]|glosario|terminolog|\bterms\b|\bexport|:$").search
_is_status = re.compile(r"(?i)(?:\w+[ _-]?)?status|usage|flags?").fullmatch
_is_language_code = re.compile(r"[A-Za-z]{2}(?:[_-][A-Za-z]{2,4})?").fullmatch
_YES, _NO = ("yes", "y", "true", "x", "1", "ja", "wahr"), ("", "no", "n", "false", "0", "-", "nein", "falsch")


class Layout(NamedTuple):
    """Which columns of a glossary hold what."""

    source: int = 0
    target: int = 1
    status: Sequence[int] = ()  # Such a cell may say that its row's translation is forbidden.
    forbidden: Sequence[
        int
    ] = ()  # Such a cell says yes or no to that, or lists other translations to forbid.
    other_languages: Sequence[int] = ()
    row_languages: Sequence[int] = ()  # Two columns that say, row by row, what the two texts are in.
    has_senses: bool = False  # Whether a term may have several rows, of which the first counts.

    @classmethod
    def of_header(cls, cells: Sequence[str], languages: Languages, where: str) -> "Layout | None":
        """The layout that a header names, or None if the row is none. It must be for these languages."""
        said = [[n for n, cell in enumerate(cells) if says(cell)] for says in says_language]
        row_languages = (said[0][0], said[1][0]) if all(said) and len(cells) >= 4 else ()
        forbidden = [n for n, cell in enumerate(cells) if says_forbidden(cell)]
        labels = tuple("" if n in (*row_languages, *forbidden) else cell for n, cell in enumerate(cells))
        named = named_by_language(labels, languages)
        roles = [[n for n, label in enumerate(labels) if role_of(label) == side] for side in (0, 1)]
        sources, targets = (
            [*closest_labels(labels, language, languages), *roles[side]]
            for side, language in enumerate(languages)
        )
        if pair := next(((one, other) for one in sources for other in targets if one != other), None):
            status = [n for n, cell in enumerate(cells) if _is_status(_without_language(cell, languages))]
            return cls(*pair, status, forbidden, [n for n in named if n not in pair], row_languages)
        if forbidden and (sources or targets or len(cells) == 1):  # It only forbids.
            return cls(next(iter(sources), len(cells)), next(iter(targets), len(cells)), (), forbidden)
        if len({tag_of(labels[n], languages) for n in named}) + any(roles) > 1 and named:
            if all(languages):
                raise other_languages(where, [label for label in labels if label], languages)
            return (
                cls(named[0], named[1]) if len(named) == 2 else None
            )  # The model does not know its languages.
        if is_half_a_header(cells, languages):
            raise InputError(
                f"{where}: its header, {listed(cells)}, names only one side.",
                "Head two columns with the model's languages, or with `source` and `target`.",
            )
        return None

    @property
    def used(self) -> list[int]:
        return [
            self.source,
            self.target,
            *self.status,
            *self.forbidden,
            *self.other_languages,
            *self.row_languages,
        ]

    def entries(
        self, file: SourceFile, where: str, rows: Iterable[Cells], languages: Languages
    ) -> Iterator[Entry]:
        """Yields the entries of the rows under the header."""
        other_pairs, is_found = [], False
        for line, cells in rows:
            cells = [*cells, *[""] * (max(self.used) + 1 - len(cells))]
            pair = [cells[n] for n in self.row_languages]
            if any(pair) and all(languages) and not all(map(names_language, pair, languages)):
                other_pairs.append("` into `".join(pair))
                file.leave_out(line, "for other languages")
                continue
            is_found = True
            if any(
                cell == ERROR_CELL or is_error_text(cell) for cell in (cells[self.source], cells[self.target])
            ):
                file.leave_out(line, "a spreadsheet's error")
            elif entries := list(self._entries_of_row(f"{where}, line {line:,}", cells)):
                yield from entries
            else:
                file.leave_out(line, "not in both languages")
        if other_pairs and not is_found:
            raise other_languages(where, other_pairs, languages)

    def _entries_of_row(self, where: str, cells: list[str]) -> Iterator[Entry]:
        term, translation = cells[self.source], cells[self.target]
        statuses = [each.strip() for n in self.status for each in cells[n].split(",")]
        marks = [cells[n] for n in self.forbidden if cells[n].lower() not in (*_NO, ERROR_CELL)]
        lists = [mark for mark in marks if mark.lower() not in _YES and not says_forbidden(mark)]
        for text in (text.strip() for each in lists for text in re.split(r"[;|\n]|, ", each)):
            yield Entry(where, term, text, is_forbidden=True)
        if len(lists) < len(marks) or any(map(says_forbidden, statuses)):
            yield from [Entry(where, term, translation, is_forbidden=True)] if translation else ()
        elif "read-only" in statuses:
            yield Entry(where, term, "")
        elif (term and translation) or (
            # Among many languages an empty cell is a gap, and not the wish to leave a term as it is.
            (term or translation)
            and not lists
            and not (self.other_languages and (not term or any(cells[n] for n in self.other_languages)))
        ):
            yield Entry(where, term, translation, False, self.has_senses or any(map(says_admitted, statuses)))


def read_text(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    lines = list(file.lines())
    separator = take_declared_separator(lines) or commonest_separator(file.name, lines)
    # OmegaT starts its glossaries with a comment.
    lines = ["" if line.startswith("# ") and separator not in line else line for line in lines]
    rows = _stripped(_parsed(file, lines, separator))
    if headed := _header(file.name, rows, languages):
        layout, width, rows = headed
    else:
        is_quoted = [line.startswith('"') for line in lines]
        rows = _without_titles(file.name, rows, separator == "\t", is_quoted)
        layout, width = _unheaded(file, rows, are_cells_sure=separator == "\t")
    for line, cells in rows:
        if len(cells) == 1 and '"' not in lines[line - 1] and (other := _other_separator(cells[0])):
            raise file.error(
                line,
                f"it has {other[0]!r}, but cells are separated by {separator!r}.",
                f"Put {separator!r} before the translation, or double quotes around a term that stays.",
            )
    _require_width(file.name, rows, width)
    return layout.entries(file, file.name, rows, languages)


def read_workbook(file: SourceFile, languages: Languages) -> Iterator[Entry]:
    """Reads each sheet with a header for these languages, or the only sheet."""
    with filled_sheets(file) as opened:
        sheets = {title: _stripped(without_margin(*each)) for title, each in opened.items()}
    faults = []
    for title, rows in sheets.items():
        where = f"{file.name}, sheet `{title}`"
        try:
            if len(sheets) > 1 and is_for_another(title, languages):
                raise other_languages(where, [title], languages)
            if headed := _header(where, rows, languages):
                layout, _, rows = headed
            elif len(sheets) > 1:
                raise InputError(f"{where} has no header.", "Head its columns with the model's languages.")
            else:
                rows = _without_titles(where, rows, False, ())
                layout, width = _unheaded(file, rows, are_cells_sure=True)
                _require_width(where, rows, width)
        except InputError as fault:
            faults.append(fault)
        else:
            yield from layout.entries(file, where, rows, languages)
    if faults and len(faults) == len(sheets):
        raise faults[0]
    for each in faults:
        log.warning("%s It is left out.", each.args[0])


def _parsed(file: SourceFile, lines: list[str], separator: str) -> list[Cells]:
    try:
        return list(file.csv_rows(lines, separator))
    except InputError:
        if separator != "\t" or any(line.count('"') % 2 for line in lines):
            raise
        return list(enumerate((line.split("\t") for line in lines), 1))  # Its quotes are plain text.


def _stripped(rows: Iterable[Cells]) -> list[Cells]:
    """The rows that hold anything, without white space around their cells."""
    return [(line, [cell.strip() for cell in cells]) for line, cells in rows if any(map(str.strip, cells))]


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _header(where: str, rows: list[Cells], languages: Languages) -> tuple[Layout, int, list[Cells]] | None:
    """The layout and the width that a header gives, and the rows under it. None if there is no header."""
    if _has_language_codes(rows):
        return None
    widest = 0
    for number, (line, cells) in enumerate(rows[:HEADER_ROWS]):
        # Titles may stand above a header, but rows that are as wide as it are terms.
        after_gap = number > 0 and line > rows[number - 1][0] + 1
        if _filled(cells) > max(widest, 1) and not cells[0].endswith(":"):
            layout = Layout.of_header(cells, languages, where)
            widest = _filled(cells)
        elif after_gap and _filled(cells) > 1 and all(map(_is_label, filter(None, cells[:2]))):
            layout = Layout.of_header(cells, languages, where)
        else:
            continue
        if layout:
            for above, title in rows[:number]:
                log.warning(
                    "%s, line %d: %s is above the header, so it is no term", where, above, listed(title)
                )
            log.info("%s: its header is %s", where, listed(cells))
            return layout, len(cells), rows[number + 1 :]
    if rows and not widest and (role_of(label := rows[0][1][0]) == 0 or says_forbidden(label)):
        log.info("%s: its header is `%s`", where, label)
        return Layout(1, 1, (), [0]) if says_forbidden(label) else Layout(), 2, rows[1:]
    return None


def _is_label(cell: str) -> bool:
    return role_of(cell) is not None or bool(named_by_language([cell], ()))


def _without_titles(where: str, rows: list[Cells], is_tabbed: bool, is_quoted: Sequence[bool]) -> list[Cells]:
    """Skips the titles above a table with no header, and warns of each, since it might be a term that stays.

    A lone cell at the top is a title if a gap follows, or if no other row is like it and it reads as one.
    """
    first = next((n for n, (_, cells) in enumerate(rows) if _filled(cells[1:])), 0)
    is_regular = all(len(cells) > 1 for _, cells in rows[first:])
    for number in reversed(range(min(first, HEADER_ROWS))):
        line, cells = rows[number]
        is_bare = len(cells) == 1 and is_regular and is_tabbed
        is_set_off = number == first - 1 and rows[first][0] > line + 1
        is_worded = number == 0 and _sounds_like_a_title(cells[0])
        if (is_bare or is_set_off or is_worded) and not any(is_quoted[line - 1 : line]) and first <= 3:
            for above, title in rows[: number + 1]:
                log.warning(
                    f"{where}, line {above}: `{title[0]}` is taken for a title, and skipped; "
                    "if it is a term that stays, write it in the second column too"
                )
            return rows[number + 1 :]
    return rows


def _unheaded(file: SourceFile, rows: list[Cells], are_cells_sure: bool) -> tuple[Layout, int]:
    """The layout and width of a table with no header.

    After the term and its translation may come two language codes, as DeepL has them, or a comment, as OmegaT
    has it. Between commas, a third cell in only some rows is more likely a comma that lacks its quotes.
    """
    wide = [cells for _, cells in rows if _filled(cells[2:])]
    if _has_language_codes(rows):
        return Layout(status=[4], row_languages=(2, 3)), 5
    if not wide:
        return Layout(), 2
    if all(says_forbidden(cells[2]) for cells in wide):
        return Layout(status=[2]), 3
    if are_cells_sure or all(len(cells) > 2 for _, cells in rows):
        file.notes.append("it has no header, so its third column is taken for comments")
        return Layout(status=[2], has_senses=are_cells_sure), 3
    return Layout(), 2


def _has_language_codes(rows: list[Cells]) -> bool:
    """Whether the third and fourth cells are language codes in every row that has them, even the first."""
    wide = [cells for _, cells in rows if _filled(cells[2:])]
    return bool(wide) and all(len(cells) > 3 and all(map(_is_language_code, cells[2:4])) for cells in wide)


def _require_width(where: str, rows: list[Cells], width: int) -> None:
    for line, cells in rows:
        if _filled(cells[width:]):
            count = max(n for n, cell in enumerate(cells, 1) if cell)
            raise InputError(
                f"{where}, line {line:,}: it has {count} cells, where {width} are expected.",
                "Put a cell that holds the separator in double quotes; or, if there are further columns, "
                "add a header that names two of them `source` and `target`.",
            )


def _without_language(label: str, languages: Languages) -> str:
    """A label without the target's language, as `Status` of `Status (en)`."""
    return " ".join(
        word for word in re.findall(r"[^\s_()]+", label) if not names_language(word, languages[1])
    )
