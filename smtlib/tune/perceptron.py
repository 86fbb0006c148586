"""The averaged perceptron (Collins 2002) for sparse features, on sentences that the tables have not seen.

A phrase table seldom reaches the reference, and then mostly by rare entries that should not be rewarded. So
the best candidate of a wide search stands in for it (Liang et al. 2006). A narrow search is then run, and
corrected at the first stack that has lost this surrogate's beginning (early update; Collins and Roark 2004).
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints, Records
from smtlib.arrays.viewing import read_only
from smtlib.decode.decoder import AuxiliaryModels, Decoder
from smtlib.decode.features import sparse
from smtlib.decode.features.pair import Pair
from smtlib.decode.lattice import Lattice
from smtlib.decode.options.store import ids_of
from smtlib.decode.search.graph import NONE, Search
from smtlib.kernel import inlined, kernel
from smtlib.metrics.metric import Metric
from smtlib.phrases.index import PhraseIndex, links_range
from smtlib.settings import DecodeSettings
from smtlib.tune.candidates import Speller, token_texts

_WIDE_BEAM, _CANDIDATES, _NARROW_BEAM = 100, 100, 20
_STEP = 0.5  # Beside the default weights of the other features.


class Surrogate(NamedTuple):
    lattice: Lattice
    words: Ints
    phrases: Records


class Learner(NamedTuple):
    weights: Floats
    dated: Floats  # Each change times the number of examples before it, from which the average follows.

    @classmethod
    def empty(cls) -> "Learner":
        return cls(*np.zeros((2, sparse.SLOTS), np.float32))

    def average(self, examples: int) -> Floats:
        return self.weights - self.dated / np.float32(max(examples, 1))


def surrogates(
    decoder: Decoder, inputs: Sequence[Lattice], words_of: Speller, metric: Metric
) -> list[Surrogate]:
    wide, found = _with_beam(decoder, _WIDE_BEAM), []
    for number, lattice in enumerate(inputs):
        candidates = wide.decode(lattice, _CANDIDATES)
        values = metric.value(metric.statistics(number, token_texts(candidates.words, words_of)))
        best = values.argmax() if metric.higher_is_better else values.argmin()
        lists = candidates.words, candidates.phrases
        found.append(
            Surrogate(lattice, *(values[ends[best] : ends[best + 1]].copy() for values, ends in lists))
        )
    return found


def learn(
    decoder: Decoder, examples: Sequence[Surrogate], epochs: int, random: np.random.Generator
) -> Floats:
    """The decoder has one table, and a weight of 1 for `sparse_model`."""
    learner = Learner.empty()
    narrow = replace(
        _with_beam(decoder, _NARROW_BEAM), auxiliary=AuxiliaryModels(sparse_model=read_only(learner.weights))
    )
    order = np.concatenate([random.permutation(len(examples)) for _ in range(epochs)])
    for time, example in enumerate(examples[n] for n in order):
        for first_edge, found in narrow.searched(example.lattice, 1):
            if not np.array_equal(narrow.read(first_edge, found, 1).words.values, example.words):
                update_early(found.search, decoder.tables[0].phrases, example.phrases, learner, time)
    return learner.average(len(order))


@kernel
def update_early(s: Search, index: PhraseIndex, wanted: Records, learner: Learner, time: int) -> int:
    """Returns how many of the `wanted` phrases were rewarded: 0 if the search chose them all."""
    hypotheses, kept, covered = s.graph.hypotheses, 0, 0
    for n in range(len(wanted)):
        span = s.spans.records[wanted[n].span]
        option, covered = _option_of(s, wanted[n].span, wanted[n].entry), covered + span.end - span.start
        successor = _successor(s, kept, wanted[n].span, option)
        if successor == NONE:
            _change(s, index, (wanted[n].span, option), _STEP, learner, time)
            for last, step in ((np.int64(kept), _STEP), (_best_of_stack(s, covered), -_STEP)):
                while last:
                    _change(s, index, (hypotheses[last].span, hypotheses[last].option), step, learner, time)
                    last = hypotheses[last].previous
            return n + 1
        kept = successor
    return 0


@inlined
def _option_of(s: Search, span: int, entry: int) -> Any:
    """Spans are the same in every search of an input, but their options are sorted by the present weights."""
    option = np.int64(s.spans.records[span].first_option)
    while s.options.records[option].entry != entry:
        option += 1
    return option


@inlined
def _successor(s: Search, previous: int, span: int, option: int) -> Any:
    """The hypothesis that takes this step, if it was made and no other recombined it."""
    for place in range(s.graph.used[0].places):
        number = np.int64(s.graph.places[place].best)
        while number != NONE:
            each = s.graph.hypotheses[number]
            if each.previous == previous and each.span == span and each.option == option:
                return number
            number = each.next_in_place
    return NONE


@inlined
def _best_of_stack(s: Search, covered: int) -> Any:
    """A stack's places are made from its best hypothesis down."""
    place = 0
    while s.graph.places[place].covered < covered:
        place += 1
    return np.int64(s.graph.places[place].best)


@inlined
def _change(
    s: Search, index: PhraseIndex, phrase: tuple[int, int], step: float, learner: Learner, time: int
) -> None:
    span, option = s.spans.records[phrase[0]], s.options.records[phrase[1]]
    first, last = links_range(index, option.entry) if span.chain >= 0 else (0, 0)
    edges = s.spans.paths[span.first_edge : span.first_edge + span.edges]
    pair = Pair(s.lattice.words, edges, index.links[first:last], ids_of(s.options, option))
    for place in range(sparse.places(pair)):
        slot = sparse.slot(pair, place)
        if slot:
            learner.weights[slot] += step
            learner.dated[slot] += step * time


def _with_beam(decoder: Decoder, beam: int) -> Decoder:
    own = decoder.settings
    return replace(decoder, settings=DecodeSettings(beam=beam, distortion_limit=own.distortion_limit))
