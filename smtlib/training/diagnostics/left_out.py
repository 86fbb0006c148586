"""Telling the user which pairs were left out. Stages know blocks by content; here they get file names."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from smtlib.corpus.blocks import TextBlock, place_of
from smtlib.corpus.cleaning import Verdict
from smtlib.model.layout import LEFT_OUT
from smtlib.report.findings import LeftOut, clipped
from smtlib.storage.location import Location
from smtlib.training.stages.prepare import Corpus

log = logging.getLogger(__name__)

_EXAMPLES = 2


def log_left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> None:
    facts = corpus.stage.facts
    log.info("prepare: kept %s of %s pairs", f"{facts['pairs_kept']:,}", f"{facts['pairs_read']:,}")
    untold = dict(facts["left_out"])
    for block, row, reason in _left_out(corpus, blocks):
        if count := untold.pop(reason, 0):
            file, line = place_of(block, row)
            log.info(f"prepare: left out {count:,} ({reason}), the first at {file}, line {line:,}")
        if not untold:
            return


def write_left_out(
    model: Location, corpus: Corpus, blocks: Sequence[TextBlock], earlier: Location | None
) -> None:
    """The list of an `earlier` model comes first."""
    with (model / LEFT_OUT).create() as report:
        report.write((earlier / LEFT_OUT).read() if earlier else b"file\tline\treason\n")
        for block, row, reason in _left_out(corpus, blocks):
            file, line = place_of(block, row)
            report.write(f"{file}\t{line}\t{reason}\n".encode(errors="backslashreplace"))


def first_left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> list[LeftOut]:
    """A few for each reason, with their text."""
    wanted = Counter({reason: min(n, _EXAMPLES) for reason, n in corpus.stage.facts["left_out"].items()})
    examples, remaining = [], _left_out(corpus, blocks)
    while wanted.total():
        block, row, reason = next(remaining)
        if wanted[reason]:
            wanted[reason] -= 1
            (file, line), (source, target) = place_of(block, row), (block.lines(n)[row] for n in (0, 1))
            examples.append(
                LeftOut(
                    file=file.rpartition("/")[2],
                    line=line,
                    reason=reason,
                    source=clipped(source),
                    target=clipped(target),
                )
            )
    return sorted(examples, key=lambda each: each.reason)


def _left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> Iterator[tuple[TextBlock, int, str]]:
    for number, block in enumerate(blocks):
        verdicts = corpus.verdicts(number)
        for row in np.flatnonzero(verdicts != Verdict.KEPT).tolist():
            yield block, row, Verdict(verdicts[row]).reason
