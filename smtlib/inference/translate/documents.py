"""`smt translate` on a whole document, such as a Markdown, Word or PO file."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from smtlib.corpus.reading.encodings import written_in
from smtlib.documents import FORMATS
from smtlib.documents.files import DocumentFile
from smtlib.documents.segments import ModelInput, Notice, Translated
from smtlib.errors import InputError, LineError
from smtlib.inference.threads import in_threads
from smtlib.inference.translate.line import best_text
from smtlib.inference.translate.request import TranslateRequest
from smtlib.inference.translate.system import TranslationModel
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location

log = logging.getLogger(__name__)


def model_input(model: TranslationModel) -> ModelInput:
    """What the formats need to know about a model."""
    read = model.read
    return ModelInput((read.source_tokenizer.language, read.target_tokenizer.language), not read.is_raw)


def translate_document(
    request: TranslateRequest, source: Location | None, output: Location | None, threads: int
) -> None:
    """Translates a document of the format `request.input_format`, and logs what was left untranslated."""
    file, model = DocumentFile.read(source), replace(request, input_format="text").open()
    with written_in(model_input(model).languages):
        document = FORMATS[request.input_format].take_apart(file, model_input(model))

    def translate(segments: list[str]) -> list[Translated]:
        try:
            return list(in_threads(lambda each: Translated(best_text(model, each)), segments, threads))
        except LineError as error:
            raise InputError(f"{file.name}: {error.args[0]}", error.args[1]) from None

    with create_output(output) as stream:
        assembled = document.translated(translate)
        stream.write(assembled.content)
    _log_warnings(file.name, assembled.warnings)
    what = "entries filled" if request.input_format in ("po", "xliff") else "passages translated"
    log.info(f"translate: {what} in {file.name}: {assembled.entries:,}")


def _log_warnings(name: str, warnings: Sequence[tuple[int, Notice]]) -> None:
    """Logs each message once, with its first line and how often it occurs."""
    lines: dict[str, list[int]] = {}
    for line, warning in warnings:
        lines.setdefault(warning.message, []).append(line)
    for message, found in lines.items():
        where = f"{name}, line {min(found):,}" if min(found) else name
        log.warning("%s: %s%s", where, message, f" ({len(found):,} places)" if found[1:] else "")
