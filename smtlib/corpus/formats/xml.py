"""A streaming XML parser for TMX and XLIFF, which yields one unit's small tree at a time.

External entities and DTDs are never opened.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from xml.parsers import expat

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.reading.lines import LONGEST_ENTRY, too_long

DEEPEST = 200
_LONGEST_ENTITY = 1000
_declaration = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""").match
# XML forbids these, but translation tools write them. Tabs of the same length keep every offset.
_controls = re.compile(
    r"&#(?:x0{0,3}(?:[0-8bcef]|1[\da-f])|0{0,3}(?:[0-8]|1[124-9]|2\d|3[01]));|[\x00-\x08\x0b\x0c\x0e-\x1f]",
    re.I,
).sub
_WRITE_IT = "Write the text itself in its place."

# Inline codes of TMX and XLIFF. What is inside one is the original's markup, not text.
_PLACEHOLDERS = frozenset({"ph", "x", "ut"})
CODES = _PLACEHOLDERS | {"bpt", "ept", "it", "bx", "ex", "sc", "ec", "sm", "em"}
_REMARKS = ("note", "prop")
_DELETED_IN_TRADOS = ("x-sdl-deleted", "x-sdl-feedback-deleted")


@dataclass(slots=True, eq=False)
class Element:
    """An XML element, with its position in the file.

    Names are without their prefixes. Offsets count bytes of the text as UTF-8.
    """

    name: str
    attributes: dict[str, str]
    parent: "Element | None"
    line: int
    start: int  # Of its opening tag.
    close: int = 0  # The start of its closing tag, or the end of an empty element's only one.
    content: list["str | Element"] = field(default_factory=list)

    def children(self, name: str) -> list["Element"]:
        return [each for each in self.content if isinstance(each, Element) and each.name == name]

    def child(self, name: str) -> "Element | None":
        return next(iter(self.children(name)), None)

    @property
    def root(self) -> "Element":
        return self.parent.root if self.parent else self

    def inherited(self, attribute: str) -> str:
        """An attribute's value on this element or on the nearest one around it, or ""."""
        return self.attributes.get(attribute) or (self.parent.inherited(attribute) if self.parent else "")


def declared_encoding(file: SourceFile) -> str:
    declared = _declaration(file.opening)
    return declared[1] if declared else ""


def xml_text(file: SourceFile) -> Iterable[str]:
    return file.text(declared_encoding(file))


def elements(file: SourceFile, text: Iterable[str], root: str, names: Collection[str]) -> Iterator[Element]:
    """Yields each element with one of these names, with its content. Its ancestors have only attributes."""
    builder, held, is_first = _Builder(file, root, names), "", True
    for piece in chain(text, [None]):
        data = held + (piece or "")
        cut = len(data) if piece is None or "&" not in data[-10:] else data.rindex("&")
        data, held = data[:cut], data[cut:]
        if is_first and data:  # expat refuses a declaration after blank lines, so that one is disguised.
            data, is_first = re.sub(r"^(\ufeff?\s+)<\?xml\b", r"\1<?xmi", data), False
        yield from builder.feed(_controls(lambda found: "\t" * len(found[0]), data), piece is None)


def plain_text(element: Element) -> str:
    """An element's text without inline codes. A placeholder between two words becomes a space."""
    if len(element.content) == 1 and isinstance(only := element.content[0], str):
        return only
    text = re.sub(r"(?<=[\w.,:;!?])\0+(?=\w)", " ", "".join(_pieces(element)))
    return re.sub(r"(?<![ \0]) ++\0[ \0]*", " ", text).replace("\0", "")


def _pieces(element: Element) -> Iterator[str]:
    for each in element.content:
        if isinstance(each, str):
            yield each
        elif each.name in _PLACEHOLDERS:
            yield "\0"
        elif each.name == "cp":  # A character that XML cannot hold, which is a control.
            yield " "
        elif has_text(each):
            yield from _pieces(each)


def has_text(element: Element) -> bool:
    """Whether an inline element holds text, and is no code, note or deletion."""
    return element.name not in CODES and element.name not in _REMARKS and not is_deleted(element)


def is_deleted(element: Element) -> bool:
    """Whether an element holds text that a tracked change of Trados or memoQ has struck out."""
    marks = element.attributes
    return marks.get("mtype") in _DELETED_IN_TRADOS or marks.get("mq:tctype") == "del"


class _Builder:
    def __init__(self, file: SourceFile, root: str, names: Collection[str]) -> None:
        self._file, self._root, self._names = file, root, names
        self._open: Element | None = None
        self._unit: Element | None = None
        self._finished: list[Element] = []
        self._depth = self._fed = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler, parser.SkippedEntityHandler = self._declared, self._skipped

    def feed(self, text: str, is_last: bool) -> list[Element]:
        data = text.encode()
        try:
            self._parser.Parse(data, is_last)
        except expat.ExpatError as error:
            raise self._file.error(
                error.lineno,
                f"it is not well-formed XML ({expat.ErrorString(error.code)}, at column {error.offset + 1}).",
                "Mend that place, or export the file again. In text, write `&` as `&amp;` and `<` as `&lt;`.",
            ) from None
        self._fed += len(data)
        if self._fed - (self._unit.start if self._unit else self._parser.CurrentByteIndex) > LONGEST_ENTRY:
            line = self._unit.line if self._unit else self._parser.CurrentLineNumber
            raise too_long(self._file.name, line, "the element")
        finished, self._finished = self._finished, []
        return finished

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        parser, parent = self._parser, self._open
        name = name.rpartition(":")[2]
        self._open = element = Element(
            name, attributes, parent, parser.CurrentLineNumber, parser.CurrentByteIndex
        )
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._error(
                f"elements are nested more than {DEEPEST} deep, which is the limit.", "Export it again."
            )
        if parent is None:
            if name != self._root:
                raise self._error(
                    f"it starts with `<{name}>`, not `<{self._root}>`.", "Check the file and its suffix."
                )
        elif self._unit is not None:
            parent.content.append(element)
        elif name in self._names:
            self._unit = element

    def _end(self, _: str) -> None:
        element = self._open
        assert element is not None
        element.close, self._open = self._parser.CurrentByteIndex, element.parent
        self._depth -= 1
        if element is self._unit:
            self._finished.append(element)
            self._unit = None

    def _text(self, text: str) -> None:
        if self._unit is not None and self._open is not None:
            self._open.content.append(text)

    def _declared(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            raise self._error(f"the entity `{name}` lies outside the file, and is never read.", _WRITE_IT)
        if is_parameter or len(value) > _LONGEST_ENTITY or re.search("[<&]", value):
            raise self._error(
                f"the entity `{name}` is not plain text of up to {_LONGEST_ENTITY:,} characters.", _WRITE_IT
            )

    def _skipped(self, name: str, _: bool) -> None:
        raise self._error(f"the entity `&{name};` is not defined in the file.", _WRITE_IT)

    def _error(self, cause: str, remedy: str) -> Exception:
        return self._file.error(self._parser.CurrentLineNumber, cause, remedy)
