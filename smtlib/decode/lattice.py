"""The decoder's input: a word lattice (Dyer et al. 2008). A sentence is a lattice of one path.

Nodes are numbered so that every edge leads forward. A phrase covers all the positions between its two
nodes, so the search counts and compares coverage alike for sentences and lattices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints, Records
from smtlib.decode.senses import SOURCE_SENSES

# An ordinary word is copied only if no table has it. A protected one is copied at no cost, unless it is part
# of a phrase that keeps its anchor. A fixed one has no translation but its copy.
ORDINARY, PROTECTED, FIXED = range(3)

EDGE = np.dtype([("log_probability", np.float64), *((name, np.int32) for name in ("start", "end", "kind"))])
NODE = np.dtype(
    [
        ("first_edge", np.int32),
        ("phrase_limit", np.int32),  # A phrase that starts here ends there at the latest.
        ("wall", np.int32),  # While this is the first gap, no jump leads beyond there.
        ("zone", np.int32),  # The innermost one.
    ]
)
# The words of a zone are translated together, with no others among them. Zone 0 is the whole input.
# A bracketed zone's first word is translated first and its last word last. Phrases may reach across its ends.
ZONE = np.dtype([(name, np.int32) for name in ("start", "end", "parent", "is_bracketed")])


class Lattice(NamedTuple):
    edges: Records  # Sorted by start.
    words: Ints  # For each edge, its id in each combination of factors that a table reads; the word first.
    copies: Ragged  # For each edge, the factors of the target words that it becomes if it is copied.
    nodes: Records
    zones: Records
    senses: Records  # For each edge, what a phrase with it must keep.
    barred: Ints  # Target words that no phrase may give.
    longest_edge: int = 1

    @classmethod
    def unconstrained(cls, edges: Records, words: Ints, copies: Ragged) -> "Lattice":
        """A lattice with no walls, zones, senses or limits on phrases."""
        length = int(edges["end"].max(initial=0))
        nodes = np.array([(0, length, length, 0)], NODE).repeat(length + 1)
        zones = np.array([(0, length, 0, False)], ZONE)
        nodes["first_edge"] = edges["start"].searchsorted(np.arange(length + 1))
        longest_edge = int((edges["end"] - edges["start"]).max(initial=1))
        senses, barred = np.zeros(len(edges), SOURCE_SENSES), np.zeros(0, np.int32)
        return cls(edges, words, copies, nodes, zones, senses, barred, longest_edge)

    @property
    def length(self) -> int:
        return len(self.nodes) - 1

    def pieces(self, length: int) -> Iterator[tuple[int, "Lattice"]]:
        """Cut into parts of about this length, never inside an edge or zone; each with its first edge."""
        if self.length <= length:
            yield 0, self
            return
        crossing = np.zeros(len(self.nodes) + 1, np.int64)
        for ranges in (self.edges, self.zones[1:]):
            np.add.at(crossing, ranges["start"] + 1, 1)
            np.add.at(crossing, ranges["end"], -1)
        cuts, start = np.flatnonzero(crossing.cumsum()[:-1] == 0), 0
        while start < self.length:
            end = int(cuts[cuts.searchsorted(min(start + length, self.length))])
            yield int(self.nodes[start]["first_edge"]), self._between(start, end)
            start = end

    def _between(self, start: int, end: int) -> "Lattice":
        nodes, zones = self.nodes[start : end + 1].copy(), self.zones.copy()
        numbers = np.arange(nodes[0]["first_edge"], nodes[-1]["first_edge"])
        edges = self.edges[numbers]
        nodes["first_edge"] -= numbers[0]
        for records, names in ((edges, "start end"), (zones, "start end"), (nodes, "phrase_limit wall")):
            for name in names.split():
                records[name] = records[name].clip(start, end) - start
        words, copies, senses = self.words[numbers], self.copies.take(numbers), self.senses[numbers]
        return Lattice(edges, words, copies, nodes, zones, senses, self.barred, self.longest_edge)
