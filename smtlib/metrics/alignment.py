"""Scores word alignments by alignment error rate (Och and Ney 2003), and sentence alignments by F1."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from smtlib.corpus.reading.lines import read_lines
from smtlib.errors import InputError, LineError
from smtlib.storage.compression import input_name
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_LINK = re.compile(r"(\d{1,9})([-?pP])(\d{1,9})(?::[\d.]+)?", re.ASCII).fullmatch
_REMEDY = "Write links as in `0-0 1-2`, and one that is only possible as `3?4`."

Links = set[tuple[int, int]]


class MarkedLinks(NamedTuple):
    """One sentence pair's links, as sure ones (`0-0`) and possible ones (`3?4` or `3p4`)."""

    sure: Links
    possible: Links  # Includes the sure ones.

    @classmethod
    def parse(cls, line: str) -> "MarkedLinks":
        links = cls(set(), set())
        for text in line.split():
            if not (match := _LINK(text)):
                raise LineError(f"`{text[:40]}` is not a link.", _REMEDY)
            for marked in links if match[2] == "-" else [links.possible]:
                marked.add((int(match[1]), int(match[3])))
        return links


def read_beside_gold(found: Location | None, gold: Location) -> Iterator[tuple[MarkedLinks, MarkedLinks]]:
    """Yield the found and the gold links of each line. The gold file may cover only the first lines."""

    def parsed(file: Location | None, line: str) -> MarkedLinks:
        try:
            return MarkedLinks.parse(line)
        except LineError as error:
            raise error.at(input_name(file), number) from None

    number, lines = 0, read_lines(found)
    for number, truth in enumerate(read_lines(gold), 1):
        if (line := next(lines, None if truth.strip() else "")) is None:
            raise InputError(
                f"{input_name(found)} ends before line {number:,} of {gold}.",
                "Give links for each gold line.",
            )
        yield parsed(found, line), parsed(gold, truth)
    if not number:
        raise InputError(f"{gold} has no lines.", _REMEDY)
    if more := sum(1 for _ in lines):
        log.info(f"scoring the first {number:,} of {number + more:,} lines, which {gold} has links for")


def alignment_scores(pairs: Iterable[tuple[MarkedLinks, MarkedLinks]]) -> dict[str, float]:
    """Precision, recall and AER in percent, from the found and the gold links of each sentence pair."""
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


def bead_scores(found: Iterable[tuple[Any, ...]], gold: Iterable[tuple[Any, ...]]) -> dict[str, float]:
    """Strict precision, recall and F1. A bead is a tuple that ends with its source and target lines.

    As in published figures on Text+Berg, a bead with an empty side counts for precision but not for recall.
    """
    ours, theirs = set(found), set(gold)
    paired = {bead for bead in theirs if bead[-2] and bead[-1]}
    precision, recall = len(ours & theirs) / max(len(ours), 1), len(ours & paired) / max(len(paired), 1)
    return {
        "precision": precision,
        "recall": recall,
        "f1": 2 * precision * recall / (precision + recall or 1),
    }
