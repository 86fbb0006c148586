"""Telling the user which pairs were left out. Stages know blocks by content; here they get file names."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from smtlib.corpus.blocks import TextBlock
from smtlib.corpus.cleaning import Verdict
from smtlib.model.directory import LEFT_OUT
from smtlib.spark.prepare import Corpus
from smtlib.storage.location import Location

log = logging.getLogger(__name__)


def log_left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> None:
    facts = corpus.stage.facts
    log.info("prepare: kept %s of %s pairs", f"{facts['pairs_kept']:,}", f"{facts['pairs_read']:,}")
    untold = dict(facts["left_out"])
    for file, line, reason in _left_out(corpus, blocks):
        if count := untold.pop(reason, 0):
            log.info(f"prepare: left out {count:,} ({reason}), the first at {file}, line {line:,}")
        if not untold:
            return


def write_left_out(
    model: Location, corpus: Corpus, blocks: Sequence[TextBlock], earlier: Location | None
) -> None:
    """The list of an `earlier` model comes first."""
    with (model / LEFT_OUT).create() as report:
        report.write((earlier / LEFT_OUT).read() if earlier else b"file\tline\treason\n")
        for file, line, reason in _left_out(corpus, blocks):
            report.write(f"{file}\t{line}\t{reason}\n".encode(errors="backslashreplace"))


def _left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> Iterator[tuple[str, int, str]]:
    for number, block in enumerate(blocks):
        verdicts, lines = corpus.verdicts(number), block.line_numbers()
        for row in np.flatnonzero(verdicts != Verdict.KEPT).tolist():
            yield block.files[0], lines[row], Verdict(verdicts[row]).reason
