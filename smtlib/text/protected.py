"""Text that must come through a translation as it is: addresses, placeholders, entities and tags."""

from collections.abc import Iterator

import numpy as np
import regex

from smtlib.arrays.types import Flags
from smtlib.text.vocabulary import Vocabulary

_IN_URL = r"""[^\s<>"()\u3000-\u303f\uff00-\uffef]"""
_IN_ADDRESS = r"[\p{Latin}\d._%+-]"
_PRINTF = r"[-+#0]{0,3}(?:\d{1,3}|\*)?(?:\.(?:\d{1,3}|\*))?(?:hh?|ll?|z)?[sdifuxXeEgGcpro@]"
_PLACEHOLDERS = (
    rf"(?:(?<![A-Za-z])(?:[a-z][a-z0-9+]{{1,15}}://|www\.|mailto:))"
    rf"(?:{_IN_URL}|\({_IN_URL}*+\))*(?:[\w/=#}}~+&%-]|\({_IN_URL}*+\))",
    rf"(?<!{_IN_ADDRESS}){_IN_ADDRESS}++@[\p{{Latin}}\d-]++(?:\.[\p{{Latin}}\d-]++)+",
    r"&#?\w{1,32};",
    rf"%(?:\([^()\s]{{1,100}}\)|\d{{1,2}}\$){_PRINTF}|(?<!\d)%{_PRINTF}|%\d{{1,2}}\b|%%",
    r"\{\{\{[^{}]{0,200}\}\}\}|\{\{[^{}]{0,200}\}\}|\{%[^{}]{0,200}%\}|[$%]?\{[^{}\s]{0,200}\}",
)
_ATTRIBUTE = r"""\s*+[^\s<>"'=/]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>"']+?(?=\s|/?>)))?"""
_TAGS = (
    rf"<(?P<closes>/)?(?P<name>[\p{{L}}\d_][\w:.-]*+)(?:(?=\s)(?:{_ATTRIBUTE})*+)?\s*+(?P<empty>/)?>",
    r"<!--.{0,5000}?-->|<\?.{0,5000}?\?>|<!\[CDATA\[|\]\]>|<![A-Za-z][^<>]*+>",
)
_PROTECTED = regex.compile(f"(?P<tag>{'|'.join(_TAGS)})|{'|'.join(_PLACEHOLDERS)}")
_may_hold_one = regex.compile(r"[<>%{&@:]|www\.").search
_ITS_BYTES = np.frombuffer(b"<>%{&@:.", np.uint8)

# A program fills these in by their order, so they must keep it.
is_positional = regex.compile(rf"%{_PRINTF}|\{{(?:[:!][^{{}}]*)?\}}").fullmatch


def protected_spans(line: str) -> Iterator[tuple[int, int, bool]]:
    """Where each starts and ends, and whether it is a tag."""
    for match in _PROTECTED.finditer(line) if _may_hold_one(line) else ():
        yield match.start(), match.end(), match["tag"] is not None


def same_protected(one: str, other: str) -> bool:
    """Whether two lines have the same protected spans, in the same order."""
    spans = ([line[start:end] for start, end, _ in protected_spans(line)] for line in (one, other))
    return next(spans) == next(spans)


def tag_role(tag: str) -> tuple[str, str]:
    """Whether a tag `opens` an element, `closes` one or `stands` alone; and the element's name."""
    match = _PROTECTED.fullmatch(tag)
    role = "stands" if not match["name"] or match["empty"] else "closes" if match["closes"] else "opens"
    return role, (match["name"] or "").lower()


def protected_words(vocabulary: Vocabulary) -> Flags:
    """By id. Only the few words with a telling byte are looked at."""
    text, offsets = vocabulary.spellings
    telling = np.flatnonzero(np.isin(text, _ITS_BYTES))
    ids = np.unique(offsets.searchsorted(telling, "right") - 1)
    flags = np.zeros(vocabulary.size, bool)
    flags[ids] = [any(protected_spans(word)) for word in vocabulary.words(ids)]
    return flags
