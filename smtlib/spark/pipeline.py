"""Blocks of raw text to a tuned model: the wiring of the stages.

prepare ─┬─ align ─ lexicon ─ phrases ─┬─ excerpt ─ tune ─ test
         └─ language model ────────────┘

To update an earlier model, only the new text is prepared, aligned and extracted, and nothing is tuned.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from smtlib.corpus.blocks import TextBlock, fingerprints, read_rows
from smtlib.decode.weights import DEFAULT_WEIGHTS, Weights
from smtlib.errors import InputError
from smtlib.model.components import Parts, copy_parts
from smtlib.model.manifest import Manifest
from smtlib.model.memory import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.phrases.score import TRANSLATION_SCORES
from smtlib.settings import Settings
from smtlib.spark.align import Alignment, align
from smtlib.spark.excerpt import build_excerpt
from smtlib.spark.language_model import build_language_model
from smtlib.spark.left_out import log_left_out, write_left_out
from smtlib.spark.lexicon import Lexicon, build_lexicon
from smtlib.spark.phrases import build_phrases
from smtlib.spark.prepare import Corpus, Recipe, prepare
from smtlib.spark.runner import Runner
from smtlib.spark.scoring import score_model
from smtlib.spark.tune import tune_weights
from smtlib.spark.work import Stage
from smtlib.storage.location import Location
from smtlib.text.tokenizer import Tokenizer

log = logging.getLogger(__name__)

COUNTS_LAYOUT = 1  # Raise it when an update could no longer read the `Counted` stages of earlier code.


class Texts(NamedTuple):
    parallel: Sequence[TextBlock]
    monolingual: Sequence[TextBlock] = ()
    dev: Sequence[TextBlock] = ()
    test: Sequence[TextBlock] = ()
    dev_format: str = "text"


class Counted(NamedTuple):
    """The stages whose counts an update adds to."""

    corpus: Stage
    lexicon: Stage
    phrases: Stage


class Earlier(NamedTuple):
    model: Location
    manifest: Manifest
    aligner: Location
    counted: Counted


@dataclass(frozen=True)
class Plan:
    """What is to be built. Building fills the manifest in."""

    manifest: Manifest
    settings: Settings
    added: Parts  # Further tables and language models.

    @classmethod
    def of(cls, source_lang: str, target_lang: str, tokenized: bool, settings: Settings) -> "Plan":
        if settings.decode.search == "astar":
            raise InputError(
                "A* is too slow to tune with.", "Set `decode.search=astar` for `smt translate` instead."
            )
        manifest = Manifest(
            kind="translation model",
            source_lang=source_lang,
            target_lang=target_lang,
            tokenized=tokenized,
            settings=settings.model_dump(exclude={"extra", "retrain", "spark", "weights"}),
        )
        added = Parts.named_in(settings.extra, manifest)
        manifest.extra_phrase_tables, manifest.extra_language_models = map(len, added)
        tables = [TRANSLATION_SCORES, *added.score_names()]
        weights = Weights.of(DEFAULT_WEIGHTS | settings.weights, tables, 1 + len(added.language_models))
        manifest.weights = weights.named | {REMEMBERED: REMEMBERED_WEIGHT}
        if settings.align.symmetrize == "auto":
            settings = settings.updated({"align.symmetrize": "grow-diag-final-and"})
        return cls(manifest, settings, added)


@dataclass(frozen=True)
class Built:
    plan: Plan
    texts: Texts
    counted: Counted
    alignment: Alignment
    language_model: Stage
    earlier: Earlier | None

    def store(self, draft: Location) -> None:
        for stage in (*self.counted, self.language_model):
            stage.model.copy_to(draft)
        copy_parts(self.plan.added, draft)
        earlier = self.earlier.model if self.earlier else None
        write_left_out(draft, Corpus(self.counted.corpus), self.texts.parallel, earlier)
        self.plan.manifest.write(draft)


def build_model(
    runner: Runner, plan: Plan, texts: Texts, updatable: bool = False, earlier: Earlier | None = None
) -> Built:
    manifest, settings = plan.manifest, plan.settings
    base, aligner = (earlier.counted, earlier.aligner) if earlier else (None, None)
    corpus = _prepare(runner, plan, texts, Corpus(base.corpus) if base else None)
    alignment = align(runner, corpus, settings.align, updatable, aligner)
    lexicon = build_lexicon(runner, corpus, alignment, Lexicon(base.lexicon) if base else None)
    phrases = build_phrases(
        runner, corpus, alignment, lexicon, settings.phrases, updatable, base.phrases if base else None
    )
    language_model = build_language_model(runner, corpus, settings.lm)
    built = Built(
        plan, texts, Counted(corpus.stage, lexicon.stage, phrases), alignment, language_model, earlier
    )
    _describe(built)

    dev = _dev_pairs(corpus, texts, settings) if earlier is None else []
    if dev or texts.test:
        others, pairs = [corpus.stage, lexicon.stage, language_model], [*dev, *read_rows(texts.test)]
        lines = [source for source, _ in pairs] if texts.dev_format == "text" else None
        model = build_excerpt(runner, phrases, others, plan.added, manifest, lines)
        identity = [[each.key for each in (phrases, *others)], settings.decode, plan.added.fingerprints()]
        if dev:
            _tune(runner, model, identity, dev, texts.dev_format, plan)
        if texts.test:
            manifest.inputs["test"] = fingerprints(texts.test)
            manifest.scores["test"] = score_model(runner, model, identity, manifest.weights, texts.test)
    return built


def _prepare(runner: Runner, plan: Plan, texts: Texts, base: Corpus | None) -> Corpus:
    manifest, limits, tune = plan.manifest, plan.settings.corpus, plan.settings.tune
    source, target = (
        Tokenizer(code, manifest.tokenized) for code in (manifest.source_lang, manifest.target_lang)
    )
    recipe = Recipe(source, target, limits.max_length, limits.max_ratio)
    if base is None:
        hold_out = 0 if texts.dev or tune.method == "none" else tune.hold_out
        recipe = recipe._replace(hold_out=hold_out, remember=limits.remember)
    corpus = prepare(runner, texts.parallel, texts.monolingual, recipe, base)
    log_left_out(corpus, texts.parallel)
    if not corpus.stage.facts["pairs_kept"]:
        raise InputError(
            f"every pair of {' and '.join(dict.fromkeys(texts.parallel[0].files))} was left out "
            f"({', '.join(corpus.stage.facts['left_out'])}).",
            "Put one sentence on each line, or raise `corpus.max_length` or `corpus.max_ratio`.",
        )
    return corpus


def _describe(built: Built) -> None:
    manifest, texts = built.plan.manifest, built.texts
    blocks = {"training": texts.parallel, "monolingual": texts.monolingual, "dev": texts.dev}
    manifest.inputs = {name: fingerprints(each) for name, each in blocks.items()}
    manifest.counts = {
        **{name: built.counted.corpus.facts[name] for name in ("pairs_read", "pairs_kept", "left_out")},
        "phrase_pairs": built.counted.phrases.facts["phrase_pairs"],
        **built.language_model.facts,
    }
    manifest.scores["em"] = built.alignment.stage.facts["iterations"]
    if built.earlier is not None:
        old = built.earlier.manifest
        manifest.weights = old.weights
        manifest.inputs = {name: old.inputs[name] + new for name, new in manifest.inputs.items()}
        for name in ("pairs_read", "pairs_kept"):
            manifest.counts[name] += old.counts[name]
        manifest.counts["left_out"] = dict(
            Counter(old.counts["left_out"]) + Counter(manifest.counts["left_out"])
        )


def _dev_pairs(corpus: Corpus, texts: Texts, settings: Settings) -> Sequence[Sequence[str]]:
    if settings.tune.method == "none":
        return []
    if not (pairs := list(read_rows(texts.dev)) or corpus.held_out()):
        log.warning(
            "tune: no dev set, and too little text to hold one out; the model keeps the default weights"
        )
    return pairs


def _tune(
    runner: Runner,
    model: Location,
    identity: object,
    dev: Sequence[Sequence[str]],
    dev_format: str,
    plan: Plan,
) -> None:
    facts = tune_weights(runner, model, identity, dev, dev_format, plan.settings.tune).facts
    if facts["bleu"] < 1:
        log.warning("tune: dev BLEU is under 1; check that the dev files match, and are not swapped")
    plan.manifest.weights |= facts["weights"]
    plan.manifest.scores |= {"dev": {"bleu": facts["bleu"]}, "dev_bleu_by_round": facts["bleu_by_round"]}
