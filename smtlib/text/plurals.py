"""Gives the plural choices of an ICU message the categories that CLDR lists for the target language.

    {n, plural, one {# file} other {# files}}  ->  {n, plural, one {# file} few {# files} many {…} other {…}}

This is done before the message is translated, so that each case is then translated as any other text is.
"""

from functools import lru_cache

import regex
from babel.plural import PluralRule

from smtlib.text.meaning.cldr import locale_of
from smtlib.text.notices import Notice, Result
from smtlib.text.protected import CHOICE
from smtlib.text.tokenizer import primary_language

_CATEGORIES = ("zero", "one", "two", "few", "many", "other")
_CHOICE = regex.compile(CHOICE)
_DEEPEST, _COUNTS_TRIED = 4, 200  # Each level of nesting multiplies a message's length by up to six.

has_choice = _CHOICE.search


def with_plural_categories(message: str, language: str) -> Result:
    """Returns the message for a target language, with a warning if categories were copied from `other`.

    A choice that is laid out on several lines comes back on one.
    """
    if "{" not in message:
        return Result(message, [])
    copied: set[str] = set()

    def rewritten(text: str, depth: int) -> str:
        return _CHOICE.sub(lambda found: choice(found, depth), text) if depth < _DEEPEST else text

    def choice(found: regex.Match, depth: int) -> str:
        given = dict(zip(found.captures("selector"), found.captures("case"), strict=True))
        cases = {selector: rewritten(text, depth + 1) for selector, text in given.items()}
        if found["kind"] != "select" and "other" in cases and (rule := plural_rule(language, found["kind"])):
            cases = _for_rule(cases, rule, found["kind"], copied)
        if cases == given and found[0].isprintable():
            return found[0]
        head = " ".join(found["head"].split())
        return f"{head} {' '.join(f'{selector} {{{text.strip()}}}' for selector, text in cases.items())}}}"

    text = rewritten(message, 0)
    names = ", ".join(each for each in _CATEGORIES if each in copied)
    warning = Notice(
        "plural", names, f"`other` was copied to these plural forms, whose grammar may differ: {names}"
    )
    return Result(text, [warning] if copied else [])


@lru_cache(64)
def plural_rule(language: str, kind: str = "plural") -> PluralRule | None:
    """CLDR's rule for counts, or with `selectordinal` for ranks; None for a language that it lacks."""
    if (locale := locale_of(primary_language(language))) is None:
        return None
    return locale.plural_form if kind == "plural" else locale.ordinal_form


def _for_rule(cases: dict[str, str], rule: PluralRule, kind: str, copied: set[str]) -> dict[str, str]:
    """The cases that a rule needs. Those for exact numbers, such as `=0`, stay."""
    result = {selector: text for selector, text in cases.items() if selector not in _CATEGORIES}
    usable = dict(cases)
    lacks_count = kind == "plural" and not _has_count(cases.get("one", "#")) and _has_count(cases["other"])
    # `a file` will not do for a category that also takes 21, as in Russian, or 0, as in French.
    if lacks_count and [n for n in range(_COUNTS_TRIED) if rule(n) == "one"] != [1]:
        result.setdefault("=1", usable.pop("one"))
    for category in _CATEGORIES:
        if category in rule.tags or category == "other":
            result[category] = usable.get(category, cases["other"])
            if category not in usable:
                copied.add(category)
    return result


def _has_count(case: str) -> bool:
    return "#" in case or "{" in case
