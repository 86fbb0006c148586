"""Splits a line into sentences for a model, never inside a literal, a template or a glossary's term."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import regex

from smtlib.inference.translate.system import TranslationModel
from smtlib.text.arcs import Kind, sentence_arcs
from smtlib.text.literals import literal_role, literal_spans
from smtlib.text.protected import Span
from smtlib.text.sentences import cut_paragraph, gap_after
from smtlib.text.terms import LONGEST_TERM
from smtlib.text.tokenizer import has_letter_or_digit, takes_no_spaces

_may_have_two_sentences = regex.compile(r"[\p{Sentence_Terminal}…;].*[\p{L}\p{N}]", regex.DOTALL).search
# Columns are parted by tabs or by three spaces. Two are enough after an option, as in a program's help.
_gutters = regex.compile(r"\t+| {3,}+|(?<=^\s*-\S+(?: --\S+)?)  ").finditer


def line_parts(model: TranslationModel, line: str, split: bool = True) -> list[str]:
    """A line as white space and text by turns. Each text is a column's cell, or with `split` a sentence.

    The parts add up to the line. Tokenised text and lattices are never cut.
    """
    if not model.read.is_raw or model.read.input_format != "text":
        return ["", line, ""]
    texts = [line]
    if ("\t" in line or "  " in line) and not model.recall(line):
        literals = literal_spans(line, model.read.source_tokenizer.protect)
        cuts = [gap.end() for gap in _gutters(line) if not any(a < gap.end() < b for a, b, _ in literals)]
        texts = [line[start:end] for start, end in pairwise([0, *cuts, len(line)])]
    parts = [""]
    for text in (each for cell in texts for each in Splitter(model)(cell)) if split else texts:
        before, bare, after = text.partition(text.strip()) if text.strip() else (text, "", "")
        parts[-1] += before
        parts += [bare, after] if bare else []
    return parts


def interleaved(model: TranslationModel, parts: Sequence[str], translations: Sequence[str]) -> list[str]:
    """The `line_parts` of a translation. Sentences are parted as the target script parts them."""
    result = list(parts)
    result[1::2] = translations
    for n in range(2, len(parts) - 1, 2):
        if parts[n] in ("", " ") and result[n - 1]:
            is_unspaced = (
                takes_no_spaces(result[n - 1][-1]) and model.read.target_tokenizer.reads_unspaced_text
            )
            result[n] = "" if is_unspaced else " "
    return result


def joined_links(
    source: Sequence[str], target: Sequence[str], links: Sequence[Sequence[Sequence[int]]]
) -> list[tuple[int, int]]:
    """The word links of a line, from the `line_parts` of its two sides and the links of each sentence."""

    def first_word(parts: Sequence[str], sentence: int) -> int:
        return len(("".join(parts[: 2 * sentence + 1]) + "x").split()) - 1

    firsts = [(first_word(source, n), first_word(target, n)) for n in range(len(links))]
    return sorted({(a + i, b + j) for (a, b), own in zip(firsts, links, strict=True) for i, j in own})


@dataclass(frozen=True)
class Splitter:
    """Splits lines as suits one model: by its source language, its glossary and its memory."""

    model: TranslationModel

    def __call__(self, line: str) -> list[str]:
        """Returns sentences that add up to the line. Tokenised text and remembered lines stay whole."""
        if not self.model.read.is_raw or not _may_have_two_sentences(line):
            return [line]
        tokenizer = self.model.read.source_tokenizer
        literals = literal_spans(line, tokenizer.protect)
        uncut = list(_uncut_ranges(line, literals))
        cuts, done, open_braces = [], 0, 0
        for cut in _boundaries(line, tokenizer.language, literals):
            open_braces = max(open_braces + line.count("{", done, cut) - line.count("}", done, cut), 0)
            # Braces hold a template or an ICU message.
            if not (
                open_braces or any(start < cut < end for start, end in uncut) or self._is_in_term(line, cut)
            ):
                cuts.append(cut)
            done = cut
        if not cuts or self.model.recall(line):
            return [line]
        return [line[start:end] for start, end in pairwise([0, *cuts, len(line)])]

    def _is_in_term(self, line: str, cut: int) -> bool:
        """Whether a cut would fall inside a glossary's term, as in `Yahoo! Japan`."""
        if not self.model.read.terms.has_punctuation:
            return False
        before, after = line[max(cut - LONGEST_TERM, 0) : cut], line[cut : cut + LONGEST_TERM]
        return self._terms_in(before + after) != self._terms_in(before) + self._terms_in(after)

    def _terms_in(self, text: str) -> list[str]:
        arcs = self.model.read.terms.marked(sentence_arcs(text, self.model.read.source_tokenizer))
        return [arc.word for arc in arcs if arc.kind is Kind.TERM]


def _uncut_ranges(line: str, literals: Sequence[Span]) -> Iterator[tuple[int, int]]:
    """The literals, and the elements of Markdown, whose marks are known as tags only in pairs."""
    opened: list[int] = []
    for start, end, is_tag in literals:
        if not is_tag:
            yield start, end
            continue
        role, name = literal_role(line[start:end])
        if role == "toggles" or name == "[":
            if role == "opens" or not opened:
                opened.append(start)
            else:
                yield opened.pop(), end


def _boundaries(line: str, language: str, literals: Sequence[Span]) -> Iterator[int]:
    """Yields the position in the line where each sentence but the last ends.

    The tags are taken out first, since they would hide some ends and may have false ones inside.
    """
    tags = [(start, end) for start, end, is_tag in literals if is_tag]
    edges = [0, *(edge for tag in tags for edge in tag), len(line)]
    places = [
        place for start, end in zip(edges[::2], edges[1::2], strict=True) for place in range(start, end)
    ]
    plain, done = "".join([line[place] for place in places]) if tags else line, 0
    for sentence, following in pairwise(cut_paragraph(plain, language, in_pairs=True)):
        done = plain.index(sentence, done) + len(sentence)
        # With no space after the stop, as in `Hund.Zwei`, the tokenizer sees one word.
        is_parted = sentence[-1:].isspace() or not gap_after(sentence)
        if is_parted and has_letter_or_digit(sentence) and following.strip():
            yield places[done - 1] + 1
