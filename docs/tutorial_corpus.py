"""Writes the tutorial's German-English corpus into the current folder.

The text comes from the Unicode CLDR, whose translations are installed with smtlib in the Babel package:
names of countries, languages and time zones, and amounts, measures and dates with random numbers.
"""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from babel import Locale, dates, numbers, units

LANGUAGES = GERMAN, ENGLISH = Locale("de"), Locale("en")
DEV_PAIRS = TEST_PAIRS = 100
MEASURES = (
    "meter",
    "kilometer",
    "mile",
    "foot",
    "square-meter",
    "acre",
    "liter",
    "gram",
    "kilogram",
    "pound",
)
DAYS_IN = {"day": 1, "week": 7, "month": 30, "year": 365}


def names() -> Iterator[list[str]]:
    for kind in ("territories", "languages", "currencies"):
        german, english = (getattr(language, kind) for language in LANGUAGES)
        yield from ([german[code], english[code]] for code in sorted(set(german) & set(english)))
    for zone in sorted(set(GERMAN.meta_zones) & set(ENGLISH.meta_zones)):
        german, english = (language.meta_zones[zone].get("long", {}) for language in LANGUAGES)
        yield from ([german[kind], english[kind]] for kind in sorted(set(german) & set(english)))


def quantities(draw: random.Random) -> Iterator[list[str]]:
    for code in sorted(set(GERMAN.currencies) & set(ENGLISH.currencies)):
        count = draw.randint(2, 99)
        yield [f"{count} {numbers.get_currency_name(code, count, each)}" for each in LANGUAGES]
    for _ in range(300):
        count, measure, period = draw.randint(2, 99), draw.choice(MEASURES), draw.choice(list(DAYS_IN))
        yield [units.format_unit(count, measure, locale=each) for each in LANGUAGES]
        yield [str(units.format_compound_unit(count, measure, 1, period, locale=each)) for each in LANGUAGES]
        span = timedelta(days=draw.randint(-40, 40) * DAYS_IN[period])
        yield [
            dates.format_timedelta(span, add_direction=True, threshold=40, locale=each) for each in LANGUAGES
        ]
        day = date(2000, 1, 1) + timedelta(days=draw.randrange(10_000))
        yield [dates.format_date(day, "full", each) for each in LANGUAGES]


def main() -> None:
    draw = random.Random(1)
    # One translation for each German line, so that no dev or test line is also trained on.
    pairs = list(dict([*names(), *quantities(draw)]).items())
    draw.shuffle(pairs)
    held_out = DEV_PAIRS + TEST_PAIRS
    parts = {"train": pairs[held_out:], "dev": pairs[:DEV_PAIRS], "test": pairs[DEV_PAIRS:held_out]}
    for name, part in parts.items():
        for language, lines in zip(LANGUAGES, zip(*part, strict=True), strict=True):
            text = "".join(" ".join(line.split()) + "\n" for line in lines)
            Path(f"{name}.{language}").write_text(text, encoding="utf-8")
        print(f"{name}.de, {name}.en: {len(part):,} pairs")


if __name__ == "__main__":
    main()
