"""Tells the user which pairs were left out of training, by file and line.

Stages know blocks only by their content, so the file names are added here.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from smtlib.corpus.blocks import TextBlock, place_of
from smtlib.corpus.cleaning import Verdict
from smtlib.errors import InputError
from smtlib.model.layout import LEFT_OUT
from smtlib.report.findings import LeftOut, clipped
from smtlib.storage.location import Location
from smtlib.training.stages.corpus import Corpus

log = logging.getLogger(__name__)

_EXAMPLES = 2


def log_left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> None:
    """Log how many pairs were kept, and for each reason the first that was not."""
    log.info("prepare: kept %s of %s pairs", f"{corpus.pairs_kept:,}", f"{corpus.pairs_read:,}")
    untold = dict(corpus.pairs_left_out)
    for block, row, reason in _left_out(corpus, blocks):
        if count := untold.pop(reason, 0):
            file, line = place_of(block, row)
            log.info(f"prepare: left out {count:,} ({reason}), the first at {file}, line {line:,}")
        if not untold:
            return


def require_pairs(corpus: Corpus, blocks: Sequence[TextBlock]) -> None:
    """Log what was left out, and refuse a corpus of which nothing is left."""
    log_left_out(corpus, blocks)
    if not corpus.pairs_kept:
        raise InputError(
            f"every pair of {' and '.join(dict.fromkeys(blocks[0].files))} was left out "
            f"({', '.join(corpus.pairs_left_out)}).",
            "Put one sentence on each line, or raise `corpus.max_length` or `corpus.max_ratio`.",
        )


def write_left_out(
    model: Location, corpus: Corpus, blocks: Sequence[TextBlock], earlier: Location | None
) -> None:
    """Write the model's list of pairs that were left out, after those of an `earlier` model."""
    with (model / LEFT_OUT).create() as report:
        report.write((earlier / LEFT_OUT).read() if earlier else b"file\tline\treason\n")
        for block, row, reason in _left_out(corpus, blocks):
            file, line = place_of(block, row)
            report.write(f"{file}\t{line}\t{reason}\n".encode(errors="backslashreplace"))


def first_left_out(corpus: Corpus, blocks: Sequence[TextBlock]) -> list[LeftOut]:
    """The first few pairs that were left out for each reason, with their text, for the report."""
    wanted = Counter({reason: min(n, _EXAMPLES) for reason, n in corpus.pairs_left_out.items()})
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
