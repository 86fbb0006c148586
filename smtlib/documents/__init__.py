"""Takes a document apart into the segments to translate, and puts it back together from their translations.

A format is one file whose `take_apart` returns a `segments.Document`, and one line in `FORMATS`. Both
`smt translate` and the service find it there.
"""

from collections.abc import Callable
from typing import NamedTuple

from smtlib.corpus.formats import PO_SUFFIXES, XLIFF_SUFFIXES
from smtlib.corpus.formats.source_file import suffix_of
from smtlib.documents import docx, html, json_messages, markdown, plain_text, po, properties, subtitles, xliff
from smtlib.documents.files import DocumentFile
from smtlib.documents.segments import Document, ModelInput


class Format(NamedTuple):
    take_apart: Callable[[DocumentFile, ModelInput], Document]
    suffixes: tuple[str, ...]


FORMATS = {
    "text": Format(plain_text.take_apart, (".txt",)),  # `smt translate` streams this one, line by line.
    "markdown": Format(markdown.take_apart, (".md", ".markdown")),
    "html": Format(html.take_apart, (".html", ".htm", ".xhtml")),
    "srt": Format(subtitles.take_apart_srt, (".srt",)),
    "vtt": Format(subtitles.take_apart_vtt, (".vtt",)),
    "docx": Format(docx.take_apart, (".docx",)),
    "json": Format(json_messages.take_apart, (".json", ".arb")),
    "properties": Format(properties.take_apart, (".properties",)),
    "po": Format(po.take_apart, PO_SUFFIXES),
    "xliff": Format(xliff.take_apart, XLIFF_SUFFIXES),
}
SUFFIXES = tuple(suffix for each in FORMATS.values() for suffix in each.suffixes)
# Files whose syntax would be translated too if they were read as lines, and what to do with each kind.
_NOT_READ = {
    ".csv .xlsx .xlsm .xls .ods .parquet .jsonl .ndjson": "Save the column to translate as lines of text",
    ".doc .docm .dotx .odt .rtf .pdf": "Save it as DOCX",
    ".ass .ssa .sbv .ttml .dfxp": "Convert it to SRT or WebVTT",
    ".rst .tex .adoc .mdx .ipynb .epub": "Convert it to Markdown or HTML",
    ".xml .yaml .yml .toml .ini .json5 .jsonc .resx .resw .strings .stringsdict .xcstrings .plist .ftl .tmx "
    ".ts .tbx .svg .dita .idml .pptx .ppt .odp": "Extract its text to XLIFF or PO",
}


def format_by_name(name: str) -> str | None:
    """The format that a file's suffix stands for, if any."""
    return next((key for key, each in FORMATS.items() if suffix_of(name) in each.suffixes), None)


def conversion_for(name: str) -> str | None:
    """If a file's suffix is that of a structured format that is not read, how to get one that is."""
    return next(
        (advice for suffixes, advice in _NOT_READ.items() if suffix_of(name) in suffixes.split()), None
    )
