"""A derivation: the tree of rules that produced a translation, whichever search found it.

A phrase pair is a rule with no gaps, so a phrase-based derivation is a row of roots. A rule with gaps has a
child for each. Rules are stored in pre-order, with siblings in the order of the output. For `X1 X2 bought`,
where X1 gives `IBM` and X2 gives `Lotus`:

    rule            words  depth  words_before
    X1 X2 bought    1      0      0
    IBM             1      1      0
    Lotus           1      1      0
"""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Ints, Records

# A rule's origin is the number of the chain of tables that it came from, or one of these.
COPIED, DROPPED, SENTENCE_PAIR = -1, -2, -3

RULE = np.dtype(
    [
        ("entry", np.int64),
        ("origin", np.int32),
        ("words", np.int32),  # How many target words it produces itself,
        ("edges", np.int32),  # and how many lattice edges it translates itself.
        ("depth", np.int32),
        ("words_before", np.int32),  # How many of its parent's own words come before it.
    ],
    align=True,
)


class Rule(NamedTuple):
    origin: int
    entry: int  # Its row in the first table of its chain, or its number among the sentence's pairs.
    edges: list[int]
    parent: int | None


class Derivation(NamedTuple):
    factors: Ints  # A row of ids for each output word, with the word's own first.
    rules: list[Rule]
    # The output as consecutive runs, each a rule's number and how many words it adds there. Gaps cut a rule
    # into several runs, and a rule with no words has one empty run.
    runs: list[tuple[int, int]]

    @classmethod
    def of(cls, factors: Ints, records: Records, edges: list[int]) -> "Derivation":
        """Unpack RULE records. `edges` are those of all the rules, rule after rule."""
        rules: list[Rule] = []
        runs: list[tuple[int, int]] = []
        ancestors: list[tuple[int, int, int]] = []  # Each one's number, its words, and how many are in runs.
        end = 0

        def finish_down_to(depth: int) -> None:
            while len(ancestors) > depth:
                number, words, done = ancestors.pop()
                if done < words or not words:
                    runs.append((number, words - done))

        for entry, origin, words, edge_count, depth, words_before in records.tolist():
            finish_down_to(depth)
            parent = None
            if ancestors:
                parent, parent_words, done = ancestors[-1]
                if done < words_before:
                    runs.append((parent, words_before - done))
                    ancestors[-1] = parent, parent_words, words_before
            ancestors.append((len(rules), words, 0))
            start, end = end, end + edge_count
            rules.append(Rule(origin, entry, edges[start:end], parent))
        finish_down_to(0)
        return cls(factors, rules, runs)
