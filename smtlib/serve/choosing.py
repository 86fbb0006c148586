"""Chooses the model for a request, by its language codes or else by the language of its text."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from smtlib.errors import InputError
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.detection import detect, likeliest
from smtlib.serve.pairs import AUTO, Pair, matching_pairs, single_pair, stands_for
from smtlib.serve.schema import Detected, TranslationOptions

_SURE = 50  # The confidence from which text is refused for being in a language that no model reads.

Models = Mapping[Pair, TranslationModel]


class Choice(NamedTuple):
    pair: Pair | None  # None if the text is in the target language already.
    detected: Detected | None = None


def choose(models: Models, query: TranslationOptions, texts: Callable[[], Iterable[str]]) -> Choice:
    """`texts` is called if the language must be detected. As in LibreTranslate, they all have one."""
    is_auto, target = query.source.lower() == AUTO, "" if query.target.lower() == AUTO else query.target
    if not is_auto:
        if _is_same(models, query.source, target):
            return Choice(None)
        pairs = matching_pairs(list(models), query.source, target)
        if query.source or len({pair.source for pair in pairs}) == 1:
            return Choice(single_pair(pairs))
    best, *_ = ranked = detect(models.values(), texts())
    if best.confidence and _is_same(models, best.language, target):
        return Choice(None, best)
    pairs = matching_pairs(list(models), "", target)
    detected = likeliest(ranked, (pair.source for pair in pairs))
    if best.confidence and not stands_for(best.language, detected.language):
        if all(stands_for(best.language, pair.target) for pair in pairs):
            return Choice(None, best)
        if best.confidence > _SURE:
            raise InputError(
                f"the text is in `{best.language}`, and no model translates that into the target language.",
                f"Choose from {', '.join(map(str, models))}, or name the text's language as `source`.",
            )
    return Choice(single_pair([pair for pair in pairs if pair.source == detected.language]), detected)


def _is_same(models: Models, source: str, target: str) -> bool:
    """Whether two codes name one of the models' languages, and no model translates within that language."""
    is_served = any(stands_for(target, code) for pair in models for code in pair)
    has_model = any(stands_for(source, pair.source) and stands_for(target, pair.target) for pair in models)
    return bool(target) and stands_for(source, target) and is_served and not has_model
