"""`Document`, the interface of every format: the segments to translate, and the way back to a whole file.

A document never calls a model. Its caller translates the segments, in any order and on any thread:

    done = dict(zip(document.segments, translate(document.segments)))
    done |= dict(zip(retries := document.retries(done), translate(retries)))
    content = document.assemble(done).content

A format finds `Passage`s, such as paragraphs or messages. Each has a first `Attempt`, which gives the model
as much context as it can, and may have a safer second one for when the first loses a tag or a placeholder.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from smtlib.corpus.reading.language_labels import Languages
from smtlib.text.notices import Notice, Result


class ModelInput(NamedTuple):
    """What a format needs to know about the model that will translate its segments."""

    languages: Languages = ("", "")  # The source and the target, where the model names them.
    tokenized: bool = False  # Whether it reads tokenised text, and so knows no tags.


Done = Mapping[str, Result]  # By segment.


class Attempt(NamedTuple):
    """One way to translate a passage. `join` gives None if it cannot use the segments' translations."""

    segments: list[str]
    join: Callable[[list[str]], str | None]


class Passage(NamedTuple):
    """A part of a document that is translated as a whole."""

    line: int  # 0 in a format that has no lines.
    first: Attempt
    second: Callable[[], Attempt] | None = None
    warnings: Sequence[Notice] = ()  # Those that hold whatever the translation is.
    is_adapted: bool = False  # Whether its segments come from a rewriting of it for the target language.


class Outcome(NamedTuple):
    """What became of a passage."""

    line: int
    text: str | None  # In the document's format; None if no attempt succeeded.
    is_unchanged: bool  # Whether each segment was translated as itself.
    warnings: Sequence[Notice]


class Assembled(NamedTuple):
    """A translated document."""

    content: bytes
    entries: int  # How many of its messages or paragraphs were translated.
    warnings: list[tuple[int, Notice]]  # Each with its line.


def untranslated(reason: str) -> Notice:
    """The warning for a part of a document that is left without a translation."""
    return Notice("untranslated", "", f"not translated, as {reason}")


LOST_CODES = untranslated("the model would not keep its placeholders or codes")


class Document(ABC):
    """A document that has been taken apart. A format adds `write`."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self._passages = passages
        self.segments = _distinct(passage.first for passage in passages)

    def retries(self, done: Done) -> list[str]:
        """Further segments to translate, for the passages whose first attempt failed."""
        again = (
            passage.second()
            for passage in self._passages
            if passage.second and _outcome(passage, passage.first, done).text is None
        )
        return [each for each in _distinct(again) if each not in done]

    def assemble(self, done: Done) -> Assembled:
        """Builds the translated document from the translations of `segments` and of `retries`."""
        outcomes = []
        for passage in self._passages:
            outcome = _outcome(passage, passage.first, done)
            if outcome.text is None and passage.second:
                outcome = _outcome(passage, passage.second(), done)
            outcomes.append(outcome)
        return self.write(outcomes)

    def translated(self, translate: Callable[[list[str]], Iterable[Result]]) -> Assembled:
        """Translates the whole document with a function from segments to their translations."""
        done = dict(zip(self.segments, translate(self.segments), strict=True))
        retries = self.retries(done)
        return self.assemble(done | dict(zip(retries, translate(retries), strict=True)))

    @abstractmethod
    def write(self, outcomes: Sequence[Outcome]) -> Assembled:
        """Builds the translated document from the outcome of each passage."""


def _distinct(attempts: Iterable[Attempt]) -> list[str]:
    return list(dict.fromkeys(each for attempt in attempts for each in attempt.segments))


def _outcome(passage: Passage, attempt: Attempt, done: Done) -> Outcome:
    """Joins an attempt's translations. A segment whose translation is empty stays as it is."""
    found = [done[each] for each in attempt.segments if each in done]
    if len(found) == len(attempt.segments):
        texts = [each.text.strip() or source for each, source in zip(found, attempt.segments, strict=True)]
        if (text := attempt.join(texts)) is not None:
            warnings = [*passage.warnings, *(warning for each in found for warning in each.warnings)]
            is_unchanged = texts == attempt.segments and not passage.is_adapted
            return Outcome(passage.line, text, is_unchanged, list(dict.fromkeys(warnings)))
    return Outcome(passage.line, None, True, [LOST_CODES])
