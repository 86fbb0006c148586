"""Aligns two lists of sentences in several passes.

The first pass searches a band around anchor points. Each later one searches a narrow band around the last
result, with the length model, the beads' priors and the lexicon re-estimated from that result.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from smtlib.align.state import AlignerState
from smtlib.arrays.ragged import offsets_of
from smtlib.arrays.types import Floats, Ints
from smtlib.sentences.anchors import find_anchors
from smtlib.sentences.band import GAPS, SHAPES, Band
from smtlib.sentences.documents import TokenizedText
from smtlib.sentences.lengths import LengthModel
from smtlib.sentences.lexicon import learn_lexicon
from smtlib.sentences.search import Beads, best_beads, transitions, turn_into_posteriors
from smtlib.sentences.words import add_word_evidence
from smtlib.text.tokenizer import Tokenizer

_PASSES = 3
_FIRST_MARGIN, _LATER_MARGIN = 4, 1
_MOST_NODES_PER_SENTENCE = 40  # A larger band is first narrowed by length alone.
_LEAST_POSTERIOR = 1e-9
_GAP_PRIOR, _LONGER_PRIOR, _PRIOR_BEADS = 0.01, 0.3, 200


class Method(NamedTuple):
    """Which evidence is used beside sentence length."""

    cognates: bool
    lexicon: bool


METHODS = {
    "all": Method(True, True),
    "length": Method(False, False),
    "cognates": Method(True, False),
    "lexicon": Method(False, True),
}


class Bead(NamedTuple):
    """Source lines and the target lines that translate them, by number. Either list may be empty."""

    source: list[int]
    target: list[int]
    confidence: float


def align_sentences(
    source: Sequence[str],
    target: Sequence[str],
    tokenizers: Sequence[Tokenizer] = (Tokenizer(), Tokenizer()),
    method: Method = METHODS["all"],
    lexicon: AlignerState | None = None,
) -> list[Bead]:
    """Aligns the sentences of a document with those of its translation.

    Every line is in exactly one bead, and a blank line is alone in its bead. A given `lexicon` is used in
    place of one learned from the documents.
    """
    texts = (source, target)
    filled = [[n for n, line in enumerate(text) if line.strip()] for text in texts]
    beads = []
    if all(filled):
        ours, theirs = (
            TokenizedText.of([text[n] for n in numbers], tokenizer)
            for text, numbers, tokenizer in zip(texts, filled, tokenizers, strict=True)
        )
        found = _align(ours, theirs, method, lexicon)
        columns = (
            each.tolist()
            for each in (*found.starts(), found.source_ends, found.target_ends, found.confidence)
        )
        beads = [
            Bead(filled[0][i:m], filled[1][j:n], sure) for i, j, m, n, sure in zip(*columns, strict=True)
        ]
    return list(_with_remaining_lines(beads, len(source), len(target)))


def _align(source: TokenizedText, target: TokenizedText, method: Method, given: AlignerState | None) -> Beads:
    sizes, characters = (source.size, target.size), (source.characters, target.characters)
    anchors = find_anchors(source, target, method.cognates)
    band, lexicon = _around_anchors(*anchors, sizes), given
    lengths, priors = LengthModel(_first_ratio(source, target, *anchors)), _first_priors()

    def posteriors(with_words: bool) -> Floats:
        scores = np.zeros((band.offsets[-1], len(SHAPES)), np.float32)
        lengths.add_evidence(*characters, band, scores)
        if with_words and (method.cognates or lexicon is not None):
            add_word_evidence(source, target, method.cognates, lexicon, band, scores)
        turn_into_posteriors(band, transitions(priors), scores)
        return scores

    def narrowed(scores: Floats, margin: int) -> Band:
        return Band.around(*band.nodes(np.flatnonzero(scores.max(axis=1) > _LEAST_POSTERIOR)), *sizes, margin)

    if band.offsets[-1] > _MOST_NODES_PER_SENTENCE * sum(sizes):  # Length costs far less than words do.
        band = narrowed(posteriors(False), _FIRST_MARGIN)
    for _ in range(_PASSES - 1):
        scores = posteriors(True)
        band, beads = narrowed(scores, _LATER_MARGIN), best_beads(band, scores)
        priors, matched = _learned_priors(scores.sum(axis=0, dtype=float), beads), beads.sure_matches()
        spans = zip(map(offsets_of, characters), beads.starts(), beads[:2], strict=True)
        lengths = lengths.refitted(*((ends[last] - ends[first])[matched] for ends, first, last in spans))
        if method.lexicon and given is None:
            lexicon = learn_lexicon(source, target, beads)
    return best_beads(band, posteriors(True))


def _around_anchors(rows: Ints, columns: Ints, sizes: tuple[int, int]) -> Band:
    """The first band. Two anchors in a row may be wrong, so it unites three bands of every third anchor."""
    bands = [Band.around(rows[n::3], columns[n::3], *sizes, _FIRST_MARGIN) for n in range(3)]
    low, high = np.min([each.low for each in bands], axis=0), np.max([each.high for each in bands], axis=0)
    return Band(low, high, offsets_of(high - low + 1))


def _first_ratio(source: TokenizedText, target: TokenizedText, rows: Ints, columns: Ints) -> float:
    """Estimates the target characters for each source character.

    It uses the stretches between anchors, since the totals include whatever one side lacks.
    """
    ours, theirs = (
        np.diff(offsets_of(side.characters)[points[::3]])
        for side, points in ((source, rows), (target, columns))
    )
    if len(ours) >= 3:
        return float(np.median(theirs / ours))
    return float(target.characters.mean() / source.characters.mean())


def _first_priors() -> Floats:
    """The initial prior of each kind of bead. Each further sentence makes a bead rarer by the same factor."""
    priors = np.where(np.arange(len(SHAPES)) < GAPS, _GAP_PRIOR, _LONGER_PRIOR ** (SHAPES.sum(axis=1) - 2.0))
    return priors / priors.sum()


def _learned_priors(expected: Floats, beads: Beads) -> Floats:
    """Re-estimates the priors from the `expected` count of each kind of bead. A run of gaps counts once."""
    opened = np.bincount(beads.kinds[np.diff(beads.kinds, prepend=-1) != 0], minlength=GAPS)
    counts = np.r_[opened[:GAPS], expected[GAPS:]] + _PRIOR_BEADS * _first_priors()
    return counts / counts.sum()


def _with_remaining_lines(beads: Sequence[Bead], *sizes: int) -> Iterator[Bead]:
    """Yields the beads, and among them a bead of its own for each line that none of them holds."""
    done = [0, 0]
    for bead in [*beads, Bead([sizes[0]], [sizes[1]], 0)]:
        taken = bead.source, bead.target
        yield from _unpaired_beads(
            [range(start, lines[0] if lines else start) for start, lines in zip(done, taken, strict=True)]
        )
        if bead.source != [sizes[0]]:
            yield bead
        yield from _unpaired_beads(
            [sorted(set(range(lines[0], lines[-1])) - set(lines)) if lines else [] for lines in taken]
        )
        done = [lines[-1] + 1 if lines else start for start, lines in zip(done, taken, strict=True)]


def _unpaired_beads(lines: Sequence[Sequence[int]]) -> list[Bead]:
    return [*(Bead([n], [], 1.0) for n in lines[0]), *(Bead([], [n], 1.0) for n in lines[1])]
