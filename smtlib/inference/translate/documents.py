"""`smt translate` on a whole document, such as a PO or XLIFF file."""

import logging
from dataclasses import replace
from functools import partial

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.documents import FORMATS
from smtlib.documents.segments import ModelInput
from smtlib.errors import InputError, LineError
from smtlib.inference.threads import in_threads
from smtlib.inference.translate.line import best_text
from smtlib.inference.translate.request import TranslateRequest
from smtlib.model.manifest import read_manifest
from smtlib.model.opening import present_version
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location

log = logging.getLogger(__name__)


def fill_file(
    request: TranslateRequest, source: Location | None, output: Location | None, threads: int
) -> None:
    """Translates a document of the format `request.input_format`, and logs what was left untranslated."""
    version = present_version(request.model)
    model = replace(request, model=version, input_format="text").open()
    manifest, file = read_manifest(version), SourceFile(source)
    model_input = ModelInput((manifest.source_lang, manifest.target_lang), not model.read.is_raw)

    def translate(texts: list[str]) -> list[str]:
        try:
            return list(in_threads(partial(best_text, model), texts, threads))
        except LineError as error:
            raise InputError(f"{file.name}: {error.args[0]}", error.args[1]) from None

    with create_output(output) as stream:
        filled = FORMATS[request.input_format].take_apart(file, model_input).translated(translate)
        stream.write(filled.content)
    file.report("left empty")
    log.info(f"translate: entries filled in {file.name}: {filled.entries:,}")
