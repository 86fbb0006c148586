"""Finds protected text, which is copied and not translated: addresses, placeholders, entities and tags."""

from collections.abc import Iterator
from typing import Any

import regex

Span = tuple[int, int, bool]  # Its start, its end, and whether it is a tag.

_IN_URL = r"""[^\s<>"()\u3000-\u303f\uff00-\uffef]"""
# Chinese, Japanese and Korean write an address right against the words around it.
IN_NAME = r"(?:(?![\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}ー])[\p{L}\p{M}\d-])"
_IN_ADDRESS = rf"(?:{IN_NAME}|[._%+])"
_PRINTF = (
    r"(?:'(?=[\d.l]*[difu]))?[-+#0]{0,3}(?:\d{1,3}|\*)?(?:\.(?:\d{1,3}|\*))?(?:hh?|ll?|z)?[sdifuxXeEgGcpro@]"
)
_PLACEHOLDERS = (
    rf"(?:(?<![A-Za-z])(?:[a-z][a-z0-9+]{{1,15}}://|www\.|mailto:))"
    rf"(?:{_IN_URL}|\({_IN_URL}*+\))*(?:[\w/=#}}~+&%-]|\({_IN_URL}*+\))",
    rf"(?<!{_IN_ADDRESS}){_IN_ADDRESS}++(?:'{_IN_ADDRESS}++)?@{IN_NAME}++(?:\.{IN_NAME}++)+",
    r"&#?\w{1,32};",
    # `%NAME%`, `%NAME` and `%name`. They come first, since `%EXT` begins as printf's `%E` does.
    r"(?<!\d)%(?:[A-Z][A-Z\d_]*[A-Z\d]|[A-Za-z]{4}[A-Za-z\d_]*+)(?:%(?![A-Za-z]))?|%[A-Z]%",
    rf"%(?:\([^()\s]{{1,100}}\)|\d{{1,2}}\$){_PRINTF}|(?<!\d)%{_PRINTF}|%%",
    r"%L?\d{1,2}(?!\d|[.,]\d)|(?<!\d)%L?[A-Za-z](?![A-Za-z])",  # Qt's, and strftime's.
    r"%[sd](?![\w'’])",  # After a digit, as in `5%s` but not `5%ige`.
    r"\{\s*\w+\s*,\s*(?:number|date|time|spellout|ordinal|duration)\b[^{}]{0,200}\}",
    r"\{\{\{[^{}]{0,200}\}\}\}|\{\{[^{}]{0,200}\}\}|\{%[^{}]{0,200}%\}|[$%#]?\{[^{}\s]{0,200}\}",
    r"\$\([A-Za-z_][\w.]*+\)|\$[A-Za-z\d_#]+\$|\$[A-Za-z_][A-Za-z\d_]*+|(?<![A-Z])\$\d(?!\w|[.,]\d)",
    r"(?<![A-Za-z\d])(?:#[A-Za-z_]\w*+#|@[A-Za-z_]\w*+@|__[^\s_]\w*?__|(?<!:):[a-z][\w+-]*+:)(?![A-Za-z\d])",
    r"\[X\d+X\]",  # Weblate's stand-in for a tag or a placeholder.
)
_ATTRIBUTE = r"""\s*+[^\s<>"'=/]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>"']+?(?=\s|/?>)))?"""
_TAGS = (
    rf"<(?P<closes>/)?(?P<name>[\p{{L}}\d_][\w:.-]*+)(?:(?=\s)(?:{_ATTRIBUTE})*+)?\s*+(?P<empty>/)?>",
    r"<!--.{0,5000}?-->|<\?.{0,5000}?\?>|<!\[CDATA\[|\]\]>|<![A-Za-z][^<>]*+>",
    r"\{\\[^{}]{1,200}\}",  # A subtitle's code, such as `{\an8}`.
    r"(?<=(?<!\S)|[(\p{Pi}])\[X\d+X\](?=\w.*\S\[X\d+X\])|(?=\[X)(?<=\[X\d+X\]\w.*\S)\[X\d+X\]",
)
# Text whose braces pair up. Recursion with no bound would take quadratic time over braces that never close.
_BALANCED = r"(?:[^{}]++|\{" * 16 + r"[^{}]*+" + r"\})*+" * 16
# ICU's `{count, plural, one {# dog} other {# dogs}}`, whose cases are text to translate.
CHOICE = (
    r"(?P<head>\{\s*\w+\s*,\s*(?P<kind>plural|selectordinal|select)\s*,(?:\s*offset:\s*\d+)?)"
    rf"(?:\s*(?P<selector>[=\w-]+)\s*\{{(?P<case>{_BALANCED})\}})++\s*\}}"
)
PROTECTED = f"(?P<tag>{'|'.join(_TAGS)})|{CHOICE}|{'|'.join(_PLACEHOLDERS)}"
_PROTECTED = regex.compile(PROTECTED)
_may_have_protected = regex.compile(r"[<%{&@$#:]|www\.|__|\[X").search
_count_signs = regex.compile("#").finditer
_DEEPEST_CHOICE = 20

# Placeholders such as `%s` and `{}`. A program fills them in by their order, so they must keep it.
is_positional = regex.compile(rf"%{_PRINTF}|\{{(?:[:!][^{{}}]*)?\}}").fullmatch


def protected_spans(line: str) -> Iterator[Span]:
    """Yields the protected spans of a line, in order."""
    return spans_of(_PROTECTED, line, 0, len(line)) if _may_have_protected(line) else iter(())


def spans_of(pattern: Any, line: str, start: int, end: int, depth: int = 0) -> Iterator[Span]:
    """Yields the matches of a pattern in `line[start:end]`, and those in the text that a match holds.

    That text is in the group `case` of an ICU choice, or in the group `inner`. The syntax around it is
    reported as tags.
    """
    done = start
    for match in pattern.finditer(line, start, end):
        if depth:  # In an ICU choice, `#` stands for the number.
            yield from ((sign.start(), sign.end(), False) for sign in _count_signs(line, done, match.start()))
        done, holds = match.start(), match.groupdict() if match.lastindex else {}
        groups = [name for name in ("case", "inner") if holds.get(name) and depth < _DEEPEST_CHOICE]
        for name in groups:
            for inner_start, inner_end in match.spans(name):
                yield done, inner_start, True
                yield from spans_of(pattern, line, inner_start, inner_end, depth + (name == "case"))
                done = inner_end
        yield done, match.end(), any(holds.get(name) for name in ("tag", "case", "inner"))
        done = match.end()
    if depth:
        yield from ((sign.start(), sign.end(), False) for sign in _count_signs(line, done, end))


def same_protected(one: str, other: str) -> bool:
    """Whether two lines have the same protected spans, in the same order."""
    spans = ([line[start:end] for start, end, _ in protected_spans(line)] for line in (one, other))
    return next(spans) == next(spans)


def tag_role(tag: str) -> tuple[str, str]:
    """Returns whether a tag `opens` an element, `closes` one or `stands` alone, and the element's name."""
    if not (match := _PROTECTED.fullmatch(tag)) or not match["name"]:
        return "stands", ""
    return "stands" if match["empty"] else "closes" if match["closes"] else "opens", match["name"].lower()
