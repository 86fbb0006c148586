"""Builds the tables and further language models of a factored model.

In: the views of a corpus, and its links. Out: the tables and language models that its scheme calls for.
"""

import logging

from smtlib.factors.scheme import Step
from smtlib.model.layout import lm_name, table_name
from smtlib.model.manifest import Manifest
from smtlib.model.submodels import score_names
from smtlib.settings import LanguageModelSettings, Settings
from smtlib.spark.stage_cache import Stage
from smtlib.training.factored.generation import build_generation
from smtlib.training.factored.projection import Projections
from smtlib.training.stages.align import Alignment
from smtlib.training.stages.language_model import build_language_model
from smtlib.training.stages.lexicon import build_lexicon
from smtlib.training.stages.outputs import Part
from smtlib.training.stages.phrases import build_phrases

log = logging.getLogger(__name__)


def build_parts(
    views: Projections, alignment: Alignment, settings: Settings, model: Manifest
) -> dict[str, Part]:
    """The scheme's tables and language models by folder, except the language model of the words."""
    parts = {}
    for position, step in enumerate(views.scheme.tables):
        log.info("table %d: %s", position + 1, step)
        stages = _table(views, alignment, step, settings)
        manifest = Manifest(
            kind="phrase table",
            source_lang=model.target_lang if step.kind == "generate" else model.source_lang,
            settings={"decode": {"table_limit": settings.decode.table_limit}},
            counts={"phrase_pairs": stages[-1].facts["phrase_pairs"]},
            phrase_scores=score_names(step),
            target_lang=model.target_lang,
            tokenized=True,
        )
        parts[table_name(position)] = Part(stages, manifest)
    for position, (factor, order) in enumerate(settings.factors.orders(), 1):
        log.info("language model %d: %s, order %d", position + 1, factor, order)
        own = settings.lm.model_copy(update={"order": order})
        parts[lm_name(position)] = build_factor_model(views, factor, own, model.target_lang)
    return parts


def build_factor_model(
    views: Projections, factor: str, settings: LanguageModelSettings, language: str
) -> Part:
    """A language model of one target factor."""
    view = views.of((), (factor,))
    stage = build_language_model(views.runner, view, settings)
    manifest = Manifest(
        kind="language model",
        settings={"lm": settings.model_dump()},
        counts=stage.facts,
        target_lang=language,
        tokenized=True,
    )
    return Part([view.stage, stage], manifest)


def _table(views: Projections, alignment: Alignment, step: Step, settings: Settings) -> list[Stage]:
    if step.kind == "generate":
        return [build_generation(views, step)]
    view = views.of(step.inputs, step.outputs)
    lexicon = build_lexicon(views.runner, view, alignment)
    return [view.stage, build_phrases(views.runner, view, alignment, lexicon, settings.phrases)]
