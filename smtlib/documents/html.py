"""HTML as a document. Each run of text and inline tags is a passage; all else is kept byte for byte."""

import html
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from html.parser import HTMLParser
from itertools import groupby
from typing import Literal, NamedTuple

from smtlib.documents.files import DocumentFile, line_finder
from smtlib.documents.inline import Code, Piece, inline_passage, joined
from smtlib.documents.segments import Document, ModelInput, untranslated
from smtlib.documents.spliced import Span, SplicedText
from smtlib.text.notices import Notice


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


_INLINE = _names(
    "a abbr b bdi bdo big cite code data del dfn em font i img ins kbd mark q s samp small span strike "
    "strong sub sup time tt u var wbr"
)
_VOID = _names("area base br col embed hr img input link meta source track wbr")
_UNPARSED = ("script", "style", "textarea")  # Their content is not HTML, even if it looks like it.
_UNTRANSLATED = _names("code kbd math pre samp svg tt var").union(_UNPARSED)
_ENDED_BY_THE_NEXT = _names("dd dt li option p td th tr")  # Their closing tags may be left out.
_UNFINISHED = "(unfinished)"  # The name of a code that runs to the end of the text.
# `html.unescape` raises on such character references.
_without_huge_numbers = partial(re.compile(r"&#\d{20,};?").sub, "\ufffd")
_charset = re.compile(
    r"""(?i)<(?:meta\b[^<>]*\bcharset|\?xml\b[^<>]*\bencoding)\s*=\s*["']?([\w.-]+)"""
).search


class Token(NamedTuple):
    """A stretch of a text, and the piece that it stands for."""

    start: int
    end: int
    piece: Piece
    is_inline: bool = True
    hides: bool = False  # Whether it opens an element whose content is not translated.


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    declared = found[1] if (found := _charset(file.opening)) else ""
    text, encoding = file.whole_text(declared)
    if encoding == "ascii" and declared.lower() in ("utf-8", "utf8"):
        encoding = "utf-8"
    line_at, first = line_finder(text), int(text.startswith("\ufeff"))
    found_tokens = with_hidden_elements(text, tokens(text, first, len(text)))
    warnings: list[tuple[int, Notice]] = [
        (line_at(each.start), untranslated("the tag, comment or element that starts here never ends"))
        for each in found_tokens[-1:]
        if isinstance(each.piece, Code) and each.piece.name == _UNFINISHED
    ]
    found_spans = spans(found_tokens, line_at, model)
    return SplicedText(text, found_spans, lambda whole: whole.encode(encoding, "xmlcharrefreplace"), warnings)


def spans(
    found: Iterable[Token],
    line_at: Callable[[int], int],
    model: ModelInput,
    finish: Callable[[str], str] = str,
) -> Iterator[Span]:
    """The passages of some tokens. `finish` is applied to the HTML of each translation."""

    def write(pieces: list[Piece]) -> str:
        return finish(joined(pieces, escaped))

    for is_inline, group in groupby(found, lambda each: each.is_inline):
        run = list(group)
        pieces = [each.piece for each in run]
        if is_inline and (passage := inline_passage(line_at(run[0].start), pieces, write, model.tokenized)):
            yield Span(run[0].start, run[-1].end, passage)


def escaped(text: str) -> str:
    return html.escape(text, False).replace("\xa0", "&nbsp;")


def unescaped(text: str) -> str:
    return html.unescape(_without_huge_numbers(text))


def tokens(text: str, start: int, end: int) -> list[Token]:
    """Cuts a part of a text into tags, comments and the text between them, with its entities decoded."""
    tokenizer = _Tokenizer(text[start:end])
    result = []
    for event, following in zip(tokenizer.events, [*tokenizer.events[1:], None], strict=False):
        first, last = start + event.start, end if following is None else start + following.start
        source = text[first:last]
        if event.code is None:
            result.append(Token(first, last, unescaped(source)))
        else:
            is_inline = event.code.name in _INLINE or (source.startswith("<!--") and not event.code.name)
            result.append(Token(first, last, event.code._replace(markup=source), is_inline, event.hides))
    return result


def with_hidden_elements(text: str, found: Sequence[Token], must_end: bool = False) -> list[Token]:
    """Makes one code of each element that is not translated. The decoder may move it as it does a word.

    One that never ends takes all the rest, or with `must_end` is taken for a lone tag.
    """
    result, number = list[Token](), 0
    around = Counter[str]()
    while number < len(found):
        token, number = found[number], number + 1
        if token.hides and isinstance(token.piece, Code):
            after, is_finished = _after_element(found, number, token.piece.name, around)
            if must_end and not is_finished:
                return [*result, *found[number - 1 :]]
            number = after
            end = found[number - 1].end
            code = (
                Code(text[token.start : end], "word")
                if is_finished
                else Code(text[token.start : end], "fixed", _UNFINISHED)
            )
            token = Token(token.start, end, code, token.is_inline)
        elif isinstance(code_or_text := token.piece, Code):
            _count(around, code_or_text)
        result.append(token)
    return result


def _after_element(found: Sequence[Token], first: int, name: str, around: Counter[str]) -> tuple[int, bool]:
    """The number of the token after an element whose content starts at `first`, and whether it does end.

    With no closing tag, it ends with the element around it, or before the next of its kind.
    """
    inside = Counter[str]()
    for number in range(first, len(found)):
        if not isinstance(code := found[number].piece, Code):
            continue
        if code.role == "closes" and not inside[code.name] and (code.name == name or around[code.name]):
            return number + (code.name == name), True
        is_nested = any(inside[each] for each in ("dl", "ol", "table", "ul"))
        if code.role == "opens" and code.name == name and name in _ENDED_BY_THE_NEXT and not is_nested:
            return number, True
        _count(inside, code)
    return len(found), False


def _count(unclosed: Counter[str], code: Code) -> None:
    unclosed[code.name] = max(unclosed[code.name] + (code.role == "opens") - (code.role == "closes"), 0)


def _lone_role(name: str) -> Literal["gap", "fixed"]:
    return "gap" if name == "br" else "fixed"


class _Event(NamedTuple):
    start: int
    code: Code | None  # With no markup yet; None for text.
    hides: bool = False


class _Tokenizer(HTMLParser):
    """Notes in `events` where each token of a text starts."""

    CDATA_CONTENT_ELEMENTS = _UNPARSED  # type: ignore[misc]

    def __init__(self, text: str) -> None:
        super().__init__()
        self.events: list[_Event] = []
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
        # Entities are hidden, as the parser would hold back text that may end in one. It is never closed,
        # since it would then take quadratic time over unfinished tags.
        self.feed(text.replace("&", "+"))
        if self.rawdata:
            self._note(None if self.rawdata == "<" else Code("", "fixed", _UNFINISHED))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: (value or "").lower().split() for name, value in attrs}
        hides = (
            tag in _UNTRANSLATED
            or values.get("translate") == ["no"]
            or "notranslate" in values.get("class", ())
        )
        self._note(Code("", _lone_role(tag) if tag in _VOID else "opens", tag), hides and tag not in _VOID)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._note(Code("", _lone_role(tag), tag))

    def handle_endtag(self, tag: str) -> None:
        self._note(Code("", "closes", tag))

    def handle_data(self, data: str) -> None:
        self._note(None)

    def handle_comment(self, data: str) -> None:
        self._note(Code("", "fixed"))

    handle_decl = handle_pi = unknown_decl = handle_comment  # type: ignore[assignment]

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """Reads `<![…]>` as a comment, as browsers do. The inherited method raises on most."""
        return self.parse_bogus_comment(i)

    def _note(self, code: Code | None, hides: bool = False) -> None:
        line, column = self.getpos()
        self.events.append(_Event(self._line_starts[line - 1] + column, code, hides))
