"""Plain text as a document. Each line is a passage, and the translation has as many lines."""

import re

from smtlib.documents.files import DocumentFile, line_finder
from smtlib.documents.segments import Attempt, Document, ModelInput, Passage
from smtlib.documents.spliced import Span, SplicedText, encoder

_LINE = re.compile(r"[^\s\ufeff](?:[^\r\n]*\S)?")


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    text, encoding = file.whole_text()
    line_at = line_finder(text)
    spans = (
        Span(*found.span(), Passage(line_at(found.start()), Attempt([found[0]], "".join)))
        for found in _LINE.finditer(text)
    )
    return SplicedText(text, spans, encoder(encoding))
