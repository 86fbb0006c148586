"""Takes a document apart into the sentences to translate, and puts it back together from their translations.

A format is one file whose `take_apart` returns a `segments.Document`, and one line in `FORMATS`. Both
`smt translate` and the service find it there.
"""

from collections.abc import Callable
from typing import NamedTuple

from smtlib.corpus.formats import PO_SUFFIXES, XLIFF_SUFFIXES
from smtlib.corpus.formats.source_file import SourceFile, suffix_of
from smtlib.documents import html, plain_text, po, xliff
from smtlib.documents.segments import Document, ModelInput


class Format(NamedTuple):
    take_apart: Callable[[SourceFile, ModelInput], Document]
    suffixes: tuple[str, ...] = ()  # `smt translate` reads a file with one of these as a document.


FORMATS = {
    "text": Format(plain_text.take_apart),
    "html": Format(html.take_apart),
    "po": Format(po.take_apart, PO_SUFFIXES),
    "xliff": Format(xliff.take_apart, XLIFF_SUFFIXES),
}
# The formats that `smt translate` reads whole. It streams any other input line by line.
FILLERS = tuple(name for name, each in FORMATS.items() if each.suffixes)


def format_by_name(name: str) -> str:
    """The format that a file's suffix stands for, or else `text`."""
    return next((key for key, each in FORMATS.items() if suffix_of(name) in each.suffixes), "text")
