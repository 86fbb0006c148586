"""Markdown as a document: CommonMark with GitHub's extensions, as pulldown-cmark parses it.

Each paragraph, heading, list item and table cell is a passage. Code, addresses, formulas and front matter are
kept. A translation is written in its source's own notation, unless that would now be read differently.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import pyromark

from smtlib.documents import html
from smtlib.documents.files import DocumentFile, line_finder
from smtlib.documents.html import Token
from smtlib.documents.inline import Code, Piece, inline_passage, joined, wrapped
from smtlib.documents.segments import Document, ModelInput
from smtlib.documents.spliced import Span, SplicedText, encoder
from smtlib.text.sentences import gap_after

_OPTIONS = (
    pyromark.Options.ENABLE_FOOTNOTES
    | pyromark.Options.ENABLE_GFM
    | pyromark.Options.ENABLE_HEADING_ATTRIBUTES
    | pyromark.Options.ENABLE_MATH
    | pyromark.Options.ENABLE_PLUSES_DELIMITED_METADATA_BLOCKS
    | pyromark.Options.ENABLE_STRIKETHROUGH
    | pyromark.Options.ENABLE_TABLES
    | pyromark.Options.ENABLE_TASKLISTS
    | pyromark.Options.ENABLE_WIKILINKS
    | pyromark.Options.ENABLE_YAML_STYLE_METADATA_BLOCKS
)
_AS_HTML = {"Emphasis": "em", "Strong": "strong", "Strikethrough": "del"}
_WORDS = ("Code", "InlineMath", "DisplayMath")
_BREAKS = ("SoftBreak", "HardBreak")
_INLINE = {*_AS_HTML, *_WORDS, *_BREAKS, "Link", "Image", "Text", "InlineHtml", "FootnoteReference"}
# Lines of site generators' own syntax, which CommonMark takes for text: `:::note`, `{% if x %}`, `[TOC]`.
_is_directive = re.compile(r"[ \t>]*(?::::|!!! |\?\?\?\+? |\[TOC\]|\{[%{:].*\}\s*$)").match
_next_line = re.compile(r"[^\r\n]*(?:\r\n?|\n)[ \t>]*").match
_may_start_a_line = re.compile(r"[^\W\d_]|[*_`]+$|!?\[$|`+[^`]").match
_ALWAYS_ESCAPED = r"\\(?![^\W_]| )|&(?=#?\w+;)|!$"
_SPECIAL = "`*_[]<~$"


class _Event(NamedTuple):
    edge: str  # `Start` or `End` for an element that has content, and otherwise empty.
    kind: str
    detail: Any
    start: int
    end: int


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    text, encoding = file.whole_text()
    return SplicedText(text, _spans(text, model), encoder(encoding))


def _spans(text: str, model: ModelInput) -> Iterator[Span]:
    line_at, lines = line_finder(text), re.split(r"\r\n?|\n", text)

    def is_directive(position: int) -> bool:
        return bool(_is_directive(lines[line_at(position) - 1]))

    block = _Event("", "", None, 0, 0)
    for is_content, group in groupby(_events(text), lambda each: each.kind in _INLINE or each.kind == "Html"):
        events = list(group)
        if not is_content:
            block = events[-1]
        elif events[0].kind == "Html":
            yield from _html_spans(text, events, line_at, model)
        elif (block.edge, block.kind) not in (("Start", "CodeBlock"), ("Start", "MetadataBlock")):
            tokens, breaks = _tokens(text, events, is_directive)
            start, end = tokens[0].start, tokens[-1].end
            is_one_line = block.kind == "TableCell" or (block.kind == "Heading" and text[block.start] == "#")
            bare = {each for token in tokens if isinstance(token.piece, str) for each in _bare(text, token)}
            writer = _Writer(breaks, frozenset(bare), is_one_line, block.kind == "TableCell")
            pieces = [token.piece for token in tokens]
            if passage := inline_passage(line_at(start), pieces, writer.write, model.tokenized):
                yield Span(start, end, passage)


def _events(text: str) -> Iterator[_Event]:
    """The parser's events, with positions in characters where it counts bytes."""
    first = int(text.startswith("\ufeff"))
    parsed = re.sub(r"\r(?!\n)", "\n", text[first:])
    found: list[Any] = list(pyromark.events_with_range(parsed, options=_OPTIONS))
    data, places, done = parsed.encode(), {0: first}, 0
    for offset in sorted({offset for _, span in found for offset in (span["start"], span["end"])}):
        places[offset], done = places[done] + len(data[done:offset].decode()), offset
    for event, span in found:
        edge, (kind, detail) = "", _named(event)
        if kind in ("Start", "End"):
            edge, (kind, detail) = kind, _named(detail)
        yield _Event(edge, kind, detail, places[span["start"]], places[span["end"]])


def _named(event: Any) -> tuple[str, Any]:
    return (event, None) if isinstance(event, str) else next(iter(event.items()))


def _html_spans(
    text: str, lines: Sequence[_Event], line_at: Callable[[int], int], model: ModelInput
) -> Iterator[Span]:
    """The passages of a block of HTML.

    In a quotation or a list each of its lines has a prefix, which is read as form feeds and then put back.
    """
    start, parts, prefix = lines[0].start, [], ""
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        gap = text[line.end : following.start] if following else ""
        ending, gap = ("\r", "") if gap == "\r" else ("", gap)
        parts += [text[line.start : line.end], ending, "\f" * len(gap)]
        prefix = gap if len(gap) > len(prefix) else prefix
    block = "".join(parts)
    tokens = html.with_hidden_elements(block, html.tokens(block, 0, len(block)))
    finish = partial(re.sub, "\f+", lambda _: prefix)
    for span in html.spans(tokens, lambda position: line_at(start + position), model, finish):
        yield Span(start + span.start, start + span.end, span.passage)


def _tokens(
    text: str, events: Sequence[_Event], is_directive: Callable[[int], bool]
) -> tuple[list[Token], list[str]]:
    """The tokens of a run of inline events, and the line breaks that have become spaces among them."""
    tokens: list[Token] = []
    breaks: list[str] = []
    opened: list[_Event] = []
    done = events[0].start
    if events[0].kind == "Text" and text[done - 1 : done] == "\\":
        done -= 1
    for event, following in zip(events, [*events[1:], None], strict=True):
        if event.edge == "Start":
            opened.append(event)
        if opened and _is_address(opened[-1]) and event.edge != "End":
            continue
        end, hides = event.end, False
        piece: Piece
        if event.edge == "Start":
            is_double = event.kind in ("Strong", "Image") or text.startswith("~~", event.start)
            end = event.start + 1 + is_double
            piece = Code(text[done:end], "opens", event.kind)
        elif event.edge == "End":
            piece, end = _closing(text, opened.pop(), done)
        elif event.kind in _BREAKS:
            line = _next_line(text, event.start)
            end = line.end() if line else end
            end = min(end, following.start) if following and following.edge != "End" else end
            if event.kind == "HardBreak" or is_directive(event.start) or is_directive(end):
                piece = Code(text[done:end], "gap")
            else:
                piece = gap_after(text[done - 1 : done])
                breaks.append(text[done:end])
        elif event.kind == "Text" and not is_directive(event.start):
            piece = event.detail
        elif event.kind == "InlineHtml" and isinstance(
            (tag := html.tokens(text, event.start, end)[0]).piece, Code
        ):
            piece, hides = tag.piece._replace(markup=text[done:end]), tag.hides
        else:
            piece = Code(text[done:end], "word" if event.kind in _WORDS else "fixed")
        tokens.append(Token(done, end, piece, hides=hides))
        done = end
    return html.with_hidden_elements(text, tokens, must_end=True), breaks


def _is_address(event: _Event) -> bool:
    """Whether an element is a link whose text is its address."""
    kind = event.detail["link_type"] if event.kind in ("Link", "Image") else ""
    return kind in ("Autolink", "Email") or "WikiLink" in kind


def _closing(text: str, opener: _Event, start: int) -> tuple[Code, int]:
    """The code that ends an element, and its end. A link that its text names gets that name as its label."""
    kind, end = opener.detail["link_type"] if opener.kind in ("Link", "Image") else "", opener.end
    if _is_address(opener):
        return Code(text[start:end], "word"), end
    if kind in ("Shortcut", "Collapsed"):
        end += 2 * (kind == "Collapsed" and not text.endswith("[]", 0, end))
        return Code(f"][{opener.detail['id']}]", "closes", opener.kind), end
    return Code(text[start:end], "closes", opener.kind), end


def _bare(text: str, token: Token) -> str:
    """The characters that a text token has with no escape."""
    source = text[token.start : token.end]
    return source[2:] if source.startswith("\\") and source != token.piece else source


class _Writer(NamedTuple):
    """Writes the translation of one passage."""

    breaks: Sequence[str]
    bare: frozenset[str]  # The characters that the source does not escape, as `_` in `snake_case`.
    is_one_line: bool  # In a heading or a cell, where nothing can start a new block.
    is_cell: bool

    def write(self, pieces: list[Piece]) -> str:
        """The plainest form that renders as the form with everything escaped and emphasis as HTML does."""
        pieces = wrapped(pieces, self.breaks, _may_start_a_line)
        safe = self._written(list(map(_as_html, pieces)), _SPECIAL, True)
        forms = (
            self._written(pieces, "".join(each for each in _SPECIAL if each not in self.bare), False),
            self._written(pieces, _SPECIAL, True),
        )
        wanted = self._rendered(safe)
        return next((form for form in forms if self._rendered(form) == wanted), safe)

    def _written(self, pieces: Sequence[Piece], special: str, is_strict: bool) -> str:
        special += "|" * (self.is_cell or is_strict) + "#{" * (is_strict and self.is_one_line)
        pattern = "|".join([_ALWAYS_ESCAPED, *map(re.escape, special)])
        parts: list[str] = []
        for piece, following in zip(pieces, [*pieces[1:], ""], strict=True):
            if isinstance(piece, Code):
                parts.append(piece.markup)
                continue
            text = re.sub(pattern, r"\\\g<0>", piece)
            if text.endswith("\\!") and not joined([following]).startswith("["):
                text = f"{text[:-2]}!"
            if self.is_cell and not following and text.endswith("\\"):
                text += " "  # Or it would escape the bar that ends the cell.
            if is_strict and (not parts or "\n" in parts[-1]):
                text = re.sub(r"^\d+(?=[.)])|^(?=[-+=:>#])", r"\g<0>\\", text)
            elif is_strict and parts[-1].endswith("]"):
                text = re.sub(r"^[(:]", r"\\\g<0>", text)
            parts.append(text.replace("\xa0", "&nbsp;") if "\xa0" not in self.bare else text)
        return "".join(parts)

    def _rendered(self, markdown: str) -> str:
        alone = re.sub(r"(\r\n?|\n)[ \t>]*", "\n", markdown)
        return pyromark.html(f"# {alone}" if self.is_one_line else alone, options=_OPTIONS)


def _as_html(piece: Piece) -> Piece:
    if isinstance(piece, str) or piece.name not in _AS_HTML:
        return piece
    return piece._replace(markup=f"<{'/' * (piece.role == 'closes')}{_AS_HTML[piece.name]}>")
