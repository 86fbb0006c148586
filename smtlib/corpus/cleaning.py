"""Corpus cleaning: decides which sentence pairs are left out of training, and why."""

from enum import IntEnum

import numpy as np

from smtlib.arrays.types import Ints


class Verdict(IntEnum):
    """Whether a sentence pair is kept, or the reason why it is not."""

    KEPT = 0
    BOTH_SIDES_EMPTY = 1
    SOURCE_EMPTY = 2
    TARGET_EMPTY = 3
    TOO_LONG = 4
    LENGTH_RATIO = 5
    HELD_OUT_FOR_TUNING = 6
    HELD_OUT = 7  # For a dev or a test set.

    @property
    def reason(self) -> str:
        return self.name.lower().replace("_", " ")


def judge(source_lengths: Ints, target_lengths: Ints, max_length: int, max_ratio: float) -> Ints:
    """Gives each pair a `Verdict` by its lengths in tokens: the first fault that applies, or KEPT."""
    longer, shorter = np.maximum(source_lengths, target_lengths), np.minimum(source_lengths, target_lengths)
    faults = {
        Verdict.BOTH_SIDES_EMPTY: longer == 0,
        Verdict.SOURCE_EMPTY: source_lengths == 0,
        Verdict.TARGET_EMPTY: target_lengths == 0,
        Verdict.TOO_LONG: longer > max_length,
        Verdict.LENGTH_RATIO: longer > max_ratio * shorter,
    }
    return np.select(list(faults.values()), list(faults), Verdict.KEPT).astype(np.uint8)
