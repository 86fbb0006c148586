"""Learns the sparse features' weights with the averaged perceptron (Collins 2002).

A phrase table seldom reaches the reference, and then mostly by rare entries that should not be rewarded. So
the best candidate of a wide search is the target instead: the *surrogate* (Liang et al. 2006). A narrow
search is then run, and the weights are updated at the first stack that has lost the surrogate's beginning
(early update; Collins and Roark 2004). The sentences must be ones that the tables have not seen.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Record, Records
from smtlib.arrays.viewing import read_only
from smtlib.decode.features import sparse
from smtlib.decode.features.interface import PhrasePair
from smtlib.decode.features.models import AuxiliaryModels
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.store import ids_of
from smtlib.decode.phrase_decoder import PhraseDecoder
from smtlib.decode.search.graph import NONE, Search
from smtlib.kernel import inlined, kernel
from smtlib.metrics.metric import Metric
from smtlib.phrases.index import PhraseIndex, links_range
from smtlib.settings import DecodeSettings
from smtlib.tune.candidates import Speller, token_texts

_WIDE_BEAM, _CANDIDATES, _NARROW_BEAM = 100, 100, 20
_STEP = 0.5  # Beside the default weights of the other features.


class Surrogate(NamedTuple):
    """A sentence, and the derivation that the perceptron should prefer for it."""

    lattice: Lattice
    words: Ints
    rules: Records
    edges: Ints


class Learner(NamedTuple):
    """The perceptron's current weights, and what is needed to average them over all examples."""

    weights: Floats
    timed_changes: (
        Floats  # Each change times the number of examples before it, from which the average follows.
    )

    @classmethod
    def empty(cls) -> "Learner":
        return cls(*np.zeros((2, sparse.SLOTS), np.float32))

    def average(self, examples: int) -> Floats:
        return self.weights - self.timed_changes / np.float32(max(examples, 1))


def surrogates(
    decoder: PhraseDecoder, inputs: Sequence[Lattice], words_of: Speller, metric: Metric
) -> list[Surrogate]:
    """For each input, the candidate of a wide search that the metric scores best."""
    wide, found = _with_beam(decoder, _WIDE_BEAM), []
    for number, lattice in enumerate(inputs):
        candidates = wide.decode(lattice, _CANDIDATES)
        values = metric.value(metric.statistics(number, token_texts(candidates.words, words_of)))
        best = values.argmax() if metric.higher_is_better else values.argmin()
        lists = candidates.words, candidates.rules, candidates.edges
        found.append(
            Surrogate(lattice, *(values[ends[best] : ends[best + 1]].copy() for values, ends in lists))
        )
    return found


def learn(
    decoder: PhraseDecoder, examples: Sequence[Surrogate], epochs: int, random: np.random.Generator
) -> Floats:
    """Train, and return the averaged weights. The decoder has one table, and weighs `sparse_model` 1."""
    learner = Learner.empty()
    narrow = replace(
        _with_beam(decoder, _NARROW_BEAM), auxiliary=AuxiliaryModels(sparse_model=read_only(learner.weights))
    )
    order = np.concatenate([random.permutation(len(examples)) for _ in range(epochs)])
    for time, example in enumerate(examples[n] for n in order):
        for first_edge, found in narrow.search(example.lattice, 1):
            if not np.array_equal(narrow.n_best(first_edge, found, 1).words.values, example.words):
                update_early(
                    found.search, decoder.tables[0].phrases, example.rules, example.edges, learner, time
                )
    return learner.average(len(order))


@kernel
def update_early(
    s: Search, index: PhraseIndex, wanted: Records, edges: Ints, learner: Learner, time: int
) -> int:
    """Update the weights at the first of the `wanted` rules that the search lost.

    The rules up to there are rewarded, and the best hypothesis of that stack is penalised. Returns how many
    were rewarded: 0 if the search kept them all. `edges` are those of the rules, as in an `NBest`.
    """
    hypotheses, kept, covered = s.graph.hypotheses, 0, 0
    for n in range(len(wanted)):
        span, option = _find_option(s, edges[covered], wanted[n])
        successor, covered = _successor(s, kept, span, option), covered + wanted[n].edges
        if successor == NONE:
            _change(s, index, (span, option), _STEP, learner, time)
            for last, step in ((np.int64(kept), _STEP), (_best_of_stack(s, covered), -_STEP)):
                while last:
                    _change(s, index, (hypotheses[last].span, hypotheses[last].option), step, learner, time)
                    last = hypotheses[last].previous
            return n + 1
        kept = successor
    return 0


@inlined
def _find_option(s: Search, start: int, rule: Record) -> tuple[Any, Any]:
    """The span and the option in this search of a rule from another search of the same sentence."""
    spans, span = s.spans.records, np.int64(s.spans.first_at[start])
    while spans[span].edges != rule.edges or spans[span].origin != rule.origin:
        span = np.int64(spans[span].next_at_start)
    option = np.int64(spans[span].first_option)
    while s.options.records[option].entry != rule.entry:
        option += 1
    return span, option


@inlined
def _successor(s: Search, previous: int, span: int, option: int) -> Any:
    """The hypothesis that takes this step, or NONE if it was pruned or lost in recombination."""
    for group in range(s.graph.used[0].groups):
        number = np.int64(s.graph.groups[group].best)
        while number != NONE:
            each = s.graph.hypotheses[number]
            if each.previous == previous and each.span == span and each.option == option:
                return number
            number = each.next_in_group
    return NONE


@inlined
def _best_of_stack(s: Search, covered: int) -> Any:
    """A stack's best hypothesis. It heads the stack's first group."""
    group = 0
    while s.graph.groups[group].covered < covered:
        group += 1
    return np.int64(s.graph.groups[group].best)


@inlined
def _change(
    s: Search, index: PhraseIndex, phrase: tuple[int, int], step: float, learner: Learner, time: int
) -> None:
    """Add `step` to the weight of each sparse feature of a phrase, given as its span and option."""
    span, option = s.spans.records[phrase[0]], s.options.records[phrase[1]]
    first, last = links_range(index, option.entry) if span.origin >= 0 else (0, 0)
    edges = s.spans.paths[span.first_edge : span.first_edge + span.edges]
    pair = PhrasePair(s.lattice.words, edges, index.links[first:last], ids_of(s.options, option))
    for number in range(sparse.most_features(pair)):
        slot = sparse.slot(pair, number)
        if slot:
            learner.weights[slot] += step
            learner.timed_changes[slot] += step * time


def _with_beam(decoder: PhraseDecoder, beam: int) -> PhraseDecoder:
    own = decoder.settings
    return replace(decoder, settings=DecodeSettings(beam=beam, distortion_limit=own.distortion_limit))
