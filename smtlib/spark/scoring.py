"""In: a model and sentences with their translations. Out: its scores on them."""

from collections.abc import Mapping, Sequence
from typing import Any

from smtlib.corpus.blocks import TextBlock, read_rows
from smtlib.factors.tokens import surface
from smtlib.metrics.scores import evaluate
from smtlib.model.inputs import Input
from smtlib.model.manifest import read_manifest
from smtlib.model.memory import REMEMBERED
from smtlib.model.printing import Request
from smtlib.spark.runner import Runner
from smtlib.spark.translate import translate_inputs
from smtlib.spark.work import Stage
from smtlib.storage.location import Location


def score_model(
    runner: Runner, model: Location, identity: Any, weights: Mapping[str, float], test: Sequence[TextBlock]
) -> dict[str, float]:
    """`identity` stands for the model's content."""

    def build(stage: Stage) -> dict[str, Any]:
        changes = {"weights": {name: weight for name, weight in weights.items() if name != REMEMBERED}}
        inputs = (Input(n, n + 1, source) for n, (source, _) in enumerate(read_rows(test)))
        blocks = translate_inputs(
            runner.cluster, inputs, "the test set", Request(model, changes=changes), stage.passing
        )
        lines = b"".join(blocks).decode().split("\n")[:-1]
        manifest = read_manifest(model)
        references = [surface(target, manifest.scheme.target) for _, target in read_rows(test)]
        scores = evaluate(lines, [references], language=manifest.scoring_language)
        return {name: score.value for name, score in scores.items()}

    return runner.run("test", 4, [identity, weights, [block.identity for block in test]], 1, build).facts
