"""What a training run is to build, and from which texts. All that can be refused before Spark starts is."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from smtlib.corpus.blocks import TextBlock
from smtlib.decode.weights import Weights, default_weights
from smtlib.errors import InputError
from smtlib.factors.notation import scheme_of
from smtlib.factors.scheme import Scheme
from smtlib.factors.tokens import require_factors, require_references, seems_factored
from smtlib.inference.translate.system import require_search
from smtlib.memory.exact import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.model.files.mapped_arrays import SOURCE_SIDE, TARGET_SIDE
from smtlib.model.manifest import FORMAT_VERSION, Manifest, read_manifest
from smtlib.model.submodels import Added, features_of, score_names
from smtlib.settings import DecodeSettings, Settings
from smtlib.text.compounds import has_compounds
from smtlib.training.stages.prepare import Recipe

log = logging.getLogger(__name__)

FEWEST_TOKENS_FOR_AUXILIARY_MODELS = 50_000  # On both sides together.


class Texts(NamedTuple):
    parallel: Sequence[TextBlock]
    monolingual: Sequence[TextBlock] = ()
    dev: Sequence[TextBlock] = ()
    test: Sequence[TextBlock] = ()
    dev_format: str = "text"
    warnings: Sequence[str] = ()  # From reading and checking them.


@dataclass(frozen=True)
class Plan:
    """What is to be built. Building fills the manifest in."""

    manifest: Manifest
    settings: Settings
    scheme: Scheme  # Of what is trained.
    added: Added

    @classmethod
    def of(cls, source_lang: str, target_lang: str, tokenized: bool, settings: Settings) -> "Plan":
        require_tunable(settings.decode)
        scheme, unstored = scheme_of(settings.factors), {"extra", "retrain", "spark", "weights"}
        manifest = Manifest(
            format_version=FORMAT_VERSION,
            kind="translation model",
            source_lang=source_lang,
            target_lang=target_lang,
            tokenized=tokenized or scheme.is_tagged,
            settings=settings.model_dump(exclude=unstored | {"factors"} if scheme.is_plain else unstored),
        )
        if not tokenized and (len(scheme.source) == 1) != (len(scheme.target) == 1):
            log.warning(
                "one side has factors, so the other too is split only at spaces; tokenise it beforehand"
            )
        _choose_parts(manifest, settings, scheme)
        added = Added.named_in(settings.extra, manifest)
        manifest = added.segmenting(manifest)
        manifest.set_scheme(scheme)
        manifest.add_parts(*map(len, added))
        require_search(manifest, settings.decode)
        if settings.align.symmetrize == "auto":
            settings = settings.updated({"align.symmetrize": "grow-diag-final-and"})
        plan = cls(manifest, settings, scheme, added)
        plan._start_weights(settings.weights)
        return plan

    def recipe(self) -> Recipe:
        """It holds nothing out, and remembers nothing."""
        manifest, limits, (source, target) = self.manifest, self.settings.corpus, self.manifest.tokenizers()
        return Recipe(
            source,
            target,
            limits.max_length,
            limits.max_ratio,
            factors=(self.scheme.source, self.scheme.target),
            compounds=manifest.compounds,
            endings=self.scheme.is_plain and not manifest.tokenized and not source.reads_unspaced_text,
        )

    def fit_to(self, aligned_tokens: int) -> None:
        """A tiny corpus gives the network too few steps to learn anything, and the classes too few words."""
        manifest = self.manifest
        if aligned_tokens < FEWEST_TOKENS_FOR_AUXILIARY_MODELS and (
            manifest.class_model or manifest.joint_model
        ):
            log.info("prepare: too little text for a class model or a joint model")
            asked, manifest.class_model, manifest.joint_model = manifest.auxiliary_features, "", False
            gone = set(asked) - set(manifest.auxiliary_features)
            self._start_weights(
                {name: each for name, each in self.settings.weights.items() if name not in gone}
            )

    def _start_weights(self, given: Mapping[str, float]) -> None:
        tables = [features_of(step, score_names(step)) for step in self.scheme.tables]
        tables += [read_manifest(table).phrase_scores for table in self.added.tables]
        auxiliary, models = self.manifest.auxiliary_features, len(self.manifest.scheme.language_models)
        weights = Weights.of({**default_weights(self.scheme, auxiliary), **given}, tables, models, auxiliary)
        self.manifest.weights = weights.named | {REMEMBERED: REMEMBERED_WEIGHT}


def require_tunable(settings: DecodeSettings) -> None:
    if settings.search == "astar":
        raise InputError(
            "A* is too slow to tune with.", "Set `decode.search=astar` for `smt translate` instead."
        )


def _choose_parts(manifest: Manifest, settings: Settings, scheme: Scheme) -> None:
    if scheme.is_plain and not manifest.tokenized:
        languages = {SOURCE_SIDE: manifest.source_lang, TARGET_SIDE: manifest.target_lang}
        wanted = settings.compounds.split
        manifest.compounds = [
            side for side, code in languages.items() if side in wanted and has_compounds(code)
        ]
    manifest.sparse_model = settings.tune.method == "perceptron"
    if manifest.sparse_model and (not scheme.is_plain or settings.decode.search == "greedy"):
        raise InputError(
            "the perceptron takes neither factors nor the greedy search.", "Choose another `tune.method`."
        )
    if settings.decode.search != "greedy":
        factor = f"class{settings.class_model.classes}"
        is_there = factor in (*scheme.language_models, *scheme.target)
        manifest.class_model = factor if settings.class_model.classes and not is_there else ""
        manifest.joint_model = settings.joint_model.epochs > 0


def check_texts(texts: Texts, scheme: Scheme) -> None:
    dev = texts.dev if texts.dev_format == "text" else ()
    require_factors([*texts.parallel, *dev, *texts.test], 0, scheme.source)
    require_factors([*texts.parallel, *texts.monolingual], -1, scheme.target)
    for references in (texts.dev, texts.test):
        require_references(references, scheme.target)
    first = texts.parallel[0]
    for side, (setting, names) in enumerate((("source", scheme.source), ("target", scheme.target))):
        if len(names) == 1 and seems_factored(first.lines(side)):
            log.warning(
                "%s seems to have factors; if it has, name them in `factors.%s`", first.files[side], setting
            )
