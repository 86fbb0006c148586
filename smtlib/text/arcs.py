"""The input as a word lattice: a list of arcs, each a token between two numbered nodes.

A plain sentence is the lattice whose token n leads from node n to node n + 1.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from smtlib.text.literals import own_spans
from smtlib.text.tokenizer import SPACE, Tokenizer, Tokens

_LONGEST_SKIP = 12


class Kind(IntEnum):
    """What an arc holds: a word to translate, text to copy, a tag, or a glossary's term."""

    WORD = auto()
    PROTECTED = auto()
    TAG = auto()
    TERM = auto()


class Doubt(IntEnum):
    """What had to be assumed about a word that the model does not know as it is written."""

    NONE = auto()
    NAME = auto()  # It is a name, and so is not looked up.
    GUESS = auto()  # It is a form, or a compound, of known words.


class Arc(NamedTuple):
    """One token of the input, from the node `start` to the node `end`."""

    start: int
    end: int
    word: str  # Empty for an epsilon arc.
    gap: int = SPACE
    kind: Kind = Kind.WORD
    log_probability: float = 0.0
    translation: str = ""  # Of a term; of a number or a mark, its form in the target language.
    factors: tuple[str, ...] = ()  # Those that the input gives beside the word.
    read_as: str = ""  # The spelling to look up, if it is not the word's own.
    doubt: Doubt = Doubt.NONE
    in_capitals: bool = False  # Whether its translation is to be in capitals.

    @property
    def spelling(self) -> str:
        return self.read_as or self.word


def sentence_arcs(line: str, tokenizer: Tokenizer) -> list[Arc]:
    """Tokenises a line into a chain of arcs.

    In raw text, a tag or another literal is one token, whatever is inside it.
    """
    if tokenizer.tokenized:
        arcs = [Arc(n, n + 1, word.decode()) for n, word in enumerate(line.encode().split())]
        return _with_own_patterns(arcs, tokenizer.protect) if tokenizer.protect else arcs
    return [
        Arc(n, n + 1, word, gap, Kind.TAG if is_tag else Kind.PROTECTED if is_literal else Kind.WORD)
        for n, (word, gap, is_literal, is_tag) in enumerate(tokenizer.cut(line))
    ]


def _with_own_patterns(arcs: list[Arc], patterns: Sequence[str]) -> list[Arc]:
    """Tokenised text is never cut again, so each token that a match touches is kept, as a term is."""
    spans, start, kept = list(own_spans(" ".join(arc.word for arc in arcs), patterns)), 0, []
    for arc in arcs:
        is_touched = any(first < start + len(arc.word) and start < last for first, last in spans)
        kept.append(arc._replace(kind=Kind.TERM, translation=arc.word) if is_touched else arc)
        start += len(arc.word) + 1
    return kept


def tokens_of(path: Sequence[Arc]) -> Tokens:
    """The words of a path through a lattice, as one line of `Tokens`."""
    return Tokens.of_line([arc.word for arc in path], [arc.gap for arc in path])


def tokenized_arcs(arcs: Sequence[Arc], tokenizer: Tokenizer) -> list[Arc]:
    """Tokenises each word of a lattice, which may turn its arc into several."""

    def tokens(arc: Arc) -> list[Arc]:
        found = sentence_arcs(arc.word, tokenizer) or [arc._replace(word="")]
        return [each._replace(kind=Kind.PROTECTED) if each.kind is Kind.TAG else each for each in found]

    return cut_arcs(arcs, tokens)


def cut_arcs(arcs: Sequence[Arc], pieces_of: Callable[[Arc], list[Arc]]) -> list[Arc]:
    """Replaces each arc by a chain of its pieces. The first piece gets the arc's probability."""
    steps: list[tuple[tuple[int, ...], tuple[int, ...], Arc]] = []
    for number, arc in enumerate(arcs):
        pieces = pieces_of(arc)
        nodes = [(arc.start,), *((arc.start, number, n) for n in range(1, len(pieces))), (arc.end,)]
        for n, piece in enumerate(pieces):
            steps.append(
                (nodes[n], nodes[n + 1], piece._replace(log_probability=0.0 if n else arc.log_probability))
            )
    numbers = {node: n for n, node in enumerate(sorted({node for step in steps for node in step[:2]}))}
    return [arc._replace(start=numbers[start], end=numbers[end]) for start, end, arc in steps]


def without_empty_arcs(arcs: Sequence[Arc]) -> list[Arc]:
    """Removes epsilon arcs from a lattice, keeping its paths and their scores.

    Each word absorbs the epsilon arcs after it, so that phrases can span them. That makes an arc for each
    word and each length of run, so a run is cut every `_LONGEST_SKIP` nodes. What is left of a run after a
    cut, or at the lattice's start, stays as one arc with no word.
    """
    final = max((arc.end for arc in arcs), default=0)
    skips: dict[int, dict[int, float]] = defaultdict(dict)  # By start and end, the best way over empty arcs.
    cuts, run = {0}, dict[int, int]()
    for arc in sorted((arc for arc in arcs if not arc.word), key=lambda arc: -arc.start):
        if run.get(arc.end, 0) >= _LONGEST_SKIP:
            cuts.add(arc.end)
        further = {} if arc.end in cuts else skips[arc.end]
        run[arc.start] = max(run.get(arc.start, 0), 1 + (0 if arc.end in cuts else run.get(arc.end, 0)))
        for node, score in {arc.end: 0.0, **further}.items():
            skips[arc.start][node] = max(skips[arc.start].get(node, -math.inf), score + arc.log_probability)
    words = [arc for arc in arcs if arc.word]
    words += [
        _skipping(arc, end, score)
        for arc in words
        if arc.end not in cuts
        for end, score in skips[arc.end].items()
    ]
    nothing = [Arc(cut, cut, "", kind=Kind.TERM) for cut in sorted(cuts)]
    return trimmed(
        [*words, *(_skipping(arc, *skip) for arc in nothing for skip in skips[arc.start].items())], final
    )


def _skipping(arc: Arc, end: int, score: float) -> Arc:
    return arc._replace(end=end, log_probability=arc.log_probability + score)


def trimmed(arcs: Iterable[Arc], final: int) -> list[Arc]:
    """Keeps the arcs that lie on a path from node 0 to `final`, sorted by start and with nodes renumbered."""
    ordered, reached, leading_on = sorted(arcs, key=lambda arc: arc.start), {0}, {final}
    for arc in ordered:
        if arc.start in reached:
            reached.add(arc.end)
    for arc in reversed(ordered):
        if arc.end in leading_on:
            leading_on.add(arc.start)
    numbers = {node: n for n, node in enumerate(sorted(reached & leading_on))}
    return [
        arc._replace(start=numbers[arc.start], end=numbers[arc.end])
        for arc in ordered
        if arc.start in numbers and arc.end in numbers
    ]
