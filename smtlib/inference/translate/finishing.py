"""The last touches to an output line: what was lifted off the input before the search is put back on."""

from collections.abc import Sequence
from typing import NamedTuple

from smtlib.inference.translate.input_lattice import Source
from smtlib.inference.translate.order_constraints import COLONS
from smtlib.text.accelerators import Accelerator, with_accelerator
from smtlib.text.arcs import Arc, Doubt, Kind
from smtlib.text.casing import capitalized, in_capitals
from smtlib.text.markup import Piece
from smtlib.text.meaning.paired_marks import QUOTES
from smtlib.text.meaning.units import SIGNS
from smtlib.text.spacing import Spacing
from smtlib.text.tokenizer import APOSTROPHES, GLUED, SPACE, Tokenizer, has_letter_or_digit, takes_no_spaces

_SPACED_COLON = {"br", "fr", "oc"}
_BEFORE_DIGITS, _AFTER_WORDS = frozenset(".,-–−"), frozenset(".,")


class Provenance(NamedTuple):
    """Where an output word comes from."""

    edges: Sequence[int]  # Those that it is linked to, or else those of its phrase.
    origin: int | None  # The edge that it is a copy of.


def finished(
    words: Sequence[Piece], sources: Sequence[Provenance], source: Source, target: Tokenizer, spacing: Spacing
) -> list[Piece]:
    """The words with their capitals, their accelerator, and the target's spacing inside quotes."""
    words, arcs, language = list(words), source.arcs, target.primary_language
    for n, (edges, origin) in enumerate(sources):
        if (
            words[n].text == ":" and language not in _SPACED_COLON
        ):  # Few corpora have enough colons to show it.
            words[n] = words[n]._replace(gap=GLUED)
        if origin is None:
            if any(arcs[edge].in_capitals for edge in edges) and arcs[edges[0]].kind is not Kind.TERM:
                words[n] = words[n]._replace(text=_as_shouted(words[n].text, source, edges, language))
        elif origin + 1 < len(arcs) and n + 1 < len(words) and sources[n + 1].origin is None:
            mark, following = arcs[origin].word, arcs[origin + 1]
            if (
                (mark in COLONS or mark in QUOTES)
                and following.word.istitle()
                and following.read_as.islower()
                and following.doubt is Doubt.NONE
            ):
                words[n + 1] = words[n + 1]._replace(text=capitalized(words[n + 1].text, language))
    _part_numbers(words, sources, source)
    _space_apostrophes(words, sources, source)
    if source.marks:
        _space_marks(words, {each.origin: n for n, each in enumerate(sources)}, source, spacing)
    if source.accelerator:
        _add_accelerator(words, sources, source, source.accelerator, target)
    return words


def _as_shouted(word: str, source: Source, edges: Sequence[int], language: str) -> str:
    """A word that translates several is in capitals if most of their letters were."""
    arcs = [source.arcs[edge] for edge in edges if source.arcs[edge].kind is Kind.WORD]
    balance = sum(len(arc.word) * (1 if arc.in_capitals else -1) for arc in arcs if arc.word[0].isalpha())
    return in_capitals(word, language) if balance > 0 else word


def _part_numbers(words: list[Piece], sources: Sequence[Provenance], source: Source) -> None:
    """Learned spacing must not join a number to a mark that would change its value, or make a placeholder."""
    for n in range(1, len(words)):
        before = words[n - 1].text
        if words[n].text in SIGNS and before.islower() and before.isalpha():  # Not `US$`.
            words[n] = words[n]._replace(gap=words[n].gap or SPACE)
        if words[n].gap != GLUED or not words[n].text[0].isalnum():
            continue
        is_digit = words[n].text[0].isdigit()
        follows_percent = (
            before == "%" and n > 1 and words[n - 2].text[-1].isdigit() and words[n].text.isascii()
        )
        if follows_percent or (is_digit and (before[-1].isdigit() or before in _BEFORE_DIGITS)):
            edges, origin = sources[n]
            edge = next(iter(edges), None) if origin is None else origin
            words[n] = words[n]._replace(gap=SPACE if edge is None else source.arcs[edge].gap)


def _space_apostrophes(words: list[Piece], sources: Sequence[Provenance], source: Source) -> None:
    """One at the edge of a word, as in `Klaus' Hund` or `'90s`, stays at that edge."""
    arcs = source.arcs
    for n, word in enumerate(words[:-1]):
        for edge in sources[n].edges if word.text in APOSTROPHES else ():
            if arcs[edge].word in APOSTROPHES and 0 < edge < len(arcs) - 1:
                words[n] = word._replace(gap=arcs[edge].gap)
                words[n + 1] = words[n + 1]._replace(gap=arcs[edge + 1].gap)


def _space_marks(words: list[Piece], places: dict[int | None, int], source: Source, spacing: Spacing) -> None:
    """Quotes and brackets lean on the words inside them, but for guillemets where the corpus spaces those."""
    for marks in source.marks:
        for edge, is_opening in zip(marks, (True, False), strict=True):
            if edge is None or edge not in places:
                continue
            mark, inner = words[places[edge]].text, places[edge] + is_opening
            if mark in QUOTES and inner < len(words):
                is_spaced = mark == ("«" if is_opening else "»")
                gap = spacing.gaps([mark, "a"] if is_opening else ["a", mark])[1] if is_spaced else GLUED
                words[inner] = words[inner]._replace(gap=gap)
            if not is_opening and inner + 1 < len(words):
                after = words[inner + 1]
                if after.text in _AFTER_WORDS:
                    words[inner + 1] = after._replace(gap=GLUED)
                elif (
                    mark in QUOTES
                    and after.text[0].isalpha()
                    and not takes_no_spaces(after.text)
                    and not _has_ending(source, edge)
                ):
                    words[inner + 1] = after._replace(gap=SPACE)


def _has_ending(source: Source, edge: int) -> bool:
    """Whether letters follow a mark with no space, as an ending does in `"Stop"s`."""
    return any(arc.gap == GLUED and arc.word[0].isalpha() for arc in source.arcs[edge + 1 : edge + 2])


def _is_part(arc: Arc, word: str) -> bool:
    return arc.word in word if arc.doubt is Doubt.GUESS else word in arc.word.split("-")


def _add_accelerator(
    words: list[Piece],
    sources: Sequence[Provenance],
    source: Source,
    accelerator: Accelerator,
    target: Tokenizer,
) -> None:
    """It goes on the translation of its word, or else on any word, or else in brackets after the last."""
    arcs = source.arcs
    free = [n for n, each in enumerate(sources) if each.origin is None or arcs[each.origin].kind is Kind.WORD]
    own = [n for n in free if any(_is_part(arcs[edge], accelerator.word) for edge in sources[n].edges)]
    for places in () if target.reads_unspaced_text else (own, free):
        if marked := with_accelerator(accelerator, [words[n].text for n in places]):
            words[places[marked[0]]] = words[places[marked[0]]]._replace(text=marked[1])
            return
    last = max((n for n, word in enumerate(words) if has_letter_or_digit(word.text)), default=len(words) - 1)
    words[last] = words[last]._replace(
        text=f"{words[last].text}({accelerator.mark}{accelerator.letter.upper()})"
    )
