"""HTML as a document. Each run of text and inline tags is a paragraph; all else is kept byte for byte.

The model sees a run's text with its entities decoded, and a stand-in for each tag. All that it writes but the
stand-ins is escaped, so neither the text, a glossary nor the phrase table can add markup.
"""

import html
import secrets
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

import regex

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.documents.segments import ModelInput, RunningText
from smtlib.text.tokenizer import has_letter_or_digit


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


_INLINE = _names(
    "a abbr b bdi bdo big cite code data del dfn em font i img ins kbd mark q s samp small span strike "
    "strong sub sup time tt u var wbr"
)
_VOID = _names("area base br col embed hr img input link meta source track wbr")
_UNPARSED = _names("script style textarea")  # Their content is not HTML, even if it looks like it.
_UNTRANSLATED = _names("code kbd math pre samp svg var")
_SPACE = " \t\n\f\r"

_next_markup = regex.compile(
    r"""<!--.*?(?:-->|\Z)|<[!?][^>]*+>?"""
    r"""|<(?P<closes>/?)(?P<name>[A-Za-z][^\s/>]*+)(?:=\s*+"[^"]*+"|=\s*+'[^']*+'|[^>])*+>?""",
    regex.DOTALL,
).search
_opts_out = regex.compile(
    r"""(?i)\stranslate\s*+=\s*+["']?no\b|\sclass\s*+=\s*+(?:["'][^"'=]*?)?\bnotranslate\b"""
).search
# `html.unescape` raises on such character references.
_without_huge_numbers = partial(regex.compile(r"&#\d{20,};?").sub, "\ufffd")
_collapsed = partial(regex.compile(f"[{_SPACE}]+").sub, " ")
_MARK = f"m{secrets.token_hex(8)}n"  # Random, so that no text can be mistaken for a stand-in.
_STAND_IN = regex.compile(rf"</?\w+ {_MARK}(\d+)>|\{{{_MARK}(\d+)\}}")


class _Piece(NamedTuple):
    """A stretch of HTML: text, a tag, or a whole element that is not translated."""

    text: str
    is_inline: bool = True
    stand_in: str = ""  # With %d for its number. Text has none.


def take_apart(file: SourceFile, model: ModelInput) -> RunningText:
    """Finds the paragraphs of HTML. A model of tokenised text knows no tags, so for it each tag ends one."""
    text, encoding = file.whole_text()
    originals: list[str] = []
    document = RunningText(
        partial(_restored, originals), lambda whole: whole.encode(encoding, "xmlcharrefreplace")
    )

    def shown(piece: _Piece) -> str:
        if not piece.stand_in:
            return _decoded(piece.text)
        originals.append(piece.text)
        return piece.stand_in % (len(originals) - 1)

    for flows, pieces in groupby(
        _pieces(text), lambda each: each.is_inline and not (model.tokenized and each.stand_in)
    ):
        run = list(pieces)
        whole = "".join(piece.text for piece in run)
        if flows and any(has_letter_or_digit(_decoded(piece.text)) for piece in run if not piece.stand_in):
            paragraph = "".join(map(shown, run))
            document.keep(whole[: len(whole) - len(whole.lstrip(_SPACE))] or _outer_space(paragraph[0]))
            document.add_paragraph(model.split(_collapsed(paragraph)))
            document.keep(whole[len(whole.rstrip(_SPACE)) :] or _outer_space(paragraph[-1]))
        else:
            document.keep(whole)
    return document


def _outer_space(character: str) -> str:
    """White space at a paragraph's end, to be kept.

    The model drops a no-break space there, which may be all that separates two elements.
    """
    return character if character.isspace() else ""


def _pieces(text: str) -> Iterator[_Piece]:
    done = 0
    while tag := _next_markup(text, done):
        if tag.start() > done:
            yield _Piece(text[done : tag.start()])
        name, done = (tag["name"] or "").lower(), tag.end()
        stand_in = f"<{tag['closes']}{name} {_MARK}%d>"
        has_content = name and not tag["closes"] and name not in _VOID and not tag[0].endswith("/>")
        if has_content and (name in _UNPARSED or name in _UNTRANSLATED or _opts_out(tag[0])):
            # The whole element becomes a placeholder, which the decoder may move as it does a word.
            done, stand_in = _end_of(name, text, done), f"{{{_MARK}%d}}"
        elif not name:
            stand_in = f"<wbr {_MARK}%d>"
        yield _Piece(text[tag.start() : done], name in _INLINE or tag[0].startswith("<!--"), stand_in)
    if done < len(text):
        yield _Piece(text[done:])


def _end_of(name: str, text: str, position: int) -> int:
    """The position after the end of the element whose opening tag ends at `position`."""
    if name in _UNPARSED:
        closing = regex.compile(rf"(?i)</{name}\b[^>]*+>?").search(text, position)
        return closing.end() if closing else len(text)
    depth = 1
    while depth and (tag := _next_markup(text, position)):
        position = tag.end()
        if (tag["name"] or "").lower() == name:
            depth += -1 if tag["closes"] else 1
    return len(text) if depth else position


def _decoded(text: str) -> str:
    return html.unescape(_without_huge_numbers(text))


def _restored(originals: list[str], translation: str) -> str:
    """Turns a translation into HTML: its text is escaped, and each stand-in becomes its original markup."""
    parts, done = [], 0
    for match in _STAND_IN.finditer(translation):
        parts += [html.escape(translation[done : match.start()], False), originals[int(match[1] or match[2])]]
        done = match.end()
    return "".join([*parts, html.escape(translation[done:], False)])
