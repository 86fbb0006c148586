"""Reads a paragraph of a Word file as text with inline codes, and writes its translation as runs.

Word cuts text into runs wherever it was edited or checked, even inside words, so runs that look alike are
read as one. The paragraph's commonest format needs no code. Each other format, and each link, becomes a pair.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from smtlib.corpus.formats.xml import Element
from smtlib.documents.inline import Code, Piece, inline_passage
from smtlib.documents.spliced import Span
from smtlib.documents.xml_markup import Markup, escaped

_CONTAINERS = {"bdo", "customXml", "dir", "hyperlink", "ins", "moveTo", "sdt", "sdtContent", "smartTag"}
_WORDS = {"fldSimple", "oMath", "object", "ruby", "sym"}
_GAPS = {"br", "cr", "ptab", "tab"}
_INVISIBLE = {"bookmarkEnd", "bookmarkStart", "commentRangeEnd", "commentRangeStart", "del", "moveFrom"}
_RECOMPUTED = {"lastRenderedPageBreak", "proofErr", "softHyphen"}  # They do not hold for a translation.
_UNSEEN = {"kern", "lang", "noProof", "spacing", "w"}  # Properties that hardly change how a run looks.
_is_for_code = re.compile(
    r"(?i)(?<!uni)(?<!bar)(?<!post)code|verbatim|preformat|courier|consolas|menlo|monaco|\bmono\b"
).search
_is_field_of_text = re.compile(r"\s*(?:HYPERLINK|TOC)\b").match
_FORMAT = "format"  # The name of the codes whose markup is a run's properties.


class _Text(NamedTuple):
    text: str
    look: str  # The same for runs that look alike.
    properties: str


class _FieldMark(NamedTuple):
    """A run that starts a field, gives its instruction, separates its result, or ends it."""

    kind: str
    instruction: str
    markup: str


_Atom = _Text | _FieldMark | Code


class Paragraphs:
    """Finds the passages of one part of a Word file."""

    def __init__(self, markup: Markup, tokenized: bool) -> None:
        self._markup, self._tokenized = markup, tokenized
        self.left_as_code = 0  # Paragraphs that hold nothing but code.

    def spans(self, paragraph: Element) -> Iterator[Span]:
        """The passages of a paragraph, and of the text boxes in it. A text box ends a passage."""
        properties = paragraph.child("pPr")
        if properties and _is_for_code(_value(properties.child("pStyle"), "val")):
            self.left_as_code += 1
            return
        children = (each for each in _children(paragraph) if each is not properties)
        for has_box, group in groupby(children, lambda each: next(_paragraphs(each), None) is not None):
            if has_box:
                yield from (
                    span for each in group for inner in _paragraphs(each) for span in self.spans(inner)
                )
            elif span := self._span(list(group), self._markup.prefix(paragraph)):
                yield span

    def _span(self, children: Sequence[Element], prefix: str) -> Span | None:
        writer = _RunWriter(prefix)
        found = [atom for each in children for atom in self._atoms(each)]
        atoms = _with_whole_words(list(_with_fields(found, writer)))
        lengths = Counter[str]()
        properties: dict[str, str] = {}
        for atom in atoms:
            if isinstance(atom, _Text):
                lengths[atom.look] += len(atom.text)
                properties.setdefault(atom.look, atom.properties)
        usual = max(lengths, key=lengths.__getitem__, default="")
        pieces: list[Piece] = []
        for look, group in groupby(atoms, lambda each: each.look if isinstance(each, _Text) else None):
            inner = [each.text if isinstance(each, _Text) else each for each in group]
            if look is None or look == usual:
                pieces += inner
            else:
                pieces += [Code(properties[look], "opens", _FORMAT), *inner, Code("", "closes", _FORMAT)]
        write = partial(writer.written, properties.get(usual, ""))
        if passage := inline_passage(0, pieces, write, self._tokenized):
            return Span(children[0].start, self._markup.end(children[-1]), passage)
        self.left_as_code += any(isinstance(each, Code) and each.name == "code" for each in atoms)
        return None

    def _atoms(self, element: Element) -> Iterator[_Atom]:
        markup = self._markup
        if element.name == "r":
            yield from self._run_atoms(element)
        elif element.name in _CONTAINERS and (children := _children(element)):
            settings = [each for each in children if each.name.endswith("Pr")]
            start = markup.end(settings[-1]) if settings else markup.content_start(element)
            yield Code(markup.text(element.start, start), "opens", element.name)
            yield from (atom for each in children if each.start >= start for atom in self._atoms(each))
            yield Code(markup.closing(element), "closes", element.name)
        elif element.name not in _RECOMPUTED:
            yield Code(markup.whole(element), "word" if element.name in _WORDS else "fixed", element.name)

    def _run_atoms(self, run: Element) -> Iterator[_Atom]:
        markup, settings = self._markup, run.child("rPr")
        properties = markup.whole(settings) if settings else ""
        shown = [each for each in _children(settings) if each.name not in _UNSEEN] if settings else []
        # A hint at the script of the run is no part of its font.
        look = re.sub(r'\s\w+:hint="\w+"|<\w+:rFonts \w+:hint="\w+"/>', "", "".join(map(markup.whole, shown)))
        is_code = any(
            _is_for_code(_value(each, "val") + _value(each, "ascii"))
            for each in shown
            if each.name in ("rStyle", "rFonts")
        )
        for child in _children(run):
            if child is settings or child.name in _RECOMPUTED:
                continue
            text = "".join(each for each in child.content if isinstance(each, str))
            alone = markup.opening(run) + properties + markup.whole(child) + markup.closing(run)
            if child.name == "t" and is_code:
                yield Code(alone, "word", "code")
            elif child.name in ("t", "noBreakHyphen"):
                yield _Text(text if child.name == "t" else "\u2011", look, properties)
            elif child.name in ("fldChar", "instrText"):
                yield _FieldMark(_value(child, "fldCharType"), text, alone)
            else:
                yield Code(
                    alone, "word" if child.name in _WORDS else "gap" if child.name in _GAPS else "fixed"
                )


class _RunWriter(NamedTuple):
    prefix: str  # Of WordprocessingML's names, with its colon.

    def written(self, usual: str, pieces: Sequence[Piece]) -> str:
        parts, properties = [], usual
        for piece in pieces:
            if isinstance(piece, str):
                parts.append(self.run(piece, properties))
            elif piece.name == _FORMAT:
                properties = piece.markup if piece.role == "opens" else usual
            else:
                parts.append(piece.markup)
        return "".join(parts)

    def run(self, text: str, properties: str) -> str:
        w = self.prefix
        parts = (f'<{w}t xml:space="preserve">{escaped(each)}</{w}t>' for each in text.split("\u2011"))
        return f"<{w}r>{properties}{f'<{w}noBreakHyphen/>'.join(parts)}</{w}r>"


def _with_fields(atoms: Sequence[_Atom], writer: _RunWriter) -> Iterator[_Text | Code]:
    """Makes one word of each field whose result Word computes, such as a page number or a citation."""

    def markup(atom: _Atom) -> str:
        return writer.run(atom.text, atom.properties) if isinstance(atom, _Text) else atom.markup

    ends: dict[int, int] = {}
    instructions: dict[int, str] = {}
    begun: list[int] = []
    for place, atom in enumerate(atoms):
        if isinstance(atom, _FieldMark) and atom.kind == "begin":
            begun.append(place)
        elif isinstance(atom, _FieldMark) and begun:
            instructions[begun[-1]] = instructions.get(begun[-1], "") + atom.instruction
            if atom.kind == "end":
                ends[begun.pop()] = place
    place = 0
    while place < len(atoms):
        if place in ends and not _is_field_of_text(instructions[place]):
            yield Code("".join(map(markup, atoms[place : ends[place] + 1])), "word")
            place = ends[place]
        else:
            yield Code(atom.markup, "fixed") if isinstance(atom := atoms[place], _FieldMark) else atom
        place += 1


def _with_whole_words(atoms: Sequence[_Text | Code]) -> list[_Text | Code]:
    """Joins code that was cut into runs, and moves a bookmark or a deletion inside a word to its end."""
    result: list[_Text | Code] = []
    held: list[Code] = []
    for atom in atoms:
        last = result[-1] if result else None
        if (
            isinstance(atom, Code)
            and atom.name in _INVISIBLE
            and isinstance(last, _Text)
            and last.text[-1:].isalpha()
        ):
            held.append(atom)
        elif isinstance(atom, _Text) and held:
            rest = re.sub(r"^\w+", "", atom.text)
            if rest != atom.text:
                result.append(atom._replace(text=atom.text.removesuffix(rest)))
            if rest:
                result += [*held, atom._replace(text=rest)]
                held = []
        elif isinstance(atom, Code) and isinstance(last, Code) and atom.name == last.name == "code":
            result[-1] = last._replace(markup=last.markup + atom.markup)
        else:
            result += [*held, atom]
            held = []
    return [*result, *held]


def _children(element: Element) -> list[Element]:
    return [each for each in element.content if isinstance(each, Element)]


def _paragraphs(element: Element) -> Iterator[Element]:
    """The outermost paragraphs of the text boxes in an element."""
    for child in _children(element):
        yield from [child] if child.name == "p" and element.name != "txBody" else _paragraphs(child)


def _value(element: Element | None, name: str) -> str:
    """An attribute's value, whatever its prefix, or ""."""
    attributes = element.attributes.items() if element else ()
    return next((value for key, value in attributes if key.rpartition(":")[2] == name), "")
