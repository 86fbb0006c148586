"""Small random models, and every derivation of an input under one, by brute force."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from smtlib.align.links import link
from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.viewing import read_only
from smtlib.decode.features import COMMON
from smtlib.decode.features.language_model import LanguageModel
from smtlib.decode.features.models import NO_AUXILIARY_MODELS
from smtlib.decode.features.names import FROM_AUXILIARY_MODELS, LANGUAGE_MODEL, numbered
from smtlib.decode.kinds import decoder_kind
from smtlib.decode.lattice import EDGE, ORDINARY, Lattice
from smtlib.decode.senses import NO_TARGET_SENSES
from smtlib.decode.tables import Chains, Table
from smtlib.decode.weights import Weights
from smtlib.lm.automaton import score_sentences
from smtlib.phrases.index import PhraseIndex, whole_index
from smtlib.phrases.score import REORDERING_SCORES, TRANSLATION_SCORES, ScoredPhrases
from smtlib.settings import DecodeSettings
from smtlib.text.vocabulary import UNKNOWN
from tests.building import language_model

WORDS = 7
COPY = 100  # A copied word's id is its own plus this.


class Edge(NamedTuple):
    log_probability: float
    start: int
    end: int
    word: int


class Step(NamedTuple):
    start: int
    end: int
    target: tuple
    values: dict


def sentence(words):
    return [Edge(0, n, n + 1, word) for n, word in enumerate(words)]


def lattice_of(edges):
    records = np.array([(*edge[:3], ORDINARY) for edge in edges], EDGE)
    words = np.array([edge.word for edge in edges], np.int32).reshape(-1, 1)
    return Lattice.unconstrained(records, words, Ragged.from_lists([[edge.word + COPY] for edge in edges]))


def paths(edges, start, end):
    if start == end:
        yield []
    for edge in edges:
        if edge.start == start and edge.end <= end:
            yield from ([edge, *rest] for rest in paths(edges, edge.end, end))


class World:
    """A small random model, with a brute-force decoder for it.

    `parts` is the number of tables, and of language models. A lexicon has at most one word on a side.
    """

    def __init__(self, seed, parts=1, dropping=False, lexicon=False, auxiliary=None):
        self.auxiliary, self.links, self.senses = auxiliary, {}, NO_TARGET_SENSES
        self.random = random = np.random.default_rng(seed)
        self.entries, tables, ids = [], [], np.arange(WORDS, dtype=np.int32)
        for k in range(parts):
            pairs = {(self._phrase(1, 2 + (n % 4 == 0)), self._phrase(1, 3)) for n in range(14 // parts)}
            if lexicon:
                pairs = {(self._phrase(0, 1), self._phrase(0, 1)) for _ in range(16)} - {((), ())}
            first_feature = len(COMMON) + parts + k * len(TRANSLATION_SCORES)
            tables.append(
                Table(self._table(sorted(pairs), k, lexicon), ids, ids.reshape(-1, 1), first_feature, 0)
            )
        self.tables, self.dropping = tuple(tables), dropping
        texts = ([self._phrase(1, 6) for _ in range(12)] for _ in range(parts))
        self.language_models = tuple(
            LanguageModel(read_only(language_model(text, 1 + (seed + k) % 4, WORDS)[0]), ids)
            for k, text in enumerate(texts)
        )
        names = Weights.of({LANGUAGE_MODEL: 1}, [TRANSLATION_SCORES] * parts, parts).layout
        absent = {*(() if auxiliary else FROM_AUXILIARY_MODELS), *(() if dropping else ["dropped_words"])}
        named = {name: random.uniform(-0.3, 1) for name in names if name not in absent}
        self.weights = Weights.of(named, [TRANSLATION_SCORES] * parts, parts, FROM_AUXILIARY_MODELS)

    def _phrase(self, shortest, longest):
        return tuple(self.random.integers(3, WORDS, self.random.integers(shortest, longest + 1)).tolist())

    def _table(self, pairs, k, lexicon):
        pairs = [
            pairs[n] for n in np.argsort(row_keys(Ragged.from_lists([s for s, _ in pairs])), kind="stable")
        ]
        scores = self.random.uniform(0.05, 1, (len(pairs), 10)).astype(np.float32)
        scores[:, 4:] = 1 if lexicon else scores[:, 4:]
        times = self.random.integers(1, 9, len(pairs))
        names = [*(numbered(name, k) for name in TRANSLATION_SCORES), *REORDERING_SCORES, "frequency"]
        for pair, row in zip(pairs, np.log(np.c_[scores, times]).tolist(), strict=True):
            self.entries.append((*pair, dict(zip(names, row, strict=True))))
        sides = map(Ragged.from_lists, [*zip(*pairs, strict=True), list(map(self._links, pairs))])
        rows = ScoredPhrases(*sides, scores[:, :4], scores[:, 4:], times, times, times)
        return PhraseIndex(*map(read_only, whole_index(rows)))

    def _links(self, pair):
        cells = [(i, j) for i in range(len(pair[0])) for j in range(len(pair[1]))] if self.auxiliary else []
        self.links[pair] = [cell for cell in cells if self.random.random() < 0.5] or cells[:1]
        return [link(*cell) for cell in self.links[pair]]

    def decoder(self, **settings):
        settings = DecodeSettings(**settings)
        return decoder_kind(settings).load_class()(
            self.tables,
            Chains.plain(self.tables),
            self.language_models,
            self.senses,
            self.weights,
            settings,
            self.auxiliary.models if self.auxiliary else NO_AUXILIARY_MODELS,
        )

    def steps(self, edges):
        """Every way to translate a path of the input as one phrase."""
        for start, end in ((a, b) for b in range(max(edge.end for edge in edges) + 1) for a in range(b)):
            for path in paths(edges, start, end):
                words, score = tuple(edge.word for edge in path), sum(edge.log_probability for edge in path)
                options = [(target, values) for source, target, values in self.entries if source == words]
                if len(path) == 1 and not options:
                    options.append(((words[0] + COPY,), {"unknown_words": 1}))
                if len(path) == 1 and self.dropping:
                    options.append(((), {"dropped_words": 1}))
                yield from (
                    Step(start, end, target, values | {"input_path": score}) for target, values in options
                )

    def derivations(self, edges, limit):
        steps, distance = list(self.steps(edges)), distances(edges)

        def completions(left, last_end):
            if not left:
                yield []
            for step in steps:
                covered = set(range(step.start, step.end))
                if left >= covered and (
                    step.start == min(left)
                    or limit < 0
                    or max(distance(last_end, step.start), distance(min(left), step.end)) <= limit
                ):
                    yield from ([step, *rest] for rest in completions(left - covered, step.end))

        return completions(set(range(max(edge.end for edge in edges))), 0)

    def scored(self, derivation, edges):
        """A derivation's output, and its score."""
        values, distance = dict.fromkeys(self.weights.layout, 0), distances(edges)
        for last, step in pairwise([Step(None, 0, (), {}), *derivation]):
            turn = (
                "monotone"
                if step.start == last.end
                else "swap"
                if step.end == last.start
                else "discontinuous"
            )
            added = {name: value for name, value in step.values.items() if name not in REORDERING_SCORES}
            added |= {"words": len(step.target), "phrases": 1, "distortion": distance(last.end, step.start)}
            for name, owner in ((f"previous_{turn}", step), (f"next_{turn}", last)):
                added[name] = owner.values.get(name, 0)
            for name, value in added.items():
                values[name] += value
        output = tuple(word for step in derivation for word in step.target)
        known = Ragged.from_lists([[word if word < WORDS else UNKNOWN for word in output]])
        for k, model in enumerate(self.language_models):
            values[numbered(LANGUAGE_MODEL, k)] = score_sentences(model.cells, known)[0] * math.log(10)
        if self.auxiliary:
            values |= self.auxiliary.values([edge.word for edge in edges], derivation, self.links)
        return output, sum(weight * values[name] for name, weight in self.weights.named.items())

    def best_scores(self, edges, limit, allowed=lambda derivation: True):
        best = {}
        for derivation in filter(allowed, self.derivations(edges, limit)):
            output, score = self.scored(derivation, edges)
            best[output] = max(best.get(output, -math.inf), score)
        return best


def distances(edges):
    return lambda a, b: min(map(len, paths(edges, min(a, b), max(a, b))), default=math.inf)
