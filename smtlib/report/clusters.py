"""Clusters languages by their BLEU scores with average linkage (Sokal and Michener 1958), and draws the tree.

SciPy has average linkage too, but is a heavy dependency for fifteen lines, and takes no missing scores.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from statistics import fmean
from typing import NamedTuple

from pydantic import BaseModel

_WIDTH, _ROW, _RIGHT_MARGIN, _CHARACTER_WIDTH = 360, 28, 36, 8


class Tree(BaseModel):
    """A cluster: one language, or two `parts` with the mean score of all directions between them."""

    languages: list[str]
    score: float | None = None
    parts: list["Tree"] = []

    def joins(self) -> Iterator["Tree"]:
        """Every cluster of two parts in this tree, each after its own parts."""
        for part in self.parts:
            yield from part.joins()
        if self.parts:
            yield self

    def lines(self) -> list[str]:
        """The tree as lines of text, for a terminal."""
        if not self.parts:
            return self.languages
        (first, *upper), (second, *lower) = (part.lines() for part in self.parts)
        return [
            "no score" if self.score is None else f"{self.score:.1f}",
            f"├─ {first}",
            *(f"│  {line}" for line in upper),
            f"└─ {second}",
            *(f"   {line}" for line in lower),
        ]


def average_linkage(languages: Sequence[str], scores: Mapping[tuple[str, str], float]) -> Tree:
    """Join the two clusters with the highest mean score until one is left.

    `scores` is keyed by source and target language, and may lack some pairs. Language codes break ties.
    """

    def joined(one: Tree, other: Tree) -> Tree:
        pairs = product(one.languages, other.languages)
        known = [scores[way] for pair in pairs for way in (pair, pair[::-1]) if way in scores]
        score = fmean(known) if known else None
        return Tree(languages=[*one.languages, *other.languages], score=score, parts=[one, other])

    clusters = [Tree(languages=[code]) for code in sorted(languages)]
    while len(clusters) > 1:
        candidates = (joined(*two) for two in combinations(clusters, 2))
        closest = max(candidates, key=lambda each: -1 if each.score is None else each.score)
        clusters = [closest, *(each for each in clusters if each not in closest.parts)]
    return clusters[0]


class Fork(NamedTuple):
    """The position of a join in a dendrogram, with the positions of its two parts as `ends`."""

    x: float
    y: float
    ends: list[tuple[float, float]]
    score: float | None


class Dendrogram(NamedTuple):
    """A tree laid out in pixels: languages on the left, and joins with lower scores further to the right."""

    size: tuple[int, int]
    leaves: list[tuple[float, float, str]]
    forks: list[Fork]

    @classmethod
    def of(cls, tree: Tree) -> "Dendrogram":
        scores = [each.score or 0 for each in tree.joins()]
        left, highest = _CHARACTER_WIDTH * max(map(len, tree.languages)) + 12, max(scores)
        scale = (_WIDTH - _RIGHT_MARGIN - left - 20) / (highest - min(scores) or 1)
        leaves: list[tuple[float, float, str]] = []
        forks: list[Fork] = []

        def place(cluster: Tree) -> tuple[float, float]:
            if not cluster.parts:
                leaves.append((left, _ROW * (len(leaves) + 0.5), cluster.languages[0]))
                return leaves[-1][:2]
            ends = list(map(place, cluster.parts))
            x = max(left + 20 + scale * (highest - (cluster.score or 0)), *(x for x, _ in ends))
            forks.append(Fork(round(x, 1), round(fmean(y for _, y in ends), 1), ends, cluster.score))
            return forks[-1][:2]

        place(tree)
        return cls((_WIDTH, _ROW * len(leaves)), leaves, forks)
