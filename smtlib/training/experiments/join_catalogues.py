"""Joins gettext catalogues, which have two languages each, by their English messages into one corpus."""

import logging
from collections.abc import Iterator, Sequence

from smtlib.corpus.formats.source_file import suffix_of
from smtlib.corpus.parallel import ParallelFiles

log = logging.getLogger(__name__)


def is_catalogue(files: ParallelFiles) -> bool:
    return suffix_of(files.names[0]) in (".po", ".mo", ".gmo")


def joined_rows(catalogues: Sequence[ParallelFiles], english: int) -> Iterator[tuple[str, ...]]:
    """Returns a row for each English message, with its translation in each language that has one.

    `english` is the position of English among the languages. Of several translations, the first counts.
    """
    rows: dict[str, list[str]] = {}
    further = 0
    for row in (row for each in catalogues for row in each.rows()):
        known = rows.setdefault(row[english], list(row))
        for side, text in enumerate(row):
            known[side] = known[side] or text
            further += text not in ("", known[side])
    if further:
        log.warning(f"the catalogues: left out {further:,} (a further translation of one message)")
    return map(tuple, rows.values())
