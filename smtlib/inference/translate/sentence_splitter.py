"""Splits a line into sentences for a model, never inside a tag, a template or a glossary's term."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from smtlib.inference.translate.system import TranslationModel
from smtlib.text.arcs import Kind, sentence_arcs
from smtlib.text.protected import protected_spans
from smtlib.text.sentences import cut_paragraph, gap_after
from smtlib.text.terms import LONGEST_TERM
from smtlib.text.tokenizer import has_letter_or_digit


@dataclass(frozen=True)
class Splitter:
    """Splits lines as suits one model: by its source language, its glossary and its memory."""

    model: TranslationModel

    def __call__(self, line: str) -> list[str]:
        """Returns sentences that add up to the line. Tokenised text and remembered lines stay whole."""
        if not self.model.read.is_raw:
            return [line]
        cuts, done, open_braces = [], 0, 0
        for cut in _boundaries(line, self.model.read.source_tokenizer.language):
            open_braces = max(open_braces + line.count("{", done, cut) - line.count("}", done, cut), 0)
            if not open_braces and not self._is_in_term(line, cut):  # Braces hold a template or ICU message.
                cuts.append(cut)
            done = cut
        if not cuts or self.model.recall(line):
            return [line]
        return [line[start:end] for start, end in pairwise([0, *cuts, len(line)])]

    def _is_in_term(self, line: str, cut: int) -> bool:
        """Whether a cut would fall inside a glossary's term, as in `Yahoo! Japan`."""
        if not self._has_terms_with_punctuation:
            return False
        before, after = line[max(cut - LONGEST_TERM, 0) : cut], line[cut : cut + LONGEST_TERM]
        return self._terms_in(before + after) != self._terms_in(before) + self._terms_in(after)

    def _terms_in(self, text: str) -> list[str]:
        arcs = self.model.read.terms.marked(sentence_arcs(text, self.model.read.source_tokenizer))
        return [arc.word for arc in arcs if arc.kind is Kind.TERM]

    @cached_property
    def _has_terms_with_punctuation(self) -> bool:
        return not all(word.isalnum() for key in self.model.read.terms.translations for word in key[:-1])


def _boundaries(line: str, language: str) -> Iterator[int]:
    """Yields the position in the line where each sentence but the last ends.

    The tags are taken out first, since they would hide some ends and may have false ones inside.
    """
    tags = [(start, end) for start, end, is_tag in protected_spans(line) if is_tag]
    edges = [0, *(edge for tag in tags for edge in tag), len(line)]
    places = [
        place for start, end in zip(edges[::2], edges[1::2], strict=True) for place in range(start, end)
    ]
    plain, done = "".join([line[place] for place in places]) if tags else line, 0
    for sentence, following in pairwise(cut_paragraph(plain, language)):
        done = plain.index(sentence, done) + len(sentence)
        # With no space after the stop, as in `Hund.Zwei`, the tokenizer sees one word.
        is_parted = sentence[-1:].isspace() or not gap_after(sentence)
        if is_parted and has_letter_or_digit(sentence) and following.strip():
            yield places[done - 1] + 1
