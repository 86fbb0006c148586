"""`smt translate` on a whole document, such as a Markdown, Word or PO file."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from smtlib.corpus.reading.encodings import written_in
from smtlib.documents import FORMATS
from smtlib.documents.files import DocumentFile
from smtlib.documents.segments import ModelInput
from smtlib.errors import InputError, LineError
from smtlib.inference.threads import in_threads
from smtlib.inference.translate.line import translate_text
from smtlib.inference.translate.request import TranslateRequest
from smtlib.inference.translate.system import TranslationModel
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location
from smtlib.text.notices import Notice, Result, summary

log = logging.getLogger(__name__)

_MOST_MESSAGES = 20
_COMMON = ("unknown_word", "guess")  # Kinds of warning that would crowd out the others.


def model_input(model: TranslationModel) -> ModelInput:
    """What the formats need to know about a model."""
    read = model.read
    return ModelInput((read.source_tokenizer.language, read.target_tokenizer.language), not read.is_raw)


def translate_document(
    request: TranslateRequest, source: Location | None, output: Location | None, threads: int
) -> None:
    """Translates a document of the format `request.input_format`, and logs its warnings."""
    file, model = DocumentFile.read(source), replace(request, input_format="text").open()
    with written_in(model_input(model).languages):
        document = FORMATS[request.input_format].take_apart(file, model_input(model))

    def translate(segments: list[str]) -> list[Result]:
        try:
            return list(in_threads(partial(translate_text, model, split=request.split), segments, threads))
        except LineError as error:
            raise InputError(f"{file.name}: {error.args[0]}", error.args[1]) from None

    with create_output(output) as stream:
        assembled = document.translated(translate)
        stream.write(assembled.content)
    what = "entries filled" if request.input_format in ("po", "xliff") else "passages translated"
    log.info(f"translate: {what} in {file.name}: {assembled.entries:,}")
    _log_warnings(file.name, assembled.warnings)


def _log_warnings(name: str, warnings: Sequence[tuple[int, Notice]]) -> None:
    """Logs the gravest messages, each once with its first line, and then the count of all."""
    lines: dict[str, list[int]] = {}
    for line, warning in sorted(warnings, key=lambda each: (each[1].kind in _COMMON, each[0])):
        lines.setdefault(warning.message, []).append(line)
    for message, found in list(lines.items())[:_MOST_MESSAGES]:
        where = f"{name}, line {found[0]:,}" if found[0] else name
        log.warning("%s: %s%s", where, message, f" ({len(found):,} places)" if found[1:] else "")
    if warnings:
        log.info("translate: %s", summary(Counter(warning.kind for _, warning in warnings)))
