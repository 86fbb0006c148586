"""Takes tags out of a sentence before decoding, and puts them back into its translation.

An inline element moves with its words, which the decoder keeps together. All other tags are fixed: those of
blocks, lone and misnested ones, those inside a word, and those of an element that holds a fixed tag. No word
moves past one of these, so they come back in the input's order, and the output nests as the input did.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from smtlib.text.arcs import Arc, Kind
from smtlib.text.literals import literal_role
from smtlib.text.tokenizer import GLUED, SPACE, takes_no_spaces

_BLOCKS = frozenset(
    """address article aside blockquote body button caption dd details div dl dt fieldset figcaption figure
    footer form h1 h2 h3 h4 h5 h6 head header html legend li main nav ol option p pre section summary table
    tbody td tfoot th thead title tr ul""".split()  # noqa: SIM905
)
_PART_WORDS = ("br", "img", "sub", "sup")
_cut_words = re.compile(r".w(?:(?:_[<>])+_w)+").finditer  # Each token is its gap and its role.
# A longer one could never move, and would keep a long line from being translated in pieces.
LONGEST_INLINE = 200


class Element(NamedTuple):
    """An inline element such as `<b>…</b>`, with the range of source words that it covers."""

    start: int
    end: int
    opening: str
    closing: str


class FixedTag(NamedTuple):
    """A tag that stays in place, before the source word at `position`."""

    position: int
    text: str
    gap_before: int
    gap_after: int


class Piece(NamedTuple):
    """A token of a line, with the gap before it. A word carries its number, and a tag none."""

    gap: int
    text: str
    number: int | None = None


class Markup(NamedTuple):
    """The tags that were taken out of a sentence."""

    elements: list[Element]  # Outer ones before those inside them.
    fixed: list[FixedTag]


def separate(arcs: list[Arc]) -> tuple[list[Arc], Markup]:
    """Takes the tags out of a sentence. Returns its words, and the tags with their positions among them."""
    markup = Markup([], [])
    if not any(arc.kind is Kind.TAG for arc in arcs):
        return arcs, markup
    closers = _inline_pairs(arcs)
    inline, positions = {*closers, *closers.values()}, []
    words: list[Arc] = []
    carried, after_fixed = GLUED, False  # Space inside an inline element's ends goes outside them.
    for number, arc in enumerate(arcs):
        positions.append(len(words))
        gap = arc.gap or carried
        carried = gap if number in inline else GLUED
        if number in inline:
            continue
        if after_fixed:
            markup.fixed[-1] = markup.fixed[-1]._replace(gap_after=gap)
        if arc.kind is Kind.TAG:
            markup.fixed.append(FixedTag(len(words), arc.word, gap, GLUED))
        else:
            words.append(
                arc._replace(start=len(words), end=len(words) + 1, gap=SPACE if after_fixed else gap)
            )
        after_fixed = arc.kind is Kind.TAG
    for opener, closer in sorted(closers.items()):
        markup.elements.append(
            Element(positions[opener], positions[closer], arcs[opener].word, arcs[closer].word)
        )
    return words, markup


def with_whole_words(arcs: list[Arc], is_word: Callable[[str], bool]) -> list[Arc]:
    """Moves the inline tags inside a known word to its edges, so that `<b>K</b>ein` is not read as `ein`."""

    def role(arc: Arc) -> str:
        if arc.kind is not Kind.TAG:
            return (
                "w" if arc.kind is Kind.WORD and arc.word.isalpha() and not takes_no_spaces(arc.word) else "-"
            )
        kind, name = literal_role(arc.word)
        return "-" if name in _BLOCKS or name in _PART_WORDS else {"opens": "<", "closes": ">"}.get(kind, "-")

    if not any(
        tag.kind is Kind.TAG and tag.gap == after.gap == GLUED and after.word.isalpha()
        for tag, after in pairwise(arcs)
    ):
        return arcs
    roles = "".join(("_" if arc.gap == GLUED else " ") + role(arc) for arc in arcs)
    arcs = list(arcs)
    for found in reversed(list(_cut_words(roles))):
        run = arcs[(place := slice(found.start() // 2, found.end() // 2))]
        word = run[0]._replace(word="".join(arc.word for arc in run if arc.kind is Kind.WORD))
        if is_word(word.word) and not re.search(">.*<", found[0]):
            opening, closing = ([arc for arc in run if role(arc) == each] for each in "<>")
            whole = [*opening, word, *closing]
            arcs[place] = [arc._replace(gap=GLUED if n else word.gap) for n, arc in enumerate(whole)]
    return [arc._replace(start=n, end=n + 1) for n, arc in enumerate(arcs)]


def _inline_pairs(arcs: Sequence[Arc]) -> dict[int, int]:
    """Maps the opening tag of each element that may move to its closing tag, by their indices in `arcs`."""
    pairs, words = {}, 0
    unclosed: list[tuple[str, int, int]] = []
    for number, arc in enumerate(arcs):
        if arc.kind is not Kind.TAG:
            words += 1
            continue
        role, name = literal_role(arc.word)
        if role == "toggles":
            role = "closes" if unclosed and unclosed[-1][0] == name else "opens"
        if _is_in_a_word(arcs, number):
            role = "stands"
        if role == "opens" and name not in _BLOCKS:
            unclosed.append((name, number, words))
        elif (
            role == "closes"
            and unclosed
            and unclosed[-1][0] == name
            and 0 < words - unclosed[-1][2] <= LONGEST_INLINE
        ):
            pairs[unclosed.pop()[1]] = number
        else:
            unclosed.clear()
    return pairs


def _is_in_a_word(arcs: Sequence[Arc], number: int) -> bool:
    """Whether a tag has letters or digits right against it on both sides, as in `H<sub>2</sub>O`."""
    if not 0 < number < len(arcs) - 1 or arcs[number].gap != GLUED or arcs[number + 1].gap != GLUED:
        return False
    around = arcs[number - 1].word[-1], arcs[number + 1].word[0]
    if number > 1 and around[0] in ".," and around[1].isdigit() and arcs[number - 1].gap == GLUED:
        return arcs[number - 2].word[-1].isdigit()
    return all(each.isalnum() and not takes_no_spaces(each) for each in around)


def restore(markup: Markup, phrases: Iterable[tuple[int | None, list[Piece]]]) -> list[Piece]:
    """Puts the tags back among the words of a translation.

    `phrases` come in the output's order, each as its source position (None if inserted) and its words.
    """
    line, fixed = _LineBuilder(), deque(markup.fixed)
    around: dict[int, list[int]] = {}
    for number, element in enumerate(markup.elements):
        for inside in range(element.start, element.end):
            around.setdefault(inside, []).append(number)
    unclosed: list[int] = []
    for position, words in (*phrases, (1 << 62, [])):
        if position is not None:
            wanted = around.get(position, [])
            while unclosed != wanted[: len(unclosed)]:
                line.close(markup.elements[unclosed.pop()].closing)
            while fixed and fixed[0].position <= position:
                line.fix(fixed.popleft())
            for number in wanted[len(unclosed) :]:
                line.open(markup.elements[number].opening)
                unclosed.append(number)
        for word in words:
            line.add(word)
    return line.pieces


class _LineBuilder:
    """Builds an output line. An opening tag is glued to the next word, and a closing tag to the last."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._opening: list[str] = []
        self._gap: int | None = None

    def open(self, tag: str) -> None:
        self._opening.append(tag)

    def close(self, tag: str) -> None:
        self.pieces += [Piece(GLUED, text) for text in (*self._opening, tag)]
        self._opening.clear()

    def fix(self, tag: FixedTag) -> None:
        self.pieces.append(Piece(tag.gap_before, tag.text))
        self._gap = tag.gap_after

    def add(self, word: Piece) -> None:
        gap = word.gap if self._gap is None else self._gap
        for piece in (*(Piece(GLUED, tag) for tag in self._opening), word):
            self.pieces.append(piece._replace(gap=gap))
            gap = GLUED
        self._opening, self._gap = [], None
