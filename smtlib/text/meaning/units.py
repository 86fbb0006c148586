"""The words by which a language names units, currencies and millions, from CLDR."""

from collections.abc import Iterator
from functools import cache
from typing import Literal

import regex

from smtlib.text.meaning.cldr import locale_of

# Each with its international symbols. Hours and years are left out: many languages tell time and age by them.
UNITS = {
    "length-millimeter": "mm",
    "length-centimeter": "cm",
    "length-meter": "m",
    "length-kilometer": "km",
    "length-inch": "",
    "length-foot": "ft",
    "length-yard": "yd",
    "length-mile": "",
    "mass-milligram": "mg",
    "mass-gram": "g",
    "mass-kilogram": "kg",
    "mass-pound": "lb lbs",
    "volume-milliliter": "ml",
    "volume-liter": "l",
    "volume-gallon": "",
    "duration-second": "",
    "duration-minute": "min",
    "concentr-percent": "% ％ ٪",
    "EUR": "€ eur",
    "USD": "$ usd",
    "GBP": "£ gbp",
    "1000000": "",
    "1000000000": "",
}
SYMBOLS = frozenset(" ".join(UNITS.values()).split())
SIGNS = frozenset("%％٪€$£")  # They name their unit wherever they stand.
# The names of these seldom mean anything else, so they need no number before them. `foot` and `second` do.
_METRIC = frozenset(unit for unit in UNITS if unit.endswith(("meter", "gram", "liter")))
_OTHER_MEANINGS = {
    "en": "meter meters",
    "nl": "meter meters",
    **dict.fromkeys(("ca", "es", "it", "pt"), "metro metros"),
}
_NO_UNITS = {"fr": ("livre", "livres")}  # Even after a number, these are mostly books.
_OTHER_SPELLINGS = {"en": "en_GB", "pt": "pt_PT"}
SHORTEST_STEM, _LONGEST_ENDING = 4, 2
_without_number = regex.compile(r"\{0\}|0+|[\s\u200e\u200f]+$|^[\s\u200e\u200f]+").sub


@cache
def unit_words(language: str) -> dict[str, tuple[str, ...]]:
    """The units that each word may name, by the word in lower case."""
    words: dict[str, dict[str, None]] = {}
    for unit, symbols in UNITS.items():
        names = [
            name for code in (language, _OTHER_SPELLINGS.get(language, "")) for name in _names(code, unit)
        ]
        for word in (*symbols.split(), *names):
            words.setdefault(word.lower(), {})[unit] = None
    return {word: tuple(units) for word, units in words.items()}


@cache
def named_units(language: str) -> frozenset[str]:
    """The units for which a language's own word is known."""
    return frozenset(unit for unit in UNITS if any(_names(language, unit)))


def units_named(word: str, language: str) -> tuple[str, ...]:
    """The units that a word may name. CLDR lists few cases, so a name may have a short ending more."""
    word, known = word.lower(), unit_words(language)
    if language == "en":  # `literal` is no case of `liter`.
        return known.get(word, ())
    for length in range(len(word), max(len(word) - _LONGEST_ENDING, min(len(word), SHORTEST_STEM)) - 1, -1):
        if units := known.get(word[:length]):
            return units
    return ()


def unit_meant(word: str, language: str, after: Literal["digits", "count", "other"]) -> str:
    """The unit that a word surely names, or none. A `count` is a number word or a placeholder."""
    word, units = word.lower(), units_named(word, language)
    if not units or word in _NO_UNITS.get(language, ()):
        return ""
    if after == "digits" or word in SIGNS:
        return units[0]
    if word not in unit_words(language) or word in SYMBOLS:
        return ""
    if after == "count":
        return units[0] if units[0].startswith(("length", "mass", "volume")) else ""
    return units[0] if units[0] in _METRIC and word not in _OTHER_MEANINGS.get(language, "").split() else ""


def _names(language: str, unit: str) -> Iterator[str]:
    if (locale := locale_of(language)) is None:
        return
    if unit.isdecimal():
        patterns = locale.compact_decimal_formats.get("long", {}).values()
        names = [
            forms[unit].pattern for forms in patterns if unit in forms and forms[unit].pattern.count("0") == 1
        ]
    elif unit.isupper():
        names = [
            *locale._data["currency_names_plural"].get(unit, {}).values(),
            locale.currencies.get(unit, ""),
        ]
        # `US dollars` and `US-Dollar` are mostly just dollars.
        names = [part for name in names for part in regex.split(r"[\s-]", name) if _is_currency(part, unit)]
    else:
        names = list(locale._data["unit_patterns"].get(unit, {}).get("long", {}).values())
    yield from (name for name in (_without_number("", name).strip() for name in names) if name.isalpha())


def _is_currency(part: str, unit: str) -> bool:
    return len(part) > 3 and (
        unit == "EUR" or bool(regex.match(r"(?i)d[oó]l|дол|p[fo]?u?o?nd|li[bv]r|фунт", part))
    )
