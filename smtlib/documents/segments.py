"""`Document`, the interface of every format: the sentences to translate, and the way back to a whole file.

A document never calls a model. Its caller translates the sentences, in any order and on any thread:

    translations = translate(document.sentences)
    translations += translate(document.retries(translations))
    content = document.assemble(translations).content
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from smtlib.corpus.reading.language_labels import Languages
from smtlib.text.sentences import gap_after

Split = Callable[[str], list[str]]  # From a paragraph to sentences that add up to it.


def unsplit(paragraph: str) -> list[str]:
    """The `Split` that takes a whole paragraph for one sentence."""
    return [paragraph]


class ModelInput(NamedTuple):
    """What a format needs to know about the model that will translate its sentences."""

    languages: Languages = ("", "")  # The source and the target, where the model names them.
    tokenized: bool = False  # Whether it reads tokenised text rather than raw text.
    split: Split = unsplit


class Assembled(NamedTuple):
    """A translated document."""

    content: bytes
    entries: int  # How many of its messages, or else of its sentences, were translated.


class Document(ABC):
    """A document that has been taken apart."""

    sentences: list[str]

    def retries(self, translations: Sequence[str]) -> list[str]:
        """Further sentences to translate, in place of those whose translations cannot be used."""
        return []

    @abstractmethod
    def assemble(self, translations: Sequence[str]) -> Assembled:
        """Builds the translated document from the translations of `sentences` and then of `retries`."""

    def translated(self, translate: Callable[[list[str]], list[str]]) -> Assembled:
        """Translates the whole document with a function from sentences to their translations."""
        translations = translate(self.sentences)
        return self.assemble([*translations, *translate(self.retries(translations))])


@dataclass
class RunningText(Document):
    """A document in which each translation takes the place of its sentence, and all else is kept.

    A format builds one by calling `keep` and `add_paragraph` in the order of the text.
    """

    restore: Callable[[str], str] = str  # Turns a sentence's translation into the document's format.
    encode: Callable[[str], bytes] = str.encode
    sentences: list[str] = field(default_factory=list)
    # What is kept before each sentence and after the last; None between the sentences of a paragraph.
    between: list[list[str] | None] = field(default_factory=lambda: [[]])

    def keep(self, text: str) -> None:
        """Adds text that is not translated."""
        assert self.between[-1] is not None
        self.between[-1].append(text)

    def add_paragraph(self, sentences: Sequence[str]) -> None:
        """Adds sentences to translate. Their translations will be joined by the target's sentence gap."""
        self.sentences += sentences
        self.between += [*[None] * (len(sentences) - 1), []]

    def source_parts(self) -> list[str]:
        """The source as kept text and sentences by turns. Each sentence includes its white space."""
        return self._parts(self.sentences, lambda _: "")

    def target_parts(self, translations: Sequence[str]) -> list[str]:
        """The translated text as kept text and translations by turns."""
        return self._parts(list(map(self.restore, translations)), gap_after)

    def assemble(self, translations: Sequence[str]) -> Assembled:
        return Assembled(self.encode("".join(self.target_parts(translations))), len(translations))

    def _parts(self, sentences: Sequence[str], gap: Callable[[str], str]) -> list[str]:
        parts = ["".join(self.between[0] or ())]
        for sentence, kept in zip(sentences, self.between[1:], strict=True):
            parts += [sentence, gap(sentence) if kept is None else "".join(kept)]
        return parts
