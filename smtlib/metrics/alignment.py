"""Precision, recall and the alignment error rate, against sure and possible links (Och and Ney 2003)."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from smtlib.errors import LineError

_LINK = re.compile(r"(\d{1,9})([-?pP])(\d{1,9})(?::[\d.]+)?", re.ASCII).fullmatch
_REMEDY = "Write links as in `0-0 1-2`, and one that is only possible as `3?4`."

Links = set[tuple[int, int]]


class MarkedLinks(NamedTuple):
    sure: Links
    possible: Links  # The sure ones too.

    @classmethod
    def parse(cls, line: str) -> "MarkedLinks":
        links = cls(set(), set())
        for text in line.split():
            if not (match := _LINK(text)):
                raise LineError(f"`{text[:40]}` is not a link.", _REMEDY)
            for marked in links if match[2] == "-" else [links.possible]:
                marked.add((int(match[1]), int(match[3])))
        return links


def alignment_scores(pairs: Iterable[tuple[MarkedLinks, MarkedLinks]]) -> dict[str, float]:
    """In percent, given the links that were found and the gold ones of each sentence pair."""
    found = sure = found_sure = found_possible = 0
    for (_, links), gold in pairs:
        found, sure = found + len(links), sure + len(gold.sure)
        found_sure += len(links & gold.sure)
        found_possible += len(links & gold.possible)
    return {
        "precision": 100 * found_possible / found if found else 100.0,
        "recall": 100 * found_sure / sure if sure else 100.0,
        "aer": 100 - 100 * (found_sure + found_possible) / (found + sure) if found + sure else 0.0,
    }
