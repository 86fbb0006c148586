"""`smt translate` on a PO or XLIFF file."""

import logging
from dataclasses import replace
from functools import partial

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.documents import FILLERS
from smtlib.errors import InputError, LineError
from smtlib.inference.threads import in_threads
from smtlib.inference.translate.request import Request
from smtlib.inference.translate.translator import best_text
from smtlib.model.manifest import read_manifest
from smtlib.model.opening import present_version
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location

log = logging.getLogger(__name__)


def fill_file(request: Request, source: Location | None, output: Location | None, threads: int) -> None:
    version = present_version(request.model)
    model = replace(request, model=version, input_format="text").open()
    manifest, document = read_manifest(version), SourceFile(source)

    def translate(texts: list[str]) -> list[str]:
        try:
            return list(in_threads(partial(best_text, model), texts, threads))
        except LineError as error:
            raise InputError(f"{document.name}: {error.args[0]}", error.args[1]) from None

    with create_output(output) as stream:
        filled = FILLERS[request.input_format](
            document, (manifest.source_lang, manifest.target_lang), translate
        )
        stream.write(filled.content)
    document.report("left empty")
    log.info(f"translate: entries filled in {document.name}: {filled.entries:,}")
