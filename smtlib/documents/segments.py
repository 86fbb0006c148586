"""A text as the sentences to translate and what stands between them, and the way back to a text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from smtlib.text.sentences import gap_after
from smtlib.text.tokenizer import spaced_words

Split = Callable[[str], list[str]]


@dataclass
class Document:
    """`between` is what is kept before each sentence and after the last; None inside a paragraph."""

    tokenized: bool
    restore: Callable[[str], str] = str  # From a sentence's translation to the document's format.
    sentences: list[str] = field(default_factory=list)
    between: list[list[str] | None] = field(default_factory=lambda: [[]])

    def keep(self, text: str) -> None:
        assert self.between[-1] is not None
        self.between[-1].append(text)

    def add_paragraph(self, sentences: Sequence[str]) -> None:
        self.sentences += sentences
        self.between += [*[None] * (len(sentences) - 1), []]

    def source_parts(self) -> list[str]:
        """The sentences are at the odd places. Each has its own white space."""
        return self._parts(self.sentences, lambda _: "")

    def target_parts(self, translations: Sequence[str]) -> list[str]:
        """The translations are at the odd places."""
        return self._parts(list(map(self.restore, translations)), gap_after)

    def _parts(self, sentences: Sequence[str], gap: Callable[[str], str]) -> list[str]:
        parts = ["".join(self.between[0] or ())]
        for sentence, kept in zip(sentences, self.between[1:], strict=True):
            parts += [sentence, gap(sentence) if kept is None else "".join(kept)]
        return parts


def plain_document(text: str, tokenized: bool, split: Split) -> Document:
    """Lines are read as `smt translate` reads them."""
    document = Document(tokenized)
    for number, line in enumerate(text.split("\n")):
        if number:
            document.keep("\n")
        if spaced_words(line := line.removeprefix("\ufeff"), tokenized):
            document.add_paragraph(split(line))
    return document
