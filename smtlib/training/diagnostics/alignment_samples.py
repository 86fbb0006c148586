"""Picks sample word alignments for the report.

In: blocks with their links. Out: a few aligned pairs for the report, from all over the corpus.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from smtlib.align.links import source_of, target_of
from smtlib.arrays.types import Ints
from smtlib.corpus.bitext import Bitext
from smtlib.corpus.blocks import TextBlock, place_of
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.report.findings import AlignedSample, clipped
from smtlib.training.stages.align import Alignment
from smtlib.training.stages.corpus import Corpus

_SAMPLES = 4
_FITTING_WORDS = range(7, 14)  # Enough to show some reordering, and few enough for a phone.
_MOST_WORDS, _LONGEST_WORD = 25, 24


def sample_alignments(
    corpus: Corpus, alignment: Alignment, blocks: Sequence[TextBlock]
) -> list[AlignedSample]:
    random = np.random.default_rng(0)
    filled = (n for n in random.permutation(len(blocks)).tolist() if len(corpus.bitext(n).source.values))
    numbers, samples = sorted(islice(filled, _SAMPLES)), list[AlignedSample]()
    for done, number in enumerate(numbers):
        bitext, wanted = corpus.bitext(number), (_SAMPLES - len(samples)) // (len(numbers) - done)
        rows = sorted(islice(_by_fitness(bitext, random), wanted))
        samples += [_sample(corpus, alignment, bitext, blocks[number], number, row) for row in rows]
    return samples


def _by_fitness(bitext: Bitext, random: np.random.Generator) -> Iterator[int]:
    """The rows that were kept, each source once. The quality of their links plays no part."""
    longer = np.maximum(bitext.source.lengths, bitext.target.lengths)
    rows, seen = random.permutation(np.flatnonzero(longer)), set()
    misfit = abs(longer - np.clip(longer, _FITTING_WORDS[0], _FITTING_WORDS[-1]))
    for row in rows[np.argsort(misfit[rows], kind="stable")].tolist():
        if (source := bitext.source.take(np.array([row])).values.tobytes()) not in seen:
            seen.add(source)
            yield row


def _sample(
    corpus: Corpus, alignment: Alignment, bitext: Bitext, block: TextBlock, number: int, row: int
) -> AlignedSample:
    def spelled(side: str, ids: Ints) -> list[str]:
        return [clipped(word, _LONGEST_WORD) for word in corpus.vocabulary(side).words(ids[:_MOST_WORDS])]

    (file, line), linked = place_of(block, row), alignment.linked(number)
    source, target = (side.take(np.array([row])).values for side in bitext)
    own = slice(*linked.links.offsets[row : row + 2])
    links = zip(linked.links.values[own].tolist(), linked.posteriors[own].tolist(), strict=True)
    return AlignedSample(
        file=file.rpartition("/")[2],
        line=line,
        source=spelled(SOURCE_SIDE, source),
        target=spelled(TARGET_SIDE, target),
        links=[
            (source_of(link), target_of(link), round(posterior, 2))
            for link, posterior in links
            if max(source_of(link), target_of(link)) < _MOST_WORDS
        ],
        is_cut=max(len(source), len(target)) > _MOST_WORDS,
    )
