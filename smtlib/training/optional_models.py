"""Trains the class language model, the joint model and the sparse features, as far as the plan has them.

In: the projections of a corpus, and its links. Out: the model's files with those models added.
"""

from smtlib.model.files.mapped_arrays import TARGET_SIDE
from smtlib.model.layout import CLASS_MODEL
from smtlib.training.factored.projection import Projections
from smtlib.training.factored.tables import build_factor_model
from smtlib.training.plan import Plan
from smtlib.training.stages.align import Alignment
from smtlib.training.stages.joint_model import build_joint_model
from smtlib.training.stages.outputs import ModelFiles
from smtlib.training.stages.sparse_model import build_sparse_model

# Beyond this, the class model's long n-grams that were seen once would take more memory than the word model.
_MOST_UNPRUNED_TOKENS = 5_000_000


def with_auxiliary_models(
    assembly: ModelFiles, views: Projections, target: Projections, alignment: Alignment, plan: Plan
) -> ModelFiles:
    """Train the optional models, and add their files. The class model learns from `target` alone."""
    manifest, settings, runner, words = plan.manifest, plan.settings, views.runner, views.surface()
    if factor := manifest.class_model:
        is_large = words.target_tokens > _MOST_UNPRUNED_TOKENS
        prune = settings.lm.prune or ([0, 0, 0, 1] if is_large else [])
        own = settings.lm.model_copy(update={"order": settings.class_model.order, "prune": prune})
        part = build_factor_model(target, factor, own, manifest.target_lang)
        assembly = assembly.plus([target.classes[TARGET_SIDE, factor]], {CLASS_MODEL: part})
    if manifest.joint_model:
        assembly = assembly.plus([build_joint_model(runner, words, alignment, settings.joint_model)])
    if manifest.sparse_model:
        assembly = assembly.plus([build_sparse_model(runner, words, alignment, settings, manifest)])
    return assembly
