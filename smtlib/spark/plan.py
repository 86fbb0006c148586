"""What a training run is to build, and from which texts. All that can be refused before Spark starts is."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from smtlib.corpus.blocks import TextBlock
from smtlib.decode.weights import Weights, default_weights
from smtlib.errors import InputError
from smtlib.factors.notation import scheme_of
from smtlib.factors.scheme import Scheme
from smtlib.factors.tokens import require_factors, require_references, seems_factored
from smtlib.model.manifest import Manifest, read_manifest
from smtlib.model.memory import REMEMBERED, REMEMBERED_WEIGHT
from smtlib.model.parts import Added, features_of, score_names
from smtlib.model.translation_model import require_search
from smtlib.settings import Settings

log = logging.getLogger(__name__)


class Texts(NamedTuple):
    parallel: Sequence[TextBlock]
    monolingual: Sequence[TextBlock] = ()
    dev: Sequence[TextBlock] = ()
    test: Sequence[TextBlock] = ()
    dev_format: str = "text"


@dataclass(frozen=True)
class Plan:
    """What is to be built. Building fills the manifest in."""

    manifest: Manifest
    settings: Settings
    scheme: Scheme  # Of what is trained.
    added: Added

    @classmethod
    def of(cls, source_lang: str, target_lang: str, tokenized: bool, settings: Settings) -> "Plan":
        if settings.decode.search == "astar":
            raise InputError(
                "A* is too slow to tune with.", "Set `decode.search=astar` for `smt translate` instead."
            )
        scheme, unstored = scheme_of(settings.factors), {"extra", "retrain", "spark", "weights"}
        manifest = Manifest(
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
        added = Added.named_in(settings.extra, manifest)
        manifest = added.segmenting(manifest)
        manifest.set_scheme(scheme, *map(len, added))
        require_search(manifest, settings.decode)
        tables = [features_of(step, score_names(step)) for step in scheme.tables]
        tables += [read_manifest(table).phrase_scores for table in added.tables]
        start = default_weights(scheme) | settings.weights
        weights = Weights.of(start, tables, len(manifest.scheme.language_models))
        manifest.weights = weights.named | {REMEMBERED: REMEMBERED_WEIGHT}
        if settings.align.symmetrize == "auto":
            settings = settings.updated({"align.symmetrize": "grow-diag-final-and"})
        return cls(manifest, settings, scheme, added)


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
