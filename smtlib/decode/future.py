"""Future cost (Koehn 2004): the best that each run of untranslated words could score, context aside."""

from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats
from smtlib.decode.options import Options, span_options
from smtlib.kernel import inlined, kernel


class Future(NamedTuple):
    of_hole: Floats  # By start and length. A hole between covered words is shorter than the distortion limit.
    of_rest: Floats  # By start, to the end of the sentence.


def estimate_future(options: Options, words: int, distortion_limit: int) -> Future:
    future = Future(np.full((words + 1, distortion_limit + 1), -np.inf), np.full(words + 1, -np.inf))
    future.of_hole[:, 0] = future.of_rest[words] = 0
    _fill(options, future)
    return future


@inlined
def future_score(future: Future, gap: int, window: int) -> tuple[float, int]:
    """The estimate for a coverage, and how many words it covers past its gap."""
    total, hole, position, covered = 0.0, gap, gap, 0
    while window:
        if window & 1:
            total += future.of_hole[hole, position - hole]
            hole, covered = position + 1, covered + 1
        position, window = position + 1, window >> 1
    return total + future.of_rest[hole], covered


@kernel
def _fill(options: Options, future: Future) -> None:
    words = len(future.of_rest) - 1
    for start in range(words - 1, -1, -1):
        for length in range(1, min(options.longest, words - start) + 1):
            first, last = span_options(options, start, length)
            if first < last:
                best, end = options.records[first].estimate, start + length
                future.of_rest[start] = max(future.of_rest[start], best + future.of_rest[end])
                for hole in range(length, future.of_hole.shape[1]):
                    future.of_hole[start, hole] = max(
                        future.of_hole[start, hole], best + future.of_hole[end, hole - length]
                    )
