"""A document that is one text, in which each passage's translation takes the place of its source."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from smtlib.documents.segments import Assembled, Document, Outcome, Passage
from smtlib.text.notices import Notice


class Span(NamedTuple):
    """A passage, and the part of the text that it was made from."""

    start: int
    end: int
    passage: Passage


class SplicedText(Document):
    """`spans` are in the order of the text. `warnings` are those found while it was taken apart."""

    def __init__(
        self,
        text: str,
        spans: Iterable[Span],
        encode: Callable[[str], bytes],
        warnings: Sequence[tuple[int, Notice]] = (),
    ) -> None:
        self._text, self._spans, self._encode, self._warnings = text, list(spans), encode, warnings
        super().__init__([span.passage for span in self._spans])

    def write(self, outcomes: Sequence[Outcome]) -> Assembled:
        text = spliced(self._text, self._spans, outcomes)
        warnings = [*self._warnings, *warnings_of(outcomes)]
        try:
            content = self._encode(text)
        except UnicodeEncodeError:
            # The byte-order mark tells programs that expect the old encoding.
            content = text.encode("utf-8-sig")
            message = "written as UTF-8, as the file's own encoding lacks letters of the translation"
            warnings.append((0, Notice("encoding", "", message)))
        return Assembled(content, sum(each.text is not None for each in outcomes), warnings)


def spliced(text: str, spans: Sequence[Span], outcomes: Sequence[Outcome]) -> str:
    """Puts translations into a text. A passage that is unchanged keeps its own escapes and line breaks."""
    parts, done = [], 0
    for span, outcome in zip(spans, outcomes, strict=True):
        if outcome.text is not None and not outcome.is_unchanged:
            parts += [text[done : span.start], outcome.text]
            done = span.end
    return "".join([*parts, text[done:]])


def warnings_of(outcomes: Iterable[Outcome]) -> list[tuple[int, Notice]]:
    return [(outcome.line, warning) for outcome in outcomes for warning in outcome.warnings]


def encoder(encoding: str) -> Callable[[str], bytes]:
    """Writes text in the encoding that its file was found to have. ASCII is taken for UTF-8."""
    return lambda text: text.encode("utf-8" if encoding == "ascii" else encoding)
