"""Finds what is to be translated in a unit of an XLIFF file, and reads it as text with inline codes."""

from collections.abc import Iterator
from itertools import accumulate, groupby

from smtlib.corpus.formats.xliff import Unit, segments
from smtlib.corpus.formats.xliff_states import trados_segment
from smtlib.corpus.formats.xml import CODES, Element, is_deleted, plain_text
from smtlib.documents.inline import Code, Piece, joined
from smtlib.documents.xml_markup import Markup, escaped

_TO_TRANSLATE = ("new", "needs-translation", "initial")
_OPENERS, _CLOSERS = ("bpt", "bx", "sc", "sm"), ("ept", "ex", "ec", "em")


def awaits_translation(unit: Unit) -> bool:
    """Whether the unit's state says that its target, if it has one, is no translation yet."""
    holder = unit.element if unit.element.name == "segment" else unit.target
    return holder is not None and holder.attributes.get("state") in _TO_TRANSLATE


def is_locked(unit: Unit) -> bool:
    return unit.source.inherited("translate") == "no" or unit.element.attributes.get("mq:locked") in (
        "locked",
        "true",
    )


def sources_to_translate(unit: Unit) -> list[Element]:
    """A unit's source, or those of its segments, that are not locked and have no translation.

    A target that copies its source is none, if its state or Trados's mark on it says so.
    """

    def is_open(key: str, source: Element, target: Element | None) -> bool:
        marks = trados.attributes if (trados := trados_segment(unit.element, key)) else {}
        may_be_copy = awaits_translation(unit) or (
            marks.get("origin") == "source" and marks.get("conf", "Draft") == "Draft"
        )
        is_missing = not _text(target) or (may_be_copy and _text(target) == _text(source))
        return is_missing and bool(_text(source)) and marks.get("locked") not in ("true", "1")

    sources, targets = segments(unit.source), segments(unit.target)
    if not sources:
        return [unit.source] if is_open("1", unit.source, unit.target) else []
    if targets:
        return [
            sources[key]
            for key, each in targets.items()
            if key in sources and is_open(key, sources[key], each)
        ]
    if _text(unit.target) and not is_open("", unit.source, unit.target):
        return []
    return [each for key, each in sources.items() if is_open(key, each, None)]


def pieces_of(markup: Markup, source: Element, protecting: set[str]) -> list[Piece]:
    """The text and the codes of a source.

    `protecting` has the ids of the open `<sm translate="no"/>` markers, which may end in a later segment.
    """
    result: list[Piece] = []
    for is_hidden, group in groupby(_pieces(markup, source, protecting), lambda each: each[1]):
        pieces = [piece for piece, _ in group]
        result += _as_codes(pieces) if is_hidden else pieces
    return result


def _as_codes(pieces: list[Piece]) -> list[Piece]:
    """Makes one word of protected text. If that holds half of a pair, its pieces stay in place instead."""
    roles = [each.role for each in pieces if isinstance(each, Code)]
    depths = [0, *accumulate((role == "opens") - (role == "closes") for role in roles)]
    if min(depths) == depths[-1] == 0:
        return [Code(joined(pieces, escaped), "word")]
    return [Code(joined([each], escaped), "fixed") for each in pieces]


def _pieces(markup: Markup, element: Element, protecting: set[str]) -> Iterator[tuple[Piece, bool]]:
    """Yields each piece, and whether it is between markers that forbid translation."""
    for each in element.content:
        if isinstance(each, str):
            yield each, bool(protecting)
            continue
        marks = each.attributes
        key = marks.get("startRef") or marks.get("rid") or marks.get("id", "")
        is_protected = marks.get("translate") == "no" or marks.get("mtype") == "protected"
        if each.name in _OPENERS:
            protecting |= {key} if is_protected and each.name == "sm" else set()
            yield Code(markup.whole(each), "opens", key), bool(protecting)
        elif each.name in _CLOSERS:
            yield Code(markup.whole(each), "closes", key), bool(protecting)
            protecting -= {key} if each.name == "em" else set()
        elif each.name in CODES or is_protected or is_deleted(each) or not each.content:
            yield Code(markup.whole(each), "word" if is_protected else "fixed"), bool(protecting)
        else:
            yield Code(markup.opening(each), "opens", f"<{each.start}"), bool(protecting)
            yield from _pieces(markup, each, protecting)
            yield Code(markup.closing(each), "closes", f"<{each.start}"), bool(protecting)


def _text(element: Element | None) -> str:
    return "" if element is None else plain_text(element).strip()
