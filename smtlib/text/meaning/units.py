"""The words by which a language names units, currencies and millions, from CLDR."""

from collections.abc import Iterator
from functools import cache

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
    for length in range(len(word), max(len(word) - _LONGEST_ENDING, min(len(word), SHORTEST_STEM)) - 1, -1):
        if units := known.get(word[:length]):
            return units
    return ()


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
