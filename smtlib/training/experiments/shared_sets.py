"""Holds out dev and test sets before tokenising, for commands that compare several models.

In: lines in two or more languages. Out: a dev and a test set that many models can share.

As in `corpus/holdout.py`, the lines with the smallest keys are taken, and all copies of their sentences leave
the training text. Here that happens before any tokenising, and alike for all languages.
"""

import hashlib
import heapq
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from smtlib.corpus.block_selection import Row, has_all_sides, stored_rows
from smtlib.corpus.blocks import DECODING_BLOCK_LINES, TextBlock, read_rows
from smtlib.corpus.holdout import FEWEST_DEV_PAIRS
from smtlib.errors import InputError
from smtlib.settings import TuneSettings
from smtlib.storage.location import Location

log = logging.getLogger(__name__)

_MOST_TEST_LINES, _FEWEST_TEST_LINES = 1000, 20
# Each draws on its own tenth of the keys, so neither depends on whether the other is given.
_SETS = ("test", "dev")


@dataclass(frozen=True)
class HeldOut:
    sets: dict[str, list[Row]]  # Only those that were held out.

    def sentences(self, side: int) -> frozenset[str]:
        """One side of the held-out lines, in their `plain_form`."""
        return frozenset(plain_form(row[side]) for rows in self.sets.values() for row in rows)

    def blocks(self, name: str, languages: Sequence[str], store: Location) -> list[TextBlock]:
        names = [f"held out ({code})" for code in languages]
        return stored_rows(self.sets[name], names, store, DECODING_BLOCK_LINES) if name in self.sets else []


def plain_form(line: str) -> str:
    """A line without case and spacing, in which copies of a sentence may differ."""
    return "".join(line.casefold().split())


def hold_out(
    blocks: Sequence[TextBlock], has_dev: bool, has_test: bool, tune: TuneSettings, test_flags: str
) -> HeldOut:
    """Hold out the sets that the user has not given. `test_flags` are named in the message if that fails."""
    wanted = {
        "test": 0 if has_test else _MOST_TEST_LINES,
        "dev": 0 if has_dev or tune.method == "none" else tune.hold_out,
    }
    test, dev = _smallest(blocks, wanted) if any(wanted.values()) else ([], [])
    if not has_test and len(test) < _FEWEST_TEST_LINES:
        raise InputError(
            f"{', '.join(dict.fromkeys(blocks[0].files))}: too few lines have text in every language "
            "to hold out a test set.",
            f"Give {test_flags}, or a few hundred such lines.",
        )
    tested = {each for row in test for each in enumerate(map(plain_form, row))}
    dev = dev if len(dev) >= min(wanted["dev"], FEWEST_DEV_PAIRS) else []
    dev = [row for row in dev if tested.isdisjoint(enumerate(map(plain_form, row)))]
    sets = {name: rows for name, rows in (("dev", dev), ("test", test)) if rows}
    for name, rows in sets.items():
        log.info("held out %s lines as the %s set", f"{len(rows):,}", name)
    return HeldOut(sets)


def _smallest(blocks: Sequence[TextBlock], wanted: Mapping[str, int]) -> list[list[Row]]:
    found: list[dict[int, Row]] = [{} for _ in _SETS]
    for block in blocks:
        for row in filter(has_all_sides, read_rows([block])):
            text = "\n".join(sorted(map(plain_form, row)))  # Whatever the order of the languages.
            key = int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())
            if (tenth := key * 10 >> 64) < len(_SETS):
                found[tenth].setdefault(key, row)
        found = [
            dict(heapq.nsmallest(wanted[name], own.items())) for name, own in zip(_SETS, found, strict=True)
        ]
    return [list(own.values()) for own in found]
