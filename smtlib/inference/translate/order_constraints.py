"""Limits how far a sentence's words may be reordered, so that tags and marks stay around their words."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from smtlib.arrays.types import Ints
from smtlib.decode.lattice import ZONE, Lattice
from smtlib.inference.translate.word_senses import is_unit
from smtlib.text.arcs import Arc, Kind
from smtlib.text.markup import LONGEST_INLINE, Markup
from smtlib.text.meaning.numbers import is_number
from smtlib.text.meaning.paired_marks import Marks
from smtlib.text.meaning.units import SIGNS
from smtlib.text.protected import is_positional
from smtlib.text.tokenizer import GLUED, takes_no_spaces

COLONS = frozenset(":：")
Range = tuple[int, int]


def constrained(lattice: Lattice, arcs: Sequence[Arc], markup: Markup, marks: Sequence[Marks]) -> Lattice:
    """Sets a sentence's zones and walls.

    No phrase crosses a tag. No jump crosses a fixed tag, a colon, an entity or a mark without a partner.
    Paired marks hold their words, a number stays beside its unit, and `%s` and the like keep their order.
    """
    protected = [arc for arc in arcs if arc.kind is Kind.PROTECTED]
    if not protected and not any(markup):
        return lattice
    nodes, length = lattice.nodes, lattice.length
    elements = [(element.start, element.end) for element in markup.elements]
    bracketed, lone = [], []
    for opening, closing in marks:
        if opening is not None and closing is not None and _fits((opening, closing + 1), elements):
            bracketed.append((opening, closing + 1))
        else:
            lone += [arcs[n] for n in (opening, closing) if n is not None]
    for run in _inseparable(arcs, lattice.senses["needs"].tolist()):
        if _fits(run, [*elements, *bracketed]):
            bracketed.append(run)

    zones = [(0, length, 0, False)]
    ranges = [(start, -end, False) for start, end in elements] + [
        (start, -end, True) for start, end in bracketed
    ]
    for start, end, is_bracketed in sorted(ranges):
        zones.append((start, -end, nodes["zone"][start], is_bracketed))
        nodes["zone"][start:-end] = len(zones) - 1
    walls = [tag.position for tag in markup.fixed]
    if cuts := [*walls, *(position for element in elements for position in element)]:
        nodes["phrase_limit"] = _next(cuts, length, 0)
    # An entity is a mark or a letter that the model cannot read, so it has no ground to move it.
    lone += [arc for arc in protected if arc.word[0] == "&" or arc.word in COLONS]
    if walls := [*walls, *(node for arc in lone for node in (arc.start, arc.end))]:
        nodes["wall"] = _next(walls, length, 0)
    # A jump may take the first placeholder after the gap, but not the second.
    if ends := [arc.end for arc in protected if is_positional(arc.word)]:
        nodes["wall"] = np.minimum(nodes["wall"], _next(ends, length, 1, length + 1) - 1)
    return lattice._replace(zones=np.array(zones, ZONE))


def _inseparable(arcs: Sequence[Arc], needs: Sequence[int]) -> list[Range]:
    """The numbers with their units, and the protected tokens that are written as one."""
    runs: list[Range] = []
    for n, (before, arc) in enumerate(pairwise(arcs), 1):
        is_price = before.word in SIGNS and arc.gap == GLUED and is_number(arc.word)
        if before.kind is not Kind.PROTECTED and not is_price:
            continue
        is_measure = is_price or ((is_unit(needs[n]) or arc.word[0] == "°") and is_number(before.word))
        is_glued = arc.kind is Kind.PROTECTED and arc.gap == GLUED and not takes_no_spaces(arc.word)
        if is_measure or is_glued:
            runs.append((runs.pop()[0] if runs and runs[-1][1] == n else n - 1, n + 1))
    return runs


def _fits(new: Range, others: Sequence[Range]) -> bool:
    """Whether a range is short enough to be a zone, and nests with the others."""
    start, end = new
    crosses = any(start < first < end < last or first < start < last < end for first, last in others)
    return end - start <= LONGEST_INLINE and not crosses


def _next(marks: Sequence[int], length: int, skipped: int, beyond: int | None = None) -> Ints:
    """For each node, the first mark after it but for `skipped` ones."""
    ordered = np.array([*sorted(marks), *[beyond or length] * (skipped + 1)])
    return ordered[ordered[: len(marks)].searchsorted(np.arange(length + 1), "right") + skipped]
