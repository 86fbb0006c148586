"""An XLIFF file as a document: its empty targets are translated, and every other byte is kept.

Inline codes pass through the model as stand-in tags, and come back byte for byte.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

from smtlib.corpus.formats.source_file import SourceFile
from smtlib.corpus.formats.xliff import MACHINE_QUALIFIER, MACHINE_SUBSTATE, Unit, segments, units
from smtlib.corpus.formats.xml import CODES, Element, declared_encoding, plain_text
from smtlib.documents.catalogue import Catalogue, require_languages
from smtlib.documents.format_strings import Directives
from smtlib.documents.segments import Assembled, Document, ModelInput

_tag = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""").match
_stand_in = re.compile(r"(</?smt-code-\d+/?>)")
_PIECE_CHARACTERS = 1 << 18

Edit = tuple[int, int, str]  # A range of bytes, and the text that replaces it.


class _Sentence(NamedTuple):
    """A source element to translate."""

    element: Element
    text: str  # With stand-ins for its codes.
    codes: dict[str, str]  # The original markup of each stand-in.


class _Markup:
    """The file as UTF-8, and the places of its elements in it."""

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

    def with_content(self, element: Element, content: str, attributes: dict[str, str]) -> Edit:
        opening = _with_attributes(self.opening(element), attributes)
        if self.is_self_closing(element):
            opening, closing = f"{opening[:-2].rstrip()}>", f"</{_name(opening)}>"
        else:
            closing = self.text(element.close, self.end(element))
        return element.start, self.end(element), opening + content + closing

    def retagged(self, element: Element, attributes: dict[str, str]) -> Edit:
        return element.start, self.content_start(element), _with_attributes(self.opening(element), attributes)

    def edited(self, start: int, end: int, edits: list[Edit]) -> str:
        pieces = []
        for first, last, new in sorted(edits):
            pieces += [self.text(start, first), new]
            start = last
        return "".join([*pieces, self.text(start, end)])

    def _after_tag(self, start: int) -> int:
        found = _tag(self.data, start)
        assert found is not None
        return found.end()


def take_apart(file: SourceFile, model: ModelInput) -> Document:
    """Finds the units of an XLIFF file that have no translation."""
    return _XliffFile(file, model)


class _XliffFile(Catalogue):
    def __init__(self, file: SourceFile, model: ModelInput) -> None:
        declared = declared_encoding(file)
        text, self._encoding = file.whole_text(declared)
        if self._encoding == "ascii" and declared.lower() in ("", "utf-8", "utf8"):
            self._encoding = "utf-8"
        self._file, self._markup, self._target_language = file, _Markup(text), model.languages[1]
        self._units: list[tuple[Unit, list[_Sentence]]] = []
        for unit in units(
            file, (text[n : n + _PIECE_CHARACTERS] for n in range(0, len(text), _PIECE_CHARACTERS))
        ):
            if sources := [] if unit.source.inherited("translate") == "no" else _untranslated(unit):
                require_languages(file, unit.element.line, unit.languages, model.languages)
                self._units.append((unit, [_sentence(self._markup, each) for each in sources]))
        plain = Directives(())
        super().__init__([(plain, each.text) for _, some in self._units for each in some], model.split)

    def assemble(self, translations: Sequence[str]) -> Assembled:
        results, markup = iter(self.translated_messages(translations)), self._markup
        edits: list[Edit] = []
        filled = []
        for unit, sentences in self._units:
            contents = {each.element: _content(each, next(results)) for each in sentences}
            if all(contents.values()):
                edits += _edits(markup, unit, contents)
                filled.append(unit)
            else:
                self._file.leave_out(unit.element.line, "the model would not keep its placeholders or codes")
        language = self._target_language.replace("_", "-")
        if filled and filled[0].element.name == "segment" and not filled[0].languages[1] and language:
            edits.append(markup.retagged(filled[0].element.root, {"trgLang": language}))
        text = markup.edited(0, len(markup.data), edits)
        return Assembled(text.encode(self._encoding, "xmlcharrefreplace"), len(filled))


def _untranslated(unit: Unit) -> list[Element]:
    """The elements of a unit to translate: its source, or those of its segments that lack a target."""
    sources, targets = segments(unit.source), segments(unit.target)
    if unit.target is None or not plain_text(unit.target).strip():
        missing = list(sources.values()) or [unit.source]
    else:
        missing = [
            sources[key] for key, each in targets.items() if key in sources and not plain_text(each).strip()
        ]
    return [each for each in missing if plain_text(each).strip()]


def _sentence(markup: _Markup, source: Element) -> _Sentence:
    """Replaces the inline codes of a source element by stand-ins that a model treats as tags."""
    codes: dict[str, str] = {}

    def stand_in(form: str, start: int, end: int, number: int) -> str:
        codes[form.format(number)] = markup.text(start, end)
        return form.format(number)

    def pieces(element: Element) -> Iterator[str]:
        begun: dict[str, int] = {}  # Codes that open something, by what the closing one calls them.
        for each in element.content:
            if isinstance(each, str):
                yield each
                continue
            number, marks = len(codes), each.attributes
            is_protected = marks.get("translate") == "no" or marks.get("mtype") == "protected"
            if each.name in ("bpt", "bx", "sc", "sm"):
                begun[marks.get("rid") or marks.get("id", "")] = number
                yield stand_in("<smt-code-{}>", each.start, markup.end(each), number)
            elif (
                key := marks.get("startRef") or marks.get("rid") or marks.get("id", "")
            ) in begun and each.name in CODES:
                yield stand_in("</smt-code-{}>", each.start, markup.end(each), begun.pop(key))
            elif each.name in CODES or is_protected or not each.content:
                yield stand_in("<smt-code-{}/>", each.start, markup.end(each), number)
            else:
                yield stand_in("<smt-code-{}>", each.start, markup.content_start(each), number)
                yield from pieces(each)
                yield stand_in("</smt-code-{}>", each.close, markup.end(each), number)

    return _Sentence(source, "".join(pieces(source)), codes)


def _content(sentence: _Sentence, translation: str) -> str:
    """Turns a translation into XML. It is empty unless each code came through once, nested as it was."""
    pieces = _stand_in.split(translation)
    if sorted(pieces[1::2]) != sorted(sentence.codes) or _nesting(translation) != _nesting(sentence.text):
        return ""
    return "".join(
        sentence.codes[each] if n % 2 else escape(each, {"\r": "&#13;"}) for n, each in enumerate(pieces)
    )


def _nesting(text: str) -> dict[str, set[str]]:
    """For each stand-in, those that are open around it."""
    around, is_open = {}, set[str]()
    for tag in _stand_in.findall(text):
        around[tag] = set(is_open)
        if tag.startswith("</"):
            is_open.discard(tag.replace("/", ""))
        elif not tag.endswith("/>"):
            is_open.add(tag)
    return around


def _edits(markup: _Markup, unit: Unit, contents: dict[Element, str]) -> Iterator[Edit]:
    """The edits that give a unit its target, and mark it as translated by a machine."""
    source, target = unit.source, unit.target
    marks = {"state": "needs-review-translation", "state-qualifier": MACHINE_QUALIFIER}
    if unit.element.name == "segment":
        yield markup.retagged(unit.element, {"state": "translated", "subState": MACHINE_SUBSTATE})
        marks = {}
    if target is not None and plain_text(target).strip():
        yield markup.retagged(target, marks)
        for key, each in segments(source).items():
            if each in contents:
                yield markup.with_content(segments(target)[key], contents[each], {})
        return
    inside = [(markup.content_start(each), each.close, content) for each, content in contents.items()]
    content = markup.edited(markup.content_start(source), source.close, inside)
    if target is not None:
        yield markup.with_content(target, content, marks)
        return
    name = re.sub(r"(seg-)?source$", "target", _name(markup.opening(source)))
    space = {
        key: value
        for key, value in source.attributes.items()
        if key == "xml:space" or key.startswith("xmlns")
    }
    indent = re.search(rb"(\r?\n|\r)[ \t]*\Z", markup.data[max(source.start - 200, 0) : source.start])
    opening = _with_attributes(f"<{name}>", space | marks)
    new = f"{indent[0].decode() if indent else ''}{opening}{content}</{name}>"
    yield markup.end(source), markup.end(source), new


def _name(tag: str) -> str:
    return re.split(r"[\s/>]", tag[1:])[0]


def _with_attributes(tag: str, attributes: dict[str, str]) -> str:
    left = dict(attributes)

    def replaced(found: re.Match[str]) -> str:
        return f"{found[1]}={quoteattr(left.pop(found[1]))}" if found[1] in left else found[0]

    tag = re.sub(r"""([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""", replaced, tag)
    end = len(re.sub(r"\s*/?>\Z", "", tag))
    return tag[:end] + "".join(f" {name}={quoteattr(value)}" for name, value in left.items()) + tag[end:]
