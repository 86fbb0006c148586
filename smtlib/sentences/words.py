"""Scores beads by their words: cognates, and the translations that a word aligner knows.

Each word f of a bead scores as in Model 1, against its relative frequency p(f) in the document:

    log(unexplained + (1 - unexplained) mean over the other side's words e of t(f | e) / p(f))
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.cells import Layout, Sentences, lay_out
from smtlib.align.forms import Forms
from smtlib.align.state import AlignerState
from smtlib.arrays.ragged import Ragged, offsets_of, row, slices
from smtlib.arrays.types import Floats, Ints
from smtlib.kernel import inlined, kernel
from smtlib.sentences.band import GAPS, LONGEST, SHAPES, Band
from smtlib.sentences.documents import NGRAM_LETTERS, TokenizedText

_CELLS_AT_ONCE = 8_000_000
_MOST_TOKENS = 300  # Only so many words of a sentence count, since two cost the product of their lengths.
_UNEXPLAINED = 0.35
_WEIGHT = 0.4  # Each link is seen from both sides, and words are not independent.
_COPIED, _LEAST_LIKENESS = 0.7, 0.5  # t(f | e) for the same spelling, and where it has fallen to 0.
_NO_COGNATE = 0.85  # t / p with no lexicon.
_WINDOW_PIECE = 64


class _Side(NamedTuple):
    lines: Ragged
    forms: Forms
    grams: Ragged
    shares: Floats


class _RunScores(NamedTuple):
    """How well each sentence is translated by each short run of the other side's sentences.

    `scores[offsets[sentence] + k, n]` is for the n + 1 sentences that end with number k of the sentence's
    window (see `Band.windows`), which starts at `first[sentence]`.
    """

    first: Ints
    offsets: Ints
    scores: Floats


def add_word_evidence(
    source: TokenizedText,
    target: TokenizedText,
    cognates: bool,
    lexicon: AlignerState | None,
    band: Band,
    evidence: Floats,
) -> None:
    """Adds the words' log-likelihood ratio to `evidence[node, kind]` for each bead in the band."""
    languages = (None, None) if lexicon is None else (lexicon.source.stems, lexicon.target.stems)
    sides = []
    for document, stems in zip((source, target), languages, strict=True):
        forms = Forms(np.zeros((len(document.words), 1), np.int32), document.letters)
        if lexicon is not None and stems is not None:
            forms = Forms.of(document.words, stems, lexicon.settings.stem_length)
        starts = document.lines.offsets[:-1]
        lines = slices(
            document.lines.values, starts, starts + np.minimum(document.lines.lengths, _MOST_TOKENS)
        )
        sides.append(_Side(lines, forms, document.grams, document.shares()))
    by_source, by_target = (_score_side(sides, side, cognates, lexicon, band) for side in (0, 1))
    _add_evidence(by_source, by_target, band, evidence)


def _score_side(
    sides: list[_Side], side: int, cognates: bool, lexicon: AlignerState | None, band: Band
) -> _RunScores:
    """Scores each sentence of one side against each short run of sentences in its window."""
    (first, last), ours, theirs = band.windows(side), sides[side].lines, sides[1 - side].lines
    offsets = offsets_of(last - first)
    run_scores = _RunScores(first, offsets, np.full((offsets[-1], LONGEST), -np.inf, np.float32))
    # A long window is cut up, so that a sentence at the edge of a missing chapter takes no more memory.
    for sentences, starts, ends in _batches(ours.lengths, first, last, theirs.offsets):
        lines = [ours.take(sentences), slices(theirs.values, theirs.offsets[starts], theirs.offsets[ends])]
        layout, ratios = _translation_ratios(sides, lines[:: 1 - 2 * side], side, cognates, lexicon)
        sums = np.empty((_MOST_TOKENS, (ends - starts).max()), np.float32)
        batch = _Batch(
            sentences, starts, ends, ours.lengths[sentences], theirs.offsets, layout.cells, side == 1
        )
        _score_runs(batch, ratios, sums, run_scores)
    return run_scores


def _batches(lengths: Ints, first: Ints, last: Ints, offsets: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yields batches of sentences with their windows, cut into overlapping pieces of bounded width."""
    pieces = Ragged.from_lengths(np.empty(0), -((first - last) // _WINDOW_PIECE))
    sentences = pieces.row_numbers()
    starts = first[sentences] + (np.arange(len(sentences)) - pieces.offsets[sentences]) * _WINDOW_PIECE
    ends = np.minimum(starts + _WINDOW_PIECE + LONGEST - 1, last[sentences])
    cells = offsets_of(lengths[sentences] * (offsets[ends] - offsets[starts]))[:-1]
    bounds = np.flatnonzero(np.diff(cells // _CELLS_AT_ONCE, prepend=-1)).tolist()
    for start, end in pairwise([*bounds, len(sentences)]):
        yield sentences[start:end], starts[start:end], ends[start:end]


def _translation_ratios(
    sides: list[_Side], lines: list[Ragged], side: int, cognates: bool, lexicon: AlignerState | None
) -> tuple[Layout, Floats]:
    """t(f | e) / p(f) for each pair of words that meet, where f is on the given side."""
    layout = lay_out(*(Sentences.of(each, whole.forms) for each, whole in zip(lines, sides, strict=True)))
    if lexicon is None:
        ratios = np.full(len(layout.partners.values), _NO_COGNATE, np.float32)
    else:
        ratios = lexicon.translation_ratios(layout)[:, 1 - side].copy()
    if cognates:
        words = [np.flatnonzero(np.bincount(each.values)) for each in lines]
        grams = [whole.grams.take(ids) for whole, ids in zip(sides, words, strict=True)]
        shares = [whole.shares[ids] for whole, ids in zip(sides, words, strict=True)]
        _add_cognates(layout, grams[0], grams[1], shares[0], shares[1], ratios)
    return layout, ratios


@kernel
def _add_cognates(
    layout: Layout,
    source_grams: Ragged,
    target_grams: Ragged,
    source_shares: Floats,
    target_shares: Floats,
    ratios: Floats,
) -> None:
    """Raises t / p for each pair of words that are spelled alike.

    Short words, punctuation and numbers must be equal. Other words may share a subsequence, or letter
    n-grams.
    """
    for word in range(len(source_shares)):
        letters = row(layout.source.words.letters, word)
        for pair in range(layout.partners.offsets[word], layout.partners.offsets[word + 1]):
            other, common = layout.partners.values[pair], layout.common_letters[pair]
            others = row(layout.target.words.letters, other)
            longer = max(len(letters), len(others))
            likeness = 1.0 if common == longer > 0 else 0.0
            if NGRAM_LETTERS <= common < longer and max(letters[0], others[0]) > ord("9"):
                ours, theirs = row(source_grams, word), row(target_grams, other)
                overlap = _count_common(ours, theirs) / max(min(len(ours), len(theirs)), 4)
                likeness = (max(common / longer, 0.9 * overlap) - _LEAST_LIKENESS) / (1 - _LEAST_LIKENESS)
            if likeness > 0:
                ratios[pair] += _COPIED * likeness**2 / max(source_shares[word], target_shares[other])


@inlined
def _count_common(first: Ints, second: Ints) -> int:
    """The number of values that two sorted arrays share."""
    count = m = n = 0
    while m < len(first) and n < len(second):
        count, m, n = (
            count + (first[m] == second[n]),
            m + (first[m] <= second[n]),
            n + (first[m] >= second[n]),
        )
    return count


class _Batch(NamedTuple):
    sentences: Ints
    starts: Ints
    ends: Ints
    lengths: Ints
    other_offsets: Ints
    cells: Ragged
    transposed: bool  # Whether the sentences' words are the cells' columns.


@kernel
def _score_runs(batch: _Batch, ratios: Floats, sums: Floats, run_scores: _RunScores) -> None:
    """Fills `run_scores` for a batch. `sums[word, k]` is scratch: t / p summed over sentence k's words."""
    for n in range(len(batch.sentences)):
        sentence, length, cells = batch.sentences[n], batch.lengths[n], row(batch.cells, n)
        bounds = batch.other_offsets[batch.starts[n] : batch.ends[n] + 1]
        across, along = (1, length) if batch.transposed else (bounds[-1] - bounds[0], 1)
        for word in range(length):
            for k in range(len(bounds) - 1):
                total = np.float32(0)
                for other in range(bounds[k] - bounds[0], bounds[k + 1] - bounds[0]):
                    total += ratios[np.uint32(cells[np.uint64(word * across + other * along)])]
                sums[word, k] = total
        scores = run_scores.scores[
            run_scores.offsets[sentence] + batch.starts[n] - run_scores.first[sentence] :
        ]
        for k in range(len(bounds) - 1):
            for more in range(min(LONGEST, k + 1)):
                share = (1 - _UNEXPLAINED) / max(bounds[k + 1] - bounds[k - more], 1)
                scores[k, more] = _log_product(sums[:length], k - more, k + 1, share)


@inlined
def _log_product(sums: Floats, start: int, end: int, share: float) -> float:
    """The module's formula, summed over a sentence's words, for the run from `start` up to `end`."""
    logarithm, product = 0.0, 1.0
    for word in range(len(sums)):
        total = 0.0
        for k in range(start, end):
            total += sums[word, k]
        product *= _UNEXPLAINED + share * total
        if not 1e-100 < product < 1e100:
            logarithm, product = logarithm + math.log(product), 1.0
    return logarithm + math.log(product)


@kernel
def _add_evidence(by_source: _RunScores, by_target: _RunScores, band: Band, evidence: Floats) -> None:
    for i in range(len(band.low)):
        for j in range(band.low[i], band.high[i] + 1):
            for kind in range(GAPS, len(SHAPES)):
                a, b = SHAPES[kind, 0], SHAPES[kind, 1]
                if a <= i and b <= j:
                    both = _side_score(by_source, i, a, j, b) + _side_score(by_target, j, b, i, a)
                    evidence[band.offsets[i] + j - band.low[i], kind] += _WEIGHT * both


@inlined
def _side_score(run_scores: _RunScores, end: int, size: int, other_end: int, other_size: int) -> float:
    """The sum of the scores of a bead's sentences on one side, or -inf if it lies outside their windows."""
    total = 0.0
    for sentence in range(end - size, end):
        place = run_scores.offsets[sentence] + other_end - 1 - run_scores.first[sentence]
        if not run_scores.offsets[sentence] <= place < run_scores.offsets[sentence + 1]:
            return -np.inf
        total += run_scores.scores[place, other_size - 1]
    return total
