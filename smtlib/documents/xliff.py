"""An XLIFF file as a document: its empty targets are translated, and every other byte is kept.

Inline codes pass through the model as stand-in tags, and come back byte for byte.
"""

import html
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, islice

from smtlib.corpus.formats.xliff import MACHINE_QUALIFIER, MACHINE_SUBSTATE, Unit, segments, units
from smtlib.corpus.formats.xliff_states import trados_segment
from smtlib.corpus.formats.xml import Element, declared_encoding, plain_text
from smtlib.documents.files import DocumentFile
from smtlib.documents.format_strings import Directives
from smtlib.documents.inline import Piece, StandIns, joined
from smtlib.documents.messages import message_passage, require_languages, too_long
from smtlib.documents.segments import (
    LOST_CODES,
    Assembled,
    Document,
    ModelInput,
    Outcome,
    Passage,
    untranslated,
)
from smtlib.documents.xliff_units import (
    awaits_translation,
    is_locked,
    pieces_of,
    sources_to_translate,
)
from smtlib.documents.xml_markup import Edit, Markup, escaped, in_pieces, with_attributes
from smtlib.text.notices import Notice

_NEEDS_REVIEW = {"state": "needs-review-translation"}
_TRADOS_MARKS = {"conf": "Draft", "origin": "mt", "origin-system": "smtlib"}
_codes = re.compile(r"(?s)<((?:\w+:)?(?:ph|bpt|ept|it))\b[^<>]*(?<!/)>.*?</\1\s*>|<[^<>]*>").sub

Contents = Mapping[Element, str]  # The translation of each source or segment, as XML.


def take_apart(file: DocumentFile, model: ModelInput) -> Document:
    """Finds the units of an XLIFF file that have no translation."""
    return _XliffFile(file, model)


class _XliffFile(Document):
    def __init__(self, file: DocumentFile, model: ModelInput) -> None:
        declared = declared_encoding(file)
        text, self._encoding = file.whole_text(declared)
        if self._encoding == "ascii" and declared.lower() in ("", "utf-8", "utf8"):
            self._encoding = "utf-8"
        self._markup, self._target_language = Markup(text), model.languages[1]
        self._units: list[tuple[Unit, list[Element]]] = []
        self._warnings: list[tuple[int, Notice]] = []
        passages = []
        for _, group in groupby(units(file, in_pieces(text)), _holder_of_notes):
            protecting: set[str] = set()
            for unit in group:
                sources = [] if is_locked(unit) else sources_to_translate(unit)
                if sources:
                    require_languages(file, unit.element.line, unit.languages, model.languages)
                    self._units.append((unit, sources))
                    passages += [
                        self._passage(unit, pieces_of(self._markup, each, protecting)) for each in sources
                    ]
                    continue
                pieces_of(self._markup, unit.source, protecting)  # Its markers hold for the next segments.
                if awaits_translation(unit) and not is_locked(unit) and _has_own_text(unit):
                    self._warnings.append((unit.element.line, untranslated("its target holds other text")))
        super().__init__(passages)

    def _passage(self, unit: Unit, pieces: list[Piece]) -> Passage:
        stand_ins = StandIns(pieces)
        directives = Directives.guessed(stand_ins.text, unit.element.inherited("datatype").startswith("java"))
        finish = partial(_as_xml, stand_ins)
        return message_passage(unit.element.line, stand_ins.text, directives, self._target_language, finish)

    def write(self, outcomes: Sequence[Outcome]) -> Assembled:
        remaining, markup, warnings = iter(outcomes), self._markup, [*self._warnings]
        edits: list[Edit] = []
        filled: list[Unit] = []
        notes: dict[Element, list[Notice]] = {}
        translated: dict[Element, str] = {}
        for unit, sources in self._units:
            own = list(islice(remaining, len(sources)))
            contents = {source: each.text or "" for source, each in zip(sources, own, strict=True)}
            found = [LOST_CODES]
            if all(contents.values()):
                found = [warning for each in own for warning in each.warnings]
                edits += _edits(markup, unit, contents)
                notes.setdefault(_holder_of_notes(unit), []).extend(found)
                filled.append(unit)
                translated |= contents
            warnings += [(unit.element.line, each) for each in found]
        for holder, found in notes.items():
            lengths = _length_warnings(holder, translated)
            warnings += [(holder.line, each) for each in lengths]
            edits += _note_edits(markup, holder, [each.message for each in dict.fromkeys([*found, *lengths])])
        language = self._target_language.replace("_", "-")
        if filled and filled[0].element.name == "segment" and not filled[0].languages[1] and language:
            edits.append(markup.retagged(filled[0].element.root, {"trgLang": language}))
        text = markup.edited(0, len(markup.data), edits)
        return Assembled(text.encode(self._encoding, "xmlcharrefreplace"), len(filled), warnings)


def _holder_of_notes(unit: Unit) -> Element:
    """A `trans-unit` itself, or the `unit` around a `segment`."""
    return (unit.element.parent if unit.element.name == "segment" else None) or unit.element


def _has_own_text(unit: Unit) -> bool:
    return unit.target is not None and plain_text(unit.target).strip() not in (
        "",
        plain_text(unit.source).strip(),
    )


def _as_xml(stand_ins: StandIns, translation: str) -> str | None:
    pieces = stand_ins.restored(translation)
    return None if pieces is None else joined(pieces, escaped)


def _edits(markup: Markup, unit: Unit, contents: Contents) -> Iterator[Edit]:
    """The edits that give a unit its target, and mark it as translated by a machine."""
    source, target = unit.source, unit.target
    marks = _NEEDS_REVIEW | {"state-qualifier": MACHINE_QUALIFIER}
    if unit.element.name == "segment":
        yield markup.retagged(unit.element, {"state": "translated", "subState": MACHINE_SUBSTATE})
        marks = {}
    sources = segments(source)
    ours = {key: each for key, each in (sources or {"1": source}).items() if each in contents}
    yield from (
        markup.retagged(each, _TRADOS_MARKS) for key in ours if (each := trados_segment(unit.element, key))
    )
    if target is not None and sources and segments(target):
        yield from _segment_edits(
            markup, unit, target, {key: contents[each] for key, each in ours.items()}, marks
        )
        return
    # A locked segment gets no text, not even its source's.
    empty = {each: "" for each in sources.values() if each not in contents and plain_text(each).strip()}
    inside = [(markup.content_start(each), each.close, new) for each, new in {**contents, **empty}.items()]
    content = markup.edited(markup.content_start(source), source.close, inside)
    if target is not None:
        yield markup.with_content(target, content, marks)
        return
    name = f"{markup.prefix(source)}target"
    space = {
        key: value
        for key, value in source.attributes.items()
        if key == "xml:space" or key.startswith("xmlns")
    }
    new = f"{markup.indent(source)}{with_attributes(f'<{name}>', space | marks)}{content}</{name}>"
    yield markup.end(source), markup.end(source), new


def _segment_edits(
    markup: Markup, unit: Unit, target: Element, contents: Mapping[str, str], marks: dict[str, str]
) -> Iterator[Edit]:
    """Fills some segments of a target. If another is a person's, the marks go on ours alone."""
    targets, own_marks = segments(target), dict[str, str]()
    if any(key not in contents and plain_text(each).strip() for key, each in targets.items()):
        is_trados = all(trados_segment(unit.element, key) for key in contents)
        marks, own_marks = ({}, {}) if is_trados else (_NEEDS_REVIEW, {"comment": MACHINE_SUBSTATE})
    yield markup.retagged(target, marks)
    yield from (markup.with_content(targets[key], content, own_marks) for key, content in contents.items())


def _length_warnings(holder: Element, translated: Contents) -> list[Notice]:
    """Holds a unit's whole target to `maxwidth`, `maxbytes`, or the size restrictions of version 2."""
    limits = [
        (
            holder.inherited("maxwidth"),
            {"char": "characters", "byte": "bytes"}.get(holder.inherited("size-unit")),
        ),
        (holder.inherited("maxbytes"), "bytes"),
        (holder.attributes.get("slr:sizeRestriction", "").rpartition(",")[2], "characters"),
        (holder.attributes.get("slr:storageRestriction", "").rpartition(",")[2], "bytes"),
    ]
    known = [(int(limit), unit) for limit, unit in limits if unit and re.fullmatch(r"\d{1,9}", limit)]
    text = (
        "".join(_target_text(each, translated) for each in holder.children("segment") or [holder])
        if known
        else ""
    )
    return [
        too_long(limit, unit)
        for limit, unit in known
        if len(text.encode() if unit == "bytes" else text) > limit
    ]


def _target_text(element: Element, translated: Contents) -> str:
    """The text of a `trans-unit`'s or a `segment`'s target, once it is filled, without its codes."""
    source, target = element.child("seg-source") or element.child("source"), element.child("target")
    sources, targets = segments(source), segments(target)
    pairs = [(each, targets.get(key)) for key, each in sources.items()] or [(source or element, target)]
    return " ".join(
        html.unescape(_codes("", translated[source]))
        if source in translated
        else plain_text(target or source)
        for source, target in pairs
    )


def _note_edits(markup: Markup, holder: Element, messages: Sequence[str]) -> Iterator[Edit]:
    """Adds a note for each warning, where each version's schema has notes."""
    prefix = markup.prefix(holder)
    mark = 'from="smtlib"' if holder.name == "trans-unit" else 'category="smtlib"'
    notes = [f"<{prefix}note {mark}>{escaped(each)}</{prefix}note>" for each in messages]
    if not notes:
        return
    children = [each for each in holder.content if isinstance(each, Element)]
    if holder.name == "trans-unit":
        last = [each for each in children if each.name in ("source", "seg-source", "target")][-1]
        yield markup.end(last), markup.end(last), "".join(markup.indent(last) + each for each in notes)
    elif (existing := holder.child("notes")) and not markup.is_self_closing(existing):
        yield existing.close, existing.close, "".join(notes)
    else:
        first = next(each for each in children if each.name in ("originalData", "segment", "ignorable"))
        yield (
            first.start,
            first.start,
            f"<{prefix}notes>{''.join(notes)}</{prefix}notes>{markup.indent(first)}",
        )
