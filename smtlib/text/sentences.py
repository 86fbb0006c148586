"""Sentence splitting: finds the sentences in running text."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import regex

from smtlib.text.sentence_ends import sentence_ends
from smtlib.text.tokenizer import UNSPACED_SCRIPT, primary_language

_WRAP_WIDTHS, _FULL_LINE = range(30, 200), 0.8
_unspaced = regex.compile(rf"{UNSPACED_SCRIPT}|[\u3000-\u303f\uff00-\uffef]").match


def split_sentences(lines: Sequence[str], language: str) -> list[str]:
    """Joins wrapped lines into paragraphs, and splits those into sentences. Only white space is lost."""
    paragraphs = _paragraphs([" ".join(line.split()) for line in lines])
    sentences = (each.strip() for paragraph in paragraphs for each in cut_paragraph(paragraph, language))
    return list(filter(None, sentences))


def cut_paragraph(paragraph: str, language: str, in_pairs: bool = False) -> Iterator[str]:
    """Yields a paragraph's sentences, each with the white space after it."""
    ends = sentence_ends(paragraph, primary_language(language) or "en", in_pairs)
    return (paragraph[start:end] for start, end in pairwise([0, *ends, len(paragraph)]) if start < end)


def gap_after(sentence: str) -> str:
    """What to put between a sentence and the next: a space, or nothing after Chinese or Japanese."""
    return "" if _unspaced(sentence[-1:]) else " "


def _paragraphs(lines: Sequence[str]) -> Iterator[str]:
    """Joins hard-wrapped lines into paragraphs.

    A line continues in the next if it is too full to hold that one's first word, or stops in mid-sentence.
    """
    widths = sorted(len(line) for line in lines if line)
    width, parts = widths[len(widths) * 9 // 10] if widths else 0, []
    for line, following in zip(lines, [*lines[1:], ""], strict=False):
        parts.append(line)
        is_full = width in _WRAP_WIDTHS and len(line) + len(following.partition(" ")[0]) >= _FULL_LINE * width
        if (
            line
            and following
            and (is_full or (following[0].islower() and (line[-1].isalpha() or line[-1] == ",")))
        ):
            parts.append("" if _unspaced(line[-1]) and _unspaced(following) else " ")
        else:
            yield "".join(parts)
            parts = []
