"""Finds the literals of a line: all that is one token whatever is inside it, and is copied as it stands.

Those are the protected spans, the matches of the user's own patterns, and the kinds listed here. A literal
that is no part of the sentence, such as a list mark or an emoji, counts as a tag, and so stays in its place.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import regex

from smtlib.text.protected import IN_NAME, PROTECTED, Span, spans_of, tag_role

_NAME = rf"(?:{IN_NAME}|_)"
_PART = rf"(?:{_NAME}|[.*~+$%])"  # Of a path.
_PATH_END = r"(?<![.,])"
_DIGITS = r"(?:\d{1,3}(?:[ \xa0\u202f\u2009]\d{3})++(?!\d)|\d++)(?:[.,٫٬']\d++)*+"
_ROUND_PRICE = rf"{_DIGITS}[.,][-–—]{{1,2}}+(?!\w)"  # As in `5,- €`.
NUMBER = (
    rf"(?:[-−–+±][$€£¥]?)?"
    rf"(?:{_ROUND_PRICE}|(?:{_DIGITS}|[.,]\d++)(?:(?:[-–—−/⁄×x*^+=:~]| [-–] ){_DIGITS})*+)"
)
# Each of these begins where a word may begin.
_AT_A_WORD = (
    rf"[@#]{_NAME}++(?:\.{_NAME}++)*+",  # A mention or a hashtag.
    rf"(?:[A-Za-z]:\\|\\\\)(?:{_PART}++(?: {_PART}++){{0,3}}(?: \(x86\))?\\)*+{_PART}*{_PATH_END}",
    rf"(?:~|\.\.?)?/(?=[A-Za-z.])(?:{_PART}|/)+{_PATH_END}",
    rf"{_NAME}++(?:\.[a-z\d-]++)*\.[a-z]{{2,}}(?::\d++)?/(?:{_PART}|[/?=&#])*{_PATH_END}",  # No `https://`.
    rf"(?:{_PART}++/)++{_NAME}++(?:\.[a-z][a-z\d]{{0,4}})++(?![\w/])",
    rf"{_NAME}++(?:\\(?![nrt]){_PART}+{_PATH_END})+(?:\\{_PART}+{_PATH_END})*",
    r"\*\.[A-Za-z\d*]++|(?<!\S)\.(?:[a-z][a-z\d]++|NET)(?:\.[a-z]++)*+(?!\w)",  # `*.txt` and `.config`.
    # Options. At the start of a line, `-Ja` is a dash before a speaker's words.
    r"(?:-\w, )?--[a-z][A-Za-z\d-]*+(?:=[^\s,;()\"'<>]+(?<![.:]))?",
    r"-[A-Za-z]{1,2}(?![\w-])(?<!^-[A-Z]\w?(?!  ))",
    r"\p{Lu}{1,4}&\p{Lu}{1,4}(?!\w)|[A-Z]{1,3}\d++:[A-Z]{1,3}\d++(?!\w)",  # `AT&T`, and a range of cells.
    # Code: `read_line`, `read()`, `std::read` and `C++`.
    r"[A-Za-z_][A-Za-z\d]*+(?:(?:_++|::|->)[A-Za-z\d]++)++(?:\(\))?(?!\w)|[A-Za-z_][A-Za-z\d_.]*+\(\)",
    r"[A-Z](?:\+\+|#)",
    # A rate, such as `km/h`.
    r"(?:[kcmµ]?[mglL]|[kKMGT]?(?:B|bit|Wh?)|mi|ft)/(?:[hsdlL]|min|kg|[kcm]?m[²³]?|[dm][lL])(?![\w/])",
    _ROUND_PRICE,
    # A number that the tokenizer would cut: with a sign, spaces, or a dash or slash inside.
    rf"(?!\d++(?:[-.,:]\d++)*+(?![–—−/⁄×*^+=~٫٬']\d|[ \xa0\u202f\u2009]\d{{3}}| [-–] \d))"
    rf"{NUMBER}(?!{IN_NAME})",
)
_ANYWHERE = (r"(?P<ticks>`++)[^`]++(?P=ticks)(?!`)", r"°[CFK](?!\w)", "&&")
_EMOJI = (
    r"(?:\p{Emoji_Presentation}|\p{ExtPict}\ufe0f|[\d#*]\ufe0f?\u20e3)"
    r"(?:\u200d\p{ExtPict}|[\p{Emoji_Presentation}\ufe0f\U000e0020-\U000e007f])*+"
)
_LIST_MARK = r"[-–—*+•◦▪‣·>]|#{1,6}|\d{1,3}(?:\.\d{1,2})*[.)]|[a-z]\)|\((?:\d{1,3}|[a-z]|[ivx]+)\)|\[[ xX]\]"
_AT_LINE_START = rf"(?<=^(?:\s|<[^<>]{{1,200}}>|\{{\\[^{{}}]{{1,200}}\}}|(?:{_LIST_MARK})\s){{0,40}})"
_OPENS_DIRECTION, _CLOSES_DIRECTION = "\u2066\u2067\u2068\u202a\u202b\u202d\u202e", "\u2069\u202c"
_TAGS = (
    rf"(?<!\w){_AT_LINE_START}(?:(?:{_LIST_MARK})(?=\s+\S)|[-–—](?=\p{{Lu}}\p{{Ll}}|[¿¡]))",
    r"(?:(?<!\S)[:;]-?[)(DPp|/*]|[:;]-[)(DP]|(?<=\w)[:;]\)(?<!\(.*))\)*+(?![\w/])",  # An emoticon.
    r"(?<!\S)(?:<3|\^_*\^|xD|=\)|:'\()(?![^\s.,!?])",
    _EMOJI,
    r"[♩♪♫♬★☆]++|(?<!\S)(?:<?[-=]{1,2}>|<--?|[←→⇒])(?!\S)",
    # A guillemet that is an arrow, as in `Home » News`, and not half of a quotation.
    r"(?<=[\w>]\s)[»›](?!\S)(?<![«‹].*)|^[«‹](?=\s[^»›.!?]*+$)",
    r"(?:\\[nrt])++",  # As a program's message has them.
    f"[{_OPENS_DIRECTION}{_CLOSES_DIRECTION}]",
)
_MARKDOWN = (
    r"!?\[(?P<inner>[^\[\]]++)\]"
    r"\((?:[^\s()]|\([^\s()]*+\))*[./#](?:[^\s()]|\([^\s()]*+\))*+(?: \"[^\"]*+\")?\)",
    r"(?<![\w*~\\])(?P<mark>\*{1,3}|_{1,2}|~~)(?![\s*_~.])(?P<inner>.{1,2000}?)(?<![\s\\])(?P=mark)(?![\w*])",
)
_ALL = (
    rf"(?=[^\s\p{{Ll}}]|xD)(?:(?P<tag>{'|'.join(_TAGS)})|{'|'.join(_ANYWHERE)})",
    PROTECTED,
    *_MARKDOWN,
    rf"(?<!{_NAME}|[/\\.,%)\]])(?:{'|'.join(_AT_A_WORD)})",
    r"(?P<tag>^[a-z]\)(?=\s+\S))",
)
# For speed, they are tried only at a mark, or at a word that runs on into one.
_LITERALS = regex.compile(rf"(?=[^\s\p{{L}}]|(?<![a-z])(?:\p{{L}}{{1,64}}+[^\s,]|xD))(?:{'|'.join(_ALL)})")
# Most lines have no hint of a literal. `re` scans many times faster if each match begins with one of a set.
_SURE_HINTS = rf"<%{{&@$#\\/`*_~°^+=±−⁄×٫٬{_OPENS_DIRECTION}{_CLOSES_DIRECTION}"
_SURE_HINTS += r"\ufe0f\u20e3⌚-⭕\U0001f000-\U0001ffff"  # Emoji.
_SURE_HINTS += "←→⇒»›"
_has_hint = re.compile(
    rf"[{_SURE_HINTS}\-–—'.,:;(\]X0-9D](?:(?<=[{_SURE_HINTS}])|(?<=[-–—']) ?\d|(?<=\d)\s\d{{3}}"
    r"|(?<=[:;])[^\s\d]|(?<=\W-)[-A-Za-z]|(?<=\W[.,])\w|(?<=\()\)|(?<=\])\(|(?<=-)>"
    r"|(?<=www\.)|(?<=\[X)|(?<=xD)|(?<=\d[.,][-–—]))"
).search
_starts_with_hint = re.compile(r"\s*(?:[^\w\s\"„“]|[\d.]*\d\.\s|\w{1,3}\))").match


@lru_cache(maxsize=64)  # Several steps ask about the same line in turn.
def literal_spans(line: str, patterns: tuple[str, ...] = ()) -> Sequence[Span]:
    """The literals of a line, in order. `patterns` are the user's own, from the setting `text.protect`."""
    found = (
        list(spans_of(_LITERALS, line, 0, len(line))) if _has_hint(line) or _starts_with_hint(line) else []
    )
    for start, end in own_spans(line, patterns):
        found = _with_span(found, start, end)
    return tuple(found)


def own_spans(line: str, patterns: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The matches of the user's patterns, without the white space at their ends."""
    for pattern in patterns:
        for match in _compiled(pattern).finditer(line):
            if text := match[0].strip():
                yield (start := line.index(text, match.start())), start + len(text)


def literal_role(tag: str) -> tuple[str, str]:
    """Like `tag_role`, for any literal that is a tag. One that `toggles` may open an element or close it."""
    if tag in ("[", "![") or tag.startswith("]("):
        return "closes" if tag[0] == "]" else "opens", "["
    if tag in _OPENS_DIRECTION + _CLOSES_DIRECTION:
        return "opens" if tag in _OPENS_DIRECTION else "closes", _OPENS_DIRECTION
    if tag.startswith("[X") or not tag.strip("*_~"):
        return "toggles", tag[:2]
    return tag_role(tag)


def _with_span(spans: list[Span], start: int, end: int) -> list[Span]:
    """Adds a span, and joins to it all that it overlaps. One that lies inside another adds nothing."""
    if any(first <= start and end <= last for first, last, _ in spans):
        return spans
    touched = [span for span in spans if span[0] < end and start < span[1]]
    joined = min([start, *(span[0] for span in touched)]), max([end, *(span[1] for span in touched)]), False
    return sorted([*(span for span in spans if span not in touched), joined])


@cache
def _compiled(pattern: str) -> Any:
    return regex.compile(pattern)
