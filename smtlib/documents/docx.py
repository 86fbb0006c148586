"""A Word file as a document: the paragraphs of its body, headers, footers, notes and comments.

The parts of the archive that hold no translation are copied. `docx_paragraphs` reads and writes the text.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from smtlib.corpus.formats.xml import declared_encoding, elements
from smtlib.documents.docx_paragraphs import Paragraphs
from smtlib.documents.files import DocumentFile
from smtlib.documents.segments import Assembled, Document, ModelInput, Outcome, untranslated
from smtlib.documents.spliced import Span, warnings_of
from smtlib.documents.xml_markup import Markup, in_pieces
from smtlib.errors import InputError
from smtlib.storage.archives import check_zip_expansion, damaged

_root = re.compile(
    r"(?s)(?:<[?!].*?>\s*)*+<(?:\w+:)?(document|hdr|ftr|footnotes|endnotes|comments)[\s/>]"
).match
_may_have_text = re.compile(r"word/[^/]+\.xml").fullmatch
_is_drawn = re.compile(r"word/(?:charts/chart|diagrams/data)\d*\.xml").fullmatch


class _Part(NamedTuple):
    name: str
    markup: Markup
    encoding: str
    spans: list[Span]  # By bytes of the markup.


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    return _WordFile(file, model)


class _WordFile(Document):
    def __init__(self, file: DocumentFile, model: ModelInput) -> None:
        self._file, self._members = file, _unpacked(file)
        self._parts: list[_Part] = []
        self._warnings = [
            (0, untranslated("it is in a chart or a diagram"))
            for member, _ in self._members
            if _is_drawn(member.filename)
        ]
        roots = []
        for member, content in self._members:
            part = DocumentFile(content, f"{file.name}/{member.filename}")
            if _may_have_text(member.filename) and (root := _root(part.opening)):
                roots.append(root[1])
                self._add_part(member.filename, part, root[1], model)
            elif member.filename == "word/document.xml":
                raise part.error(
                    1, "it does not start with `<w:document>`.", "Save the file again from Word."
                )
        if "document" not in roots:
            raise InputError(
                f"{file.name} is a zip archive, but no Word document.", "Check the file and its suffix."
            )
        super().__init__([span.passage for part in self._parts for span in part.spans])

    def _add_part(self, name: str, part: DocumentFile, root: str, model: ModelInput) -> None:
        text, encoding = part.whole_text(declared_encoding(part))
        paragraphs = Paragraphs(markup := Markup(text), model.tokenized)
        spans = [
            span for each in elements(part, in_pieces(text), root, ("p",)) for span in paragraphs.spans(each)
        ]
        self._parts.append(_Part(name, markup, "utf-8" if encoding == "ascii" else encoding, spans))
        self._warnings += [(0, untranslated("its style or font is for code"))] * paragraphs.left_as_code

    def write(self, outcomes: Sequence[Outcome]) -> Assembled:
        remaining, changed = iter(outcomes), {}
        for part in self._parts:
            edits = [
                (span.start, span.end, outcome.text)
                for span, outcome in zip(part.spans, islice(remaining, len(part.spans)), strict=True)
                if outcome.text is not None and not outcome.is_unchanged
            ]
            if edits:
                text = part.markup.edited(0, len(part.markup.data), edits)
                changed[part.name] = text.encode(part.encoding, "xmlcharrefreplace")
        content = self._packed(changed) if changed else self._file.content
        count = sum(each.text is not None for each in outcomes)
        return Assembled(content, count, [*self._warnings, *warnings_of(outcomes)])

    def _packed(self, changed: dict[str, bytes]) -> bytes:
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
            for member, content in self._members:
                copy = zipfile.ZipInfo(member.filename, member.date_time)
                archive.writestr(copy, changed.get(member.filename, content), member.compress_type)
        return stream.getvalue()


def _unpacked(file: DocumentFile) -> list[tuple[zipfile.ZipInfo, bytes]]:
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is an old or encrypted Office file.", "Save it as DOCX with no password."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            file.require_unpacked_size(sum(member.file_size for member in archive.infolist()))
            check_zip_expansion(archive, file.name)
            if any(
                each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                for each in archive.infolist()
            ):
                raise zipfile.BadZipFile("it is compressed by a method that Word does not use")
            return [
                (member, archive.open(member).read(member.file_size + 1)) for member in archive.infolist()
            ]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise damaged(file.name, error) from None
