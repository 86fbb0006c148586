"""Blocks of raw text to a tuned model: the wiring of the stages.

prepare ─┬─ align ─┬─ lexicon ─ phrases ─┬─ excerpt ─ tune ─ test
         │         └─ joint model ───────┤
         └─ language model, class model ─┘

With factors, each of the stages after `prepare` works on a view of the corpus, and there may be several
tables and language models.

To update an earlier model, only the new text is prepared, aligned and extracted, and nothing is tuned.
It keeps its auxiliary models.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from smtlib.corpus.blocks import fingerprints, read_rows
from smtlib.errors import InputError
from smtlib.inference.translate.loading.optional_models import auxiliary_files
from smtlib.model.manifest import Manifest
from smtlib.model.submodels import table_name
from smtlib.report.findings import Assessment, Findings
from smtlib.report.training import write_report
from smtlib.settings import Settings
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.location import Location
from smtlib.training.diagnostics.alignment_samples import sample_alignments
from smtlib.training.diagnostics.left_out import first_left_out, log_left_out, write_left_out
from smtlib.training.factored.projection import Views
from smtlib.training.factored.tables import build_parts
from smtlib.training.optional_models import with_auxiliary_models
from smtlib.training.plan import Plan, Texts, check_texts
from smtlib.training.stages.align import Alignment, align
from smtlib.training.stages.evaluate import Tested, assess_model
from smtlib.training.stages.filtered_model import build_excerpt
from smtlib.training.stages.language_model import build_language_model
from smtlib.training.stages.lexicon import Lexicon, build_lexicon
from smtlib.training.stages.outputs import Assembly
from smtlib.training.stages.phrases import build_phrases
from smtlib.training.stages.prepare import Corpus, prepare
from smtlib.training.stages.tune import tune_weights

log = logging.getLogger(__name__)

COUNTS_LAYOUT = 1  # Raise it when an update could no longer read the `Counted` stages of earlier code.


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
class Built:
    plan: Plan
    texts: Texts
    counted: Counted
    alignment: Alignment
    assembly: Assembly
    earlier: Earlier | None
    findings: Findings
    tested: Tested | None = None

    def store(self, draft: Location) -> None:
        earlier = self.earlier.model if self.earlier else None
        write_left_out(draft, Corpus(self.counted.corpus), self.texts.parallel, earlier)
        self.assembly.write(draft, self.assembly.files(), self.plan.manifest)
        write_report(draft, self.plan.manifest, self.findings)


def build_model(
    runner: Runner, plan: Plan, texts: Texts, updatable: bool = False, earlier: Earlier | None = None
) -> Built:
    check_texts(texts, plan.scheme)
    corpus = _prepare(runner, plan, texts, Corpus(earlier.counted.corpus) if earlier else None)
    return build_from(runner, plan, texts, corpus, updatable, earlier)


def build_from(
    runner: Runner,
    plan: Plan,
    texts: Texts,
    corpus: Corpus,
    updatable: bool = False,
    earlier: Earlier | None = None,
) -> Built:
    """All stages after the one that made the `corpus`."""
    manifest, settings, scheme = plan.manifest, plan.settings, plan.scheme
    base, aligner = (earlier.counted, earlier.aligner) if earlier else (None, None)
    views = Views(runner, corpus, scheme)
    target = views if corpus.target_alone is corpus else Views(runner, corpus.target_alone, scheme)
    words, aligned = views.surface(), views.of(scheme.alignment.inputs, scheme.alignment.outputs)
    alignment = align(runner, aligned, settings.align, updatable, aligner)
    lexicon = build_lexicon(runner, words, alignment, Lexicon(base.lexicon) if base else None)
    if scheme.is_plain:
        phrases = build_phrases(
            runner, words, alignment, lexicon, settings.phrases, updatable, base.phrases if base else None
        )
        own, parts = [phrases], {}
    else:
        parts = build_parts(views, alignment, settings, manifest)
        log.info("language model 1: %s, order %d", scheme.target[0], settings.lm.order)
        own, phrases = [words.stage, *views.classes.values()], parts[table_name(0)].stages[-1]
    language_model = build_language_model(runner, target.surface(), settings.lm)
    assembly = Assembly([corpus.stage, lexicon.stage, *own, language_model], parts, plan.added)
    if earlier is None:
        plan.fit_to(corpus.stage.facts["aligned_tokens"])
        assembly = with_auxiliary_models(assembly, views, target, alignment, plan)
    else:
        assembly = assembly._replace(kept=auxiliary_files(earlier.model, earlier.manifest))
    findings = Findings(
        made_by="update" if earlier else "training",
        warnings=list(texts.warnings),
        left_out=first_left_out(corpus, texts.parallel),
        alignments=sample_alignments(words, alignment, texts.parallel),
    )
    counted = Counted(corpus.stage, lexicon.stage, phrases)
    built = Built(plan, texts, counted, alignment, assembly, earlier, findings)
    _describe(built, language_model)

    dev = _dev_pairs(corpus, texts, settings) if earlier is None else []
    if dev or texts.test:
        findings.sets, tested = tune_and_test(runner, assembly, manifest, dev, texts, settings)
        built = replace(built, tested=tested)
    findings.stages = list(runner.times.values())
    return built


def tune_and_test(
    runner: Runner,
    assembly: Assembly,
    manifest: Manifest,
    dev: Sequence[Sequence[str]],
    texts: Texts,
    settings: Settings,
) -> tuple[dict[str, Assessment], Tested | None]:
    """The manifest gets the weights and the scores. Returns each set's assessment, and the test's stage."""
    sets, tested = {}, None
    lines = [source for source, _ in (*dev, *read_rows(texts.test))] if texts.dev_format == "text" else None
    model = build_excerpt(runner, assembly, manifest, lines)
    identity = [assembly.keys(), manifest.factors, settings.decode]
    if dev:
        facts = tune_weights(runner, model, identity, dev, texts.dev_format, settings.tune).facts
        if facts["scores"]["dev"]["bleu"] < 1:
            log.warning("tune: dev BLEU is under 1; check that the dev files match, and are not swapped")
        manifest.weights |= facts["weights"]
        manifest.scores |= facts["scores"]
        sets["dev"] = Assessment.model_validate(facts["assessment"])
    if texts.test:
        manifest.inputs["test"] = fingerprints(texts.test)
        tested = assess_model(runner, model, identity, manifest.weights, texts.test)
        sets["test"] = test = tested.assessment
        manifest.scores |= {"test": test.scores, "test_intervals": test.intervals}
    return sets, tested


def _prepare(runner: Runner, plan: Plan, texts: Texts, base: Corpus | None) -> Corpus:
    recipe, limits, tune = plan.recipe(), plan.settings.corpus, plan.settings.tune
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


def _describe(built: Built, language_model: Stage) -> None:
    manifest, texts = built.plan.manifest, built.texts
    blocks = {"training": texts.parallel, "monolingual": texts.monolingual, "dev": texts.dev}
    manifest.inputs = {name: fingerprints(each) for name, each in blocks.items()}
    manifest.counts = {
        **{name: built.counted.corpus.facts[name] for name in ("pairs_read", "pairs_kept", "left_out")},
        "phrase_pairs": sum(stage.facts.get("phrase_pairs", 0) for stage in built.assembly.all_stages()),
        **language_model.facts,
    }
    manifest.scores["em"] = built.alignment.stage.facts["iterations"]
    if built.earlier is not None:
        old = built.earlier.manifest
        manifest.weights, manifest.class_model, manifest.joint_model = (
            old.weights,
            old.class_model,
            old.joint_model,
        )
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
