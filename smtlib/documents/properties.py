"""A Java .properties file as a document. Its values are translated, and every other byte is kept."""

import re
from collections.abc import Iterator
from functools import partial

import javaproperties

from smtlib.documents.files import DocumentFile, line_finder
from smtlib.documents.format_strings import Directives
from smtlib.documents.messages import message_passage
from smtlib.documents.segments import Document, ModelInput
from smtlib.documents.spliced import Span, SplicedText, encoder

_GAP = r"(?:[ \t\f]|\\(?:\r\n?|\n))*+"
_before_value = re.compile(rf"{_GAP}(?:\\(?:\r\n?|\n)[ \t\f]*|\\.|[^\\=: \t\f\r\n])*+{_GAP}[=:]?{_GAP}").match
_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t", "\f": "\\f"})


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    # Java reads a file that is not UTF-8 as Latin-1.
    text, encoding = file.whole_text("iso-8859-1")
    return SplicedText(text, _spans(file, text, encoding, model), encoder(encoding))


def _spans(file: DocumentFile, text: str, encoding: str, model: ModelInput) -> Iterator[Span]:
    line_at, start = line_finder(text), int(text.startswith("\ufeff"))
    try:
        for entry in javaproperties.parse(text[start:]):
            if isinstance(entry, javaproperties.KeyValue) and (key := _before_value(entry.source)):
                if re.search(r"[\ud800-\udfff]", entry.value):
                    raise file.error(
                        line_at(start), "the value holds half of a surrogate pair.", "Mend that escape."
                    )
                directives = Directives.guessed(entry.value, is_java=True)
                finish = partial(_escaped, encoding)
                passage = message_passage(line_at(start), entry.value, directives, model.languages[1], finish)
                if passage.first.segments:
                    yield Span(start + key.end(), start + len(entry.source.rstrip("\r\n")), passage)
            start += len(entry.source)
    except javaproperties.InvalidUEscapeError as error:
        raise file.error(
            line_at(start),
            f"`{error.escape}` is not an escape.",
            "Give `\\u` four hex digits, or write `\\\\u`.",
        ) from None


def _escaped(encoding: str, value: str) -> str:
    """A file that is not in Unicode gets `\\u` escapes, which every version of Java reads alike."""
    text = re.sub(r"^[ =:]", r"\\\g<0>", value.translate(_ESCAPES))
    return text if encoding.startswith("utf") else text.encode("ascii", "javapropertiesreplace").decode()
