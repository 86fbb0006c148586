"""The last stages of training and of `smt tune`: filter the model, tune on a dev set, score a test set."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from smtlib.corpus.blocks import fingerprints, read_rows
from smtlib.model.manifest import Manifest
from smtlib.report.findings import Assessment
from smtlib.settings import Settings
from smtlib.spark.runner import Runner
from smtlib.training.plan import Texts
from smtlib.training.stages.evaluate import Tested, assess_model
from smtlib.training.stages.filtered_model import build_filtered_model
from smtlib.training.stages.outputs import ModelFiles
from smtlib.training.stages.tune import tune_weights

log = logging.getLogger(__name__)


class TunedAndTested(NamedTuple):
    manifest: Manifest  # With the tuned weights and the scores.
    sets: dict[str, Assessment]  # Of `dev` and `test`, as far as there are such sets.
    tested: Tested | None


def tune_and_test(
    runner: Runner,
    assembly: ModelFiles,
    manifest: Manifest,
    dev: Sequence[Sequence[str]],
    texts: Texts,
    settings: Settings,
) -> TunedAndTested:
    """Tune on `dev`, pairs of an input and its reference, and score the test set. Either may be empty."""
    if not dev and not texts.test:
        return TunedAndTested(manifest, {}, None)
    lines = [source for source, _ in (*dev, *read_rows(texts.test))] if texts.dev_format == "text" else None
    model = build_filtered_model(runner, assembly, manifest, lines)
    identity = [assembly.keys(), manifest.factors, settings.decode]
    sets, tested = {}, None
    if dev:
        tuned = tune_weights(runner, model, identity, dev, texts.dev_format, settings.tune)
        if tuned.scores["dev"]["bleu"] < 1:
            log.warning("tune: dev BLEU is under 1; check that the dev files match, and are not swapped")
        sets["dev"] = tuned.assessment
        manifest = manifest.changed(
            weights=manifest.weights | tuned.weights, scores=manifest.scores | tuned.scores
        )
    if texts.test:
        tested = assess_model(runner, model, identity, manifest.weights, texts.test)
        sets["test"] = test = tested.assessment
        manifest = manifest.changed(
            inputs=manifest.inputs | {"test": fingerprints(texts.test)},
            scores=manifest.scores | {"test": test.scores, "test_intervals": test.intervals},
        )
    return TunedAndTested(manifest, sets, tested)
