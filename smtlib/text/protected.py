"""Finds protected text, which is copied and not translated: addresses, placeholders, entities and tags."""

from collections.abc import Iterator

import numpy as np
import regex

from smtlib.arrays.types import Flags
from smtlib.text.vocabulary import Vocabulary

_IN_URL = r"""[^\s<>"()\u3000-\u303f\uff00-\uffef]"""
# Chinese, Japanese and Korean write an address right against the words around it.
_IN_NAME = r"(?:(?![\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}ー])[\p{L}\p{M}\d-])"
_IN_ADDRESS = rf"(?:{_IN_NAME}|[._%+])"
_PRINTF = (
    r"(?:'(?=[\d.l]*[difu]))?[-+#0]{0,3}(?:\d{1,3}|\*)?(?:\.(?:\d{1,3}|\*))?(?:hh?|ll?|z)?[sdifuxXeEgGcpro@]"
)
_PLACEHOLDERS = (
    rf"(?:(?<![A-Za-z])(?:[a-z][a-z0-9+]{{1,15}}://|www\.|mailto:))"
    rf"(?:{_IN_URL}|\({_IN_URL}*+\))*(?:[\w/=#}}~+&%-]|\({_IN_URL}*+\))",
    rf"(?<!{_IN_ADDRESS}){_IN_ADDRESS}++(?:'{_IN_ADDRESS}++)?@{_IN_NAME}++(?:\.{_IN_NAME}++)+",
    r"&#?\w{1,32};",
    rf"%(?:\([^()\s]{{1,100}}\)|\d{{1,2}}\$){_PRINTF}|(?<!\d)%{_PRINTF}|%\d{{1,2}}\b|%%",
    r"%[sd](?![\w'’])",  # After a digit, as in `5%s` but not `5%ige`.
    r"\{\s*\w+\s*,\s*(?:number|date|time|spellout|ordinal|duration)\b[^{}]{0,200}\}",
    r"\{\{\{[^{}]{0,200}\}\}\}|\{\{[^{}]{0,200}\}\}|\{%[^{}]{0,200}%\}|[$%]?\{[^{}\s]{0,200}\}",
)
_ATTRIBUTE = r"""\s*+[^\s<>"'=/]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>"']+?(?=\s|/?>)))?"""
_TAGS = (
    rf"<(?P<closes>/)?(?P<name>[\p{{L}}\d_][\w:.-]*+)(?:(?=\s)(?:{_ATTRIBUTE})*+)?\s*+(?P<empty>/)?>",
    r"<!--.{0,5000}?-->|<\?.{0,5000}?\?>|<!\[CDATA\[|\]\]>|<![A-Za-z][^<>]*+>",
)
# ICU's `{count, plural, one {# dog} other {# dogs}}`, whose cases are text to translate.
_CHOICE = (
    r"\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,(?:\s*offset:\s*\d+)?"
    r"(?:\s*[=\w-]+\s*\{(?P<case>(?&balanced))\})++\s*\}"
    r"(?(DEFINE)(?P<balanced>(?:[^{}]++|\{(?&balanced)\})*+))"
)
_ANY = f"(?P<tag>{'|'.join(_TAGS)})|{_CHOICE}|{'|'.join(_PLACEHOLDERS)}"
_PROTECTED, _PROTECTED_IN_CASE = regex.compile(_ANY), regex.compile(f"{_ANY}|#")
_DEEPEST_CHOICE = 20
_may_have_protected = regex.compile(r"[<>%{&@:]|www\.").search
_TRIGGER_BYTES = np.frombuffer(b"<>%{&@:.", np.uint8)

# Placeholders such as `%s` and `{}`. A program fills them in by their order, so they must keep it.
is_positional = regex.compile(rf"%{_PRINTF}|\{{(?:[:!][^{{}}]*)?\}}").fullmatch


def protected_spans(line: str) -> Iterator[tuple[int, int, bool]]:
    """Yields the start and the end of each protected span of a line, and whether it is a tag."""
    return _spans(line, 0, len(line), 0) if _may_have_protected(line) else iter(())


def _spans(line: str, start: int, end: int, depth: int) -> Iterator[tuple[int, int, bool]]:
    """Searches `line[start:end]`, and the cases of each ICU choice in it.

    The syntax around those cases is reported as unpaired tags, so that no word is reordered across it.
    """
    for match in (_PROTECTED_IN_CASE if depth else _PROTECTED).finditer(line, start, end):
        done = match.start()
        for case_start, case_end in match.spans("case") if depth < _DEEPEST_CHOICE else ():
            yield done, case_start, True
            yield from _spans(line, case_start, case_end, depth + 1)
            done = case_end
        yield done, match.end(), match["tag"] is not None or match["case"] is not None


def same_protected(one: str, other: str) -> bool:
    """Whether two lines have the same protected spans, in the same order."""
    spans = ([line[start:end] for start, end, _ in protected_spans(line)] for line in (one, other))
    return next(spans) == next(spans)


def tag_role(tag: str) -> tuple[str, str]:
    """Returns whether a tag `opens` an element, `closes` one or `stands` alone, and the element's name."""
    if not (match := _PROTECTED.fullmatch(tag)) or not match["name"]:
        return "stands", ""
    return "stands" if match["empty"] else "closes" if match["closes"] else "opens", match["name"].lower()


def protected_words(vocabulary: Vocabulary) -> Flags:
    """Flags, by id, the words of a vocabulary that hold protected text.

    For speed, only the few words with one of `_TRIGGER_BYTES` are searched.
    """
    text, offsets = vocabulary.spellings
    telling = np.flatnonzero(np.isin(text, _TRIGGER_BYTES))
    ids = np.unique(offsets.searchsorted(telling, "right") - 1)
    flags = np.zeros(vocabulary.size, bool)
    flags[ids] = [any(protected_spans(word)) for word in vocabulary.words(ids)]
    return flags
