"""Edits an XML file in place, by the positions that `corpus.formats.xml` records for its elements."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from smtlib.corpus.formats.xml import Element

_tag = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""").match
_not_xml = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]").sub
_PIECE_CHARACTERS = 1 << 18

Edit = tuple[int, int, str]  # A range of bytes, and the text that replaces it.


class Markup:
    """A file as UTF-8, and the places of its elements in it."""

    def __init__(self, text: str) -> None:
        self.data = text.encode()

    def text(self, start: int, end: int) -> str:
        return self.data[start:end].decode()

    def content_start(self, element: Element) -> int:
        return self._after_tag(element.start)

    def is_self_closing(self, element: Element) -> bool:
        return self.data.endswith(b"/>", 0, self.content_start(element))

    def end(self, element: Element) -> int:
        return (
            self.content_start(element) if self.is_self_closing(element) else self._after_tag(element.close)
        )

    def opening(self, element: Element) -> str:
        return self.text(element.start, self.content_start(element))

    def closing(self, element: Element) -> str:
        return self.text(element.close, self.end(element))

    def whole(self, element: Element) -> str:
        return self.text(element.start, self.end(element))

    def prefix(self, element: Element) -> str:
        """The element's namespace prefix with its colon, or ""."""
        return "".join(tag_name(self.opening(element)).rpartition(":")[:2])

    def indent(self, element: Element) -> str:
        """The line break and the space before an element that starts its line, or ""."""
        found = re.search(rb"(\r?\n|\r)[ \t]*\Z", self.data[max(element.start - 200, 0) : element.start])
        return found[0].decode() if found else ""

    def with_content(self, element: Element, content: str, attributes: dict[str, str]) -> Edit:
        opening = with_attributes(self.opening(element), attributes)
        if self.is_self_closing(element):
            opening, closing = f"{opening[:-2].rstrip()}>", f"</{tag_name(opening)}>"
        else:
            closing = self.closing(element)
        return element.start, self.end(element), opening + content + closing

    def retagged(self, element: Element, attributes: dict[str, str]) -> Edit:
        return element.start, self.content_start(element), with_attributes(self.opening(element), attributes)

    def edited(self, start: int, end: int, edits: list[Edit]) -> str:
        """A range with edits made. Insertions at one place keep their order."""
        pieces = []
        for first, last, new in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [self.text(start, first), new]
            start = last
        return "".join([*pieces, self.text(start, end)])

    def _after_tag(self, start: int) -> int:
        found = _tag(self.data, start)
        assert found is not None
        return found.end()


def in_pieces(text: str) -> Iterator[str]:
    """A text in pieces for the parser, which then holds only a few elements at a time."""
    return (text[n : n + _PIECE_CHARACTERS] for n in range(0, len(text), _PIECE_CHARACTERS))


def escaped(text: str) -> str:
    """Text as an element's content. A character that XML cannot hold becomes a space."""
    return escape(_not_xml(" ", text), {"\r": "&#13;"})


def tag_name(tag: str) -> str:
    return re.split(r"[\s/>]", tag[1:])[0]


def with_attributes(tag: str, attributes: dict[str, str]) -> str:
    left = dict(attributes)

    def replaced(found: re.Match[str]) -> str:
        return f"{found[1]}={quoteattr(left.pop(found[1]))}" if found[1] in left else found[0]

    tag = re.sub(r"""([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""", replaced, tag)
    end = len(re.sub(r"\s*/?>\Z", "", tag))
    return tag[:end] + "".join(f" {name}={quoteattr(value)}" for name, value in left.items()) + tag[end:]
