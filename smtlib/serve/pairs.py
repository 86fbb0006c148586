"""Lists the language pairs that the models translate, and matches a request's languages to one of them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from babel import Locale, UnknownLocaleError

from smtlib.corpus.reading.language_labels import differ_in_script
from smtlib.errors import InputError
from smtlib.inference.translate.system import TranslationModel
from smtlib.serve.schema import Language
from smtlib.text.tokenizer import primary_language

AUTO = "auto"
UNDETERMINED = "und"  # ISO 639's code, here for a model from Moses, which names no languages.


class Pair(NamedTuple):
    """The source and the target language of a model."""

    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.source} to {self.target}"

    @property
    def key(self) -> "Pair":
        """The pair with its codes normalised, for comparing."""
        return Pair(*map(_normal, self))


def pair_of(model: TranslationModel) -> Pair:
    tokenizers = model.read.source_tokenizer, model.read.target_tokenizer
    return Pair(*(each.language or UNDETERMINED for each in tokenizers))


def languages(pairs: Sequence[Pair]) -> list[Language]:
    """The answer of `/languages`. It has target-only languages too, as clients look up their names there."""
    return [
        Language(code=code, name=_name(code), targets=sorted(p.target for p in pairs if p.source == code))
        for code in sorted({code for pair in pairs for code in pair})
    ]


def matching_pairs(pairs: Sequence[Pair], source: str, target: str) -> list[Pair]:
    """The pairs that best match a request's languages. Either code may be empty or `auto`."""
    wanted = ["" if code == AUTO else code for code in map(_normal, (source, target))]
    distances = {pair: list(map(_distance, wanted, pair.key)) for pair in pairs}
    if not (found := {pair: each for pair, each in distances.items() if None not in each}):
        sides = (f"{side} `{code[:40]}`" for side, code in zip(("from", "to"), wanted, strict=True) if code)
        raise InputError(f"no model translates {' '.join(sides)}.", f"Choose from {_listed(pairs)}.")
    nearest = min(found.values())
    return [pair for pair, each in found.items() if each == nearest]


def fits(pair: Pair, source: str, target: str) -> bool:
    """Whether a model can serve a request for these languages."""
    return None not in map(_distance, (source, target), pair.key)


def single_pair(pairs: Sequence[Pair]) -> Pair:
    """The one pair that a request matches, or an InputError if it matches several."""
    if len(pairs) > 1:
        raise InputError(f"the request fits {_listed(pairs)}.", "Name one with `source` and `target`.")
    return pairs[0]


def _distance(wanted: str, code: str) -> int | None:
    """How badly a model's code matches the one wanted, from 0, or None if it does not match at all.

    `pt-BR` will do for `pt` and the other way round, unless there is a model for the very code. Another
    script never does.
    """
    if wanted in ("", code):
        return 0
    return 1 if stands_for(wanted, code) else 2 if code == UNDETERMINED else None


def stands_for(wanted: str, code: str) -> bool:
    """Whether two codes name one language, and not two scripts of it."""
    return primary_language(wanted) == primary_language(code) and not differ_in_script(wanted, code)


def _normal(code: str) -> str:
    return code.lower().replace("_", "-")


def _listed(pairs: Sequence[Pair]) -> str:
    return ", ".join(map(str, pairs))


def _name(code: str) -> str:
    if code != UNDETERMINED:
        with suppress(UnknownLocaleError, ValueError):
            return Locale.parse(_normal(code), sep="-").get_display_name("en") or code
    return code
