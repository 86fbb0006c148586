"""Translates a test set and scores it.

In: a model and sentences with their translations. Out: its own translations, and their assessment.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from smtlib.corpus.blocks import TextBlock, place_of, read_rows
from smtlib.errors import LineError
from smtlib.factors.tokens import surface
from smtlib.inference.translate.line import TranslatedLine, translate_line
from smtlib.inference.translate.sentence_splitter import interleaved, line_parts
from smtlib.inference.translate.system import TranslationModel
from smtlib.memory.exact import REMEMBERED
from smtlib.model.manifest import read_manifest
from smtlib.report.assessment import Translated, assess
from smtlib.report.findings import Assessment
from smtlib.spark.runner import Runner
from smtlib.spark.stage_cache import Stage
from smtlib.storage.location import Location

_OUTPUT = "translations/00000"


@dataclass(frozen=True)
class Tested:
    """A test set's translations and their scores."""

    stage: Stage

    @property
    def assessment(self) -> Assessment:
        return Assessment.model_validate(self.stage.facts)

    def translations(self) -> list[str]:
        return (self.stage.folder / _OUTPUT).read().decode().split("\n")


def assess_model(
    runner: Runner,
    model: Location,
    identity: Any,
    weights: Mapping[str, float],
    test: Sequence[TextBlock],
    name: str = "test",
) -> Tested:
    """Translate and score `test`. `identity` is any value that changes with the model's content."""
    changes = {"weights": {name: weight for name, weight in weights.items() if name != REMEMBERED}}

    def translate(block: TextBlock) -> list[Translated]:
        return list(_translated(TranslationModel.open(model, changes=changes), block))

    def build(stage: Stage) -> dict[str, Any]:
        output = [each for block in runner.engine.each(test).map(translate).collect() for each in block]
        (stage.folder / _OUTPUT).write("\n".join(each.text for each in output).encode())
        manifest = read_manifest(model)
        references = [surface(target, manifest.scheme.target) for _, target in read_rows(test)]
        return assess(output, references, ("bleu", "chrf"), manifest.scoring_language).model_dump()

    inputs = [identity, weights, [block.identity for block in test]]
    return Tested(runner.run(name, inputs, 1, build, [_OUTPUT]))


def score_model(
    runner: Runner, model: Location, identity: Any, weights: Mapping[str, float], test: Sequence[TextBlock]
) -> dict[str, float]:
    return assess_model(runner, model, identity, weights, test).assessment.scores


def _translated(model: TranslationModel, block: TextBlock) -> Iterator[Translated]:
    for row, line in enumerate(block.lines(0)):
        try:
            yield for_assessment(model, line)
        except LineError as error:
            raise error.at(*place_of(block, row)) from None


def for_assessment(model: TranslationModel, line: str, whole: TranslatedLine | None = None) -> Translated:
    """The little of a line's translation that the driver needs for the scores and the report.

    `whole` is the line translated as one sentence, if that is at hand.
    """
    parts = line_parts(model, line)
    sentences = (
        [whole] if whole and len(parts) == 3 else [translate_line(model, each) for each in parts[1::2]]
    )
    sources = [each.source_words() for each in sentences]
    return Translated(
        " ".join(source.text for source in sources),
        "".join(interleaved(model, parts, [each.text() for each in sentences])),
        sum(source.words for source in sources),
        [word for source in sources for word in source.unknown],
    )
