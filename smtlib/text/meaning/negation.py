"""Finds the words that negate, in the two languages of a model.

A short list for either language is enough to start from. The lexicon then shows which words of the other
language stand for those, and which of them are so regularly translated by a negation that they must be.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple

import regex

from smtlib.text.tokenizer import has_letter_or_digit

_NEGATORS = {
    "af": "nie geen nooit niks niemand sonder",
    "ar": "لا لم لن ليس ليست بدون دون غير ولا ولم عدم",
    "bg": "не няма никога нищо никой без нито",
    "ca": "no mai res ningú sense ni cap tampoc",
    "cs": "ne není nejsou nelze nikdy nic nikdo bez ani žádný žádná žádné",
    "da": "ikke ingen intet aldrig uden hverken nej",
    "de": "nicht nichts nie niemals niemand niemanden nirgends ohne weder nein kein keine keinem keinen "
    "keiner keines keins keinerlei keineswegs",
    "el": "δεν δε μη μην όχι ποτέ χωρίς ούτε κανένα τίποτα",
    "en": "not no never none nothing nobody nowhere neither nor without cannot non 't ’t n't",
    "es": "no nunca jamás nada nadie sin ni tampoco ningún ninguna ninguno",
    "et": "ei mitte pole ära ilma",
    "fa": "نه نیست نیستند بدون هرگز هیچ",
    "fi": "ei en et emme ette eivät älä eikä ilman",
    "fr": "ne n' n’ pas non jamais rien sans ni aucun aucune nul nulle nullement guère",
    "he": "לא אין ללא בלי ולא",
    "hi": "नहीं न मत बिना",
    "hr": "ne nije nisu nema nikad nikada ništa nitko bez ni",
    "hu": "nem ne nincs nincsenek sem soha semmi senki nélkül",
    "id": "tidak tak bukan jangan belum tanpa",
    "it": "non no mai niente nulla senza né nessun nessuna nessuno",
    "ja": "ない ません なかった ず なし",
    "ko": "안 못 없다 않다 없이 않습니다 없습니다 아닙니다",
    "lt": "ne nėra niekada be nei",
    "lv": "ne nav nekad bez nē",
    "nb": "ikke ingen intet aldri uten verken nei",
    "nl": "niet geen nooit niets niemand nergens zonder noch nee",
    "pl": "nie nigdy nic nikt bez ani żaden żadna żadne brak",
    "pt": "não nunca jamais nada ninguém sem nem nenhum nenhuma",
    "ro": "nu niciodată nimic nimeni fără nici niciun nicio",
    "ru": "не нет нельзя никогда ничего никто без ни",
    "sk": "nie nikdy nič nikto bez ani žiadny žiadna žiadne",
    "sl": "ne ni niso nikoli nič nihče brez",
    "sv": "inte icke ej ingen inget inga aldrig utan varken nej",
    "sw": "si sio siyo hapana hakuna bila",
    "th": "ไม่ อย่า ห้าม",
    "tr": "değil değildir yok yoktur hayır asla olmadan",
    "uk": "не ні немає ніколи нічого ніхто без",
    "vi": "không chưa đừng chẳng",
    "zh": "不 没 没有 无 未 非 无法 不能 不是 不要 沒 沒有 無 無法",
}
_NEGATORS["no"] = _NEGATORS["nb"]
_FRENCH_NE = {"ne", "n'", "n’"}
# These languages negate by separate words and by a few affixes. In others, any word may hold a negation.
_AFFIXES = {
    "en": r"(?!under|uni[fotvq]|in(?:clu|cre[am]|de[nx]|dic|form|it|put|se|si[dz]|st[aer](?!b)|te|tro)"
    r"|im(?:ag|ple|port|pro)|dis(?:cus|play|t[ar]))"
    r"(?:un|non|i[nmlr]|dis).{3,}|.{3,}(?:less.*|free)|(?:fail|lack|refus|miss).*",
    "de": r"(?!unte[nr]|unser|uni[fotvk]|immer|import|in(?:d[eu]|fo|h[ae]|n[eo]|s|t[er])|irgend)"
    r"(?:un|nicht|i[nmlr]).{3,}|.{3,}los(?:e[mnrs]?)?|.*frei.*|fehl.*",
    "nl": r"(?!onder|onze|ontw|ontv)(?:on|niet|mis).{3,}|.{3,}lo(?:os|ze)",
    "fr": r"(?:i[nmlr]|non|d[ée]s?).{3,}|personne|plus|(?:manqu|absen|ignor|évit|échou).*",
    **dict.fromkeys(("ca", "es", "it", "pt"), r"(?:i[nmlr]|d[ei]s).{3,}|(?:falt|manca).*"),
    **dict.fromkeys(("da", "nb", "no", "sv"), r"(?:[uo]|ikke|icke).{4,}|.{3,}l[øö]s[aet]?"),
}
# What is left of a word without one of these is its opposite.
_SURE_AFFIXES = {"en": r"(?:un|non-?)(.{4,})", "de": r"(?:un|nicht-?)(.{4,})", "nl": r"(?:on|niet-)(.{5,})"}
_EACH_NEGATOR_COUNTS = {"da", "de", "en", "nb", "nl", "no", "sv"}  # Elsewhere `no ... nada` is one negation.
_FEWEST_LINKS, _WELL_KNOWN, _LONGEST_CLAUSE = 3, 10, 8
# Shares of a word's links. They are low, since `nicht` is linked to `does` as well as to `not`.
_SELDOM, _OFTEN, _MOSTLY = 0.05, 0.2, 0.4


class Link(NamedTuple):
    """A row of the lexicon."""

    source: str
    target: str
    target_given_source: float
    source_given_target: float
    times: int


class Negations(NamedTuple):
    """The words of one language that negate."""

    sure: frozenset[str] = frozenset()  # The other side of a phrase pair with one of these must negate too.
    able: frozenset[str] = frozenset()  # These can express a negation.
    near: frozenset[str] = frozenset()  # These are sometimes translated by one.


@cache
def negators(language: str) -> frozenset[str]:
    """The listed words of a language, in lower case, capitalised and in capitals."""
    words = _NEGATORS.get(language, "").split()
    return frozenset(form for word in words for form in (word, word.capitalize(), word.upper()))


def has_negative_affix(word: str, language: str) -> bool:
    """Whether a word's form allows that it negates."""
    return language not in _AFFIXES or bool(_pattern(_AFFIXES[language])(word))


def opposite_of(word: str, language: str) -> str:
    """What a word is without its negating prefix, as `supported` is; empty if it has none."""
    match = language in _SURE_AFFIXES and _pattern(_SURE_AFFIXES[language])(word)
    return match[1] if match else ""


def negating(words: Sequence[str], candidates: Sequence[int], language: str) -> list[int]:
    """Which of these positions of a sentence each stand for a negation of their own."""
    if language in _EACH_NEGATOR_COUNTS:
        return list(candidates)
    found: list[int] = []
    for n in candidates:
        clause = list(takewhile(has_letter_or_digit, reversed(words[max(n - _LONGEST_CLAUSE, 0) : n])))
        is_first = not found or n - found[-1] > len(clause)
        if is_first and (language != "fr" or _negates_in_french(words[n].lower(), clause)):
            found.append(n)
    return found


def may_not_negate(word: str, language: str) -> bool:
    """Whether a listed word has other meanings too, as in `un pas`, `plus que jamais` and `ne ... que`."""
    return language == "fr" and word.lower() in (*_FRENCH_NE, "pas", "jamais")


def _negates_in_french(word: str, before: Sequence[str]) -> bool:
    """After `ne`, the negation of `rien` or `aucun` may be in the translation of either word."""
    follows_ne = any(each.lower() in _FRENCH_NE for each in before)
    if word in ("pas", "jamais"):
        return not before or (follows_ne and word == "pas")
    return word in ("sans", "non") or not follows_ne


def learn_negations(links: Sequence[Link], source: str, target: str) -> tuple[Negations, Negations]:
    """The negations of both languages, from the lexicon's rows for the listed words of either."""
    turned = [Link(b, a, backward, forward, times) for a, b, forward, backward, times in links]
    able, other_able = _able(links, source, target), _able(turned, target, source)
    return (
        _negations(links, source, target, able, other_able),
        _negations(turned, target, source, other_able, able),
    )


def _able(links: Sequence[Link], language: str, other: str) -> frozenset[str]:
    shares, _ = _shares(links, negators(other).__contains__)
    return negators(language).union(
        word for word, share in shares.items() if share >= _OFTEN and has_negative_affix(word, language)
    )


def _negations(
    links: Sequence[Link], language: str, other: str, able: frozenset[str], other_able: frozenset[str]
) -> Negations:
    shares, times = _shares(links, other_able.__contains__)
    _, totals = _shares(links, lambda _: True)
    listed = negators(language)
    # Of other words, only a sure affix tells that one negates by itself.
    sure = {word for word in able - listed if opposite_of(word, language) or language not in _AFFIXES}
    sure = {word for word in sure if shares[word] >= _MOSTLY and times[word] >= _FEWEST_LINKS}
    sure |= {word for word in listed if shares[word] >= _OFTEN and times[word] >= _FEWEST_LINKS}
    if other in _AFFIXES:  # Then it is known what a negation would look like, however little was seen.
        sure |= {word for word in listed if shares[word] >= _SELDOM or totals[word] < _WELL_KNOWN}
    sure -= {word for word in listed if language == "fr" and word.lower() in _FRENCH_NE}
    # `peut` is linked to `cannot` too, but only since `ne` comes before it.
    unmarked = _MOSTLY if language in _AFFIXES else _SELDOM
    near = able.union(
        word
        for word, share in shares.items()
        if share >= unmarked or (language in _AFFIXES and has_negative_affix(word, language))
    )
    return Negations(frozenset(sure), able, near)


def _shares(links: Iterable[Link], is_counted: Callable[[str], bool]) -> tuple[Any, Counter[str]]:
    """For each source word, the share and the number of its links that go to the counted target words."""
    shares: Any = Counter()
    times: Counter[str] = Counter()
    for link in links:
        if link.source and is_counted(link.target):
            shares[link.source] += link.target_given_source
            times[link.source] += link.times
    return shares, times


@cache
def _pattern(text: str) -> Any:
    return regex.compile(text, regex.IGNORECASE).fullmatch
