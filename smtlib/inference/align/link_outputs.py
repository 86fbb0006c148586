"""Writes the outputs of `smt align`: links or alignment matrices, sentence scores, and the lexicon."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice, tee
from typing import Any

from smtlib.align.linking import Linked
from smtlib.align.links import format_links, source_of, target_of
from smtlib.corpus.blocks import in_blocks
from smtlib.corpus.parallel import ParallelFiles
from smtlib.inference.align.aligner import BATCH_LINES, TOO_LONG, StoredAligner
from smtlib.inference.threads import cores, in_threads
from smtlib.storage.compression import create_output
from smtlib.storage.location import Location
from smtlib.terminal import table
from smtlib.text.tokenizer import spaced_words

log = logging.getLogger(__name__)

Rows = Iterable[tuple[str, ...]]


@dataclass(frozen=True)
class LinkOutputs:
    """Which outputs `smt align` was asked for, and where each goes."""

    links: Location | None = None  # None is standard output.
    posteriors: bool = False
    matrices: bool = False
    scores: Location | None = None
    lexicon: Location | None = None
    tokenized: bool = False

    @contextmanager
    def writing(self) -> Iterator[Callable[[Linked, Rows], None]]:
        """Open the outputs, and yield a function that writes one block's links and scores."""
        with ExitStack() as files:
            links = files.enter_context(create_output(self.links))
            scores = self.scores and files.enter_context(create_output(self.scores))

            def write(linked: Linked, rows: Rows) -> None:
                if self.matrices:
                    links.writelines(self._matrices(linked, rows))
                else:
                    links.write(format_links(linked.links, linked.posteriors if self.posteriors else None))
                if scores:
                    scores.write("".join(f"{score:.4f}\n" for score in linked.scores.tolist()).encode())

            yield write

    def write_lexicon(self, tables: Iterable[Any]) -> None:
        if self.lexicon is not None:
            from smtlib.inference.align.lexicon_file import write_lexicon

            write_lexicon(self.lexicon, tables)

    def _matrices(self, linked: Linked, rows: Rows) -> Iterator[bytes]:
        """Draw each sentence pair's alignment matrix, with a row for each source word.

        Columns are numbered, since target words would make them too wide.
        """
        posteriors = linked.links.with_values(linked.posteriors).to_lists()
        for lines, links, confidences in zip(rows, linked.links.to_lists(), posteriors, strict=True):
            source, target = (spaced_words(line, self.tokenized) if links else [] for line in lines)
            cells = [[word, *"·" * len(target)] for word in source]
            for each, posterior in zip(links, confidences, strict=True):
                cells[source_of(each)][target_of(each) + 1] = f"{posterior:.2f}" if self.posteriors else "■"
            for row in cells:
                row.append(" ".join(word for word, cell in zip(target, row[1:], strict=True) if cell != "·"))
            head = ["", *map(str, range(len(target))), ""]
            body = table([head, *cells], range(1, len(target) + 1)) if links else ["(no links)"]
            yield "\n".join([*lines, *body, "", ""]).encode()


def align_with_stored(aligner: StoredAligner, files: Sequence[ParallelFiles], outputs: LinkOutputs) -> None:
    """Align the files with a stored aligner, on all cores, and write the outputs."""
    lexicon = None
    if outputs.lexicon is not None:
        from smtlib.inference.align.lexicon_file import GrowingLexicon

        lexicon = GrowingLexicon()
    with outputs.writing() as write:
        for each in files:
            for_numbers, for_texts = tee(each.numbered_rows())
            for rows, done in chain.from_iterable(
                _align_in_threads(aligner, (texts for _, texts in for_texts))
            ):
                lines = [line for line, _ in islice(for_numbers, len(rows))]
                for number in (lines[row] for row in done.too_long):
                    log.warning(f"{each.names[0]}, line {number:,}: no links, as it has {TOO_LONG}")
                write(done.by_spaced_word, rows)
                if lexicon is not None:
                    lexicon.add(done.tokens, done.by_token.links)
        if lexicon is not None:
            outputs.write_lexicon(lexicon.tables())


def _align_in_threads(aligner: StoredAligner, rows: Iterator[tuple[str, ...]]) -> Iterator[Iterable[Any]]:
    batches = in_blocks(rows, BATCH_LINES)
    while some := list(islice(batches, 4 * cores())):
        yield zip(some, in_threads(aligner.link, some, cores()), strict=True)
