"""A language's data in the Unicode CLDR, which says how it writes numbers and units."""

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from babel import Locale


@cache
def locale_of(language: str) -> "Locale | None":
    """The nearest locale to a code such as `pt-BR`; None for a language that CLDR lacks."""
    from babel import Locale, UnknownLocaleError

    parts = language.replace("-", "_").split("_")
    for length in range(len(parts), 0, -1):
        with suppress(UnknownLocaleError, ValueError):
            return Locale.parse("_".join(parts[:length]))
    return None


@cache
def number_words(language: str) -> dict[str, int]:
    """The numbers from 2 to 100, by their words. Words for 1 are left out, since most are articles too."""
    from icu4py.messageformat import MessageFormat

    if locale_of(language) is None:
        return {}
    spelled = MessageFormat("{n, spellout}", language)
    return {spelled.format({"n": n}).replace("\N{SOFT HYPHEN}", ""): n for n in range(2, 101)}
