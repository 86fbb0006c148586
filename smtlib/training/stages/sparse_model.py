"""Learns the weights of the sparse features with a perceptron, on the training corpus.

In: blocks with their links. Out: the weights.

A model translates its own training text too well to learn from. So the corpus is cut into folds, and each is
decoded with a phrase table and a language model of the others. A task trains a perceptron on each fold, and
their weights are averaged (McDonald et al. 2010).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smtlib.arrays.columns import concatenate, take
from smtlib.arrays.keys import row_keys
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Flags, Floats
from smtlib.corpus.bitext import Bitext
from smtlib.decode.features.names import SPARSE_MODEL
from smtlib.decode.lattice import EDGE, ORDINARY, Lattice
from smtlib.decode.phrase_decoder import LONGEST_PIECE, PhraseDecoder
from smtlib.decode.weights import DEFAULT_WEIGHTS, Weights
from smtlib.inference.translate.loading.optional_models import sparse_file
from smtlib.inference.translate.system import TranslationModel
from smtlib.metrics.scores import SENTENCE_METRICS
from smtlib.model.extra_models import ExtraModels
from smtlib.model.manifest import Manifest
from smtlib.settings import Settings
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.arrays import save
from smtlib.storage.location import Location
from smtlib.text.vocabulary import UNKNOWN
from smtlib.training.stages.align import Alignment
from smtlib.training.stages.corpus import Corpus
from smtlib.training.stages.filtered_model import build_filtered_model
from smtlib.training.stages.language_model import build_language_model
from smtlib.training.stages.lexicon import build_lexicon
from smtlib.training.stages.outputs import ModelFiles
from smtlib.training.stages.phrases import build_phrases
from smtlib.tune import perceptron
from smtlib.tune.candidates import token_texts


@dataclass(frozen=True, kw_only=True)
class _Rest(Corpus):
    """A corpus without one fold. The target text decides the fold, so copies of a sentence go together."""

    whole: Corpus
    fold: int
    folds: int

    def in_fold(self, target: Ragged) -> Flags:
        return row_keys(target) % np.uint64(self.folds) == self.fold

    def bitext(self, block: int) -> Bitext:
        bitext = self.whole.bitext(block)
        return Bitext(*(side.emptied(self.in_fold(bitext.target)) for side in bitext))

    def target_text(self, block: int) -> Ragged:
        text = self.whole.target_text(block)
        return text.take(np.flatnonzero(~self.in_fold(text)))

    def left_out(self, most: int) -> Bitext:
        """Up to `most` sentence pairs of the fold, for the perceptron to learn from."""
        parts, wanted = [], most
        for block in np.random.default_rng(0).permutation(self.parallel_blocks).tolist():
            source, target = bitext = self.whole.bitext(block)
            usable = self.in_fold(target) & (source.lengths > 0) & (source.lengths <= LONGEST_PIECE)
            parts.append(take(bitext, np.flatnonzero(usable)[:wanted]))
            if not (wanted := wanted - parts[-1].target.size):
                break
        return concatenate(parts)


@dataclass(frozen=True)
class _RestOfLinks(Alignment):
    """The word links of a corpus without one fold."""

    rest: _Rest

    def links(self, block: int) -> Ragged:
        return super().links(block).emptied(self.rest.bitext(block).target.lengths == 0)


def build_sparse_model(
    runner: Runner, corpus: Corpus, alignment: Alignment, settings: Settings, manifest: Manifest
) -> Stage:
    folds = [
        _fold(runner, corpus, alignment, number, settings, manifest)
        for number in range(settings.perceptron.folds)
    ]

    def build(stage: Stage) -> dict[str, Any]:
        learned = runner.engine.each(folds).map(lambda fold: _learn(*fold, settings)).collect()
        save(sparse_file(stage.model), weights := np.mean(learned, axis=0))
        return {"sparse_features": int(np.count_nonzero(weights))}

    tune = settings.tune
    inputs = [[str(model) for _, model in folds], settings.perceptron, tune.metric, tune.seed]
    return runner.run("perceptron", inputs, 1, build)


def _fold(
    runner: Runner, corpus: Corpus, alignment: Alignment, number: int, settings: Settings, model: Manifest
) -> tuple[_Rest, Location]:
    """The rest of the corpus, and a plain model of it."""

    def build(stage: Stage) -> dict[str, Any]:
        corpus.stage.model.copy_to(stage.model)
        return corpus.stage.facts

    folds = settings.perceptron.folds
    stage = runner.run("fold", [corpus.stage.key, number, folds], 0, build)
    rest = _Rest(stage, whole=corpus, fold=number, folds=folds)
    links = _RestOfLinks(alignment.stage, rest)
    phrases = build_phrases(runner, rest, links, build_lexicon(runner, rest, links), settings.phrases)
    language_model = build_language_model(runner, rest, settings.lm)
    changes = {
        "extra_phrase_tables": 0,
        "extra_language_models": 0,
        "weights": DEFAULT_WEIGHTS,
        "counts": language_model.facts | phrases.facts,
    }
    manifest = model.without_auxiliary_models().model_copy(update=changes)
    return rest, build_filtered_model(
        runner, ModelFiles([stage, phrases, language_model], {}, ExtraModels([], [])), manifest, None
    )


def _learn(rest: _Rest, folder: Location, settings: Settings) -> Floats:
    model, own = TranslationModel.open(folder), settings.perceptron
    source, target = rest.left_out(-(-own.pairs // own.folds))
    words_of = model.read.target_words.words
    metric = SENTENCE_METRICS[settings.tune.metric]([token_texts(target, words_of)], "")
    weights = Weights(model.decoder.weights.named | {SPARSE_MODEL: 1.0}, model.decoder.weights.layout)
    decoder = model.decoder.with_weights(weights)
    assert isinstance(decoder, PhraseDecoder), "planning refuses the perceptron with any other"
    examples = perceptron.surrogates(decoder, list(map(_lattice, source.to_lists())), words_of, metric)
    return perceptron.learn(
        decoder, examples, own.epochs, np.random.default_rng([settings.tune.seed, rest.fold])
    )


def _lattice(words: list[int]) -> Lattice:
    edges = np.array([(0, n, n + 1, ORDINARY) for n in range(len(words))], EDGE)
    copies = Ragged.from_lists([[UNKNOWN]] * len(words))
    return Lattice.unconstrained(edges, np.array(words, np.int32).reshape(-1, 1), copies)
