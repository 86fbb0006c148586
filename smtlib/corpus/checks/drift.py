"""Detects drift: the line from which two sides stop being translations of each other, judging by lengths.

Logarithms of lengths are standardised on each side. Each pair is then evidence for being correlated, as
translations are, against being independent. The stretch with the most evidence against is the suspect, and
it is confirmed if its lines fit with one side shifted, or if they are long and hardly correlate.
"""

from collections.abc import Iterable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from smtlib.arrays.types import Floats, Ints

_WINDOW, _OVERLAP = 20_000, 1000
_CORRELATION, _STRAYS = 0.85, 0.05  # Of translations, and the share of pairs that may be none.
_SUSPECT, _CONFIRMED = 8.0, 12.0  # Natural logarithms of likelihood ratios.
_FURTHEST, _TRIED_ROWS = 100, 150
_UNRELATED, _FEWEST_UNRELATED, _SHORTEST = 0.35, 200, 20


class Drift(NamedTuple):
    """Where the sides drift apart, and by how much."""

    line: int
    offset: int  # How many rows further down the target's partner is, or 0 if none was found.


class DriftFinder:
    """Finds the first drift in a stream of (line, source length, target length), in constant memory."""

    def __init__(self) -> None:
        self._rows = np.empty((0, 3), np.int64)
        self._found: Drift | None = None

    def add(self, rows: Iterable[tuple[int, int, int]]) -> None:
        if self._found is None:
            more = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 3)
            self._rows = np.concatenate([self._rows, more])
        while self._found is None and len(self._rows) >= _WINDOW + _OVERLAP:
            self._found, self._rows = _first_drift(self._rows[: _WINDOW + _OVERLAP]), self._rows[_WINDOW:]

    def finish(self) -> Drift | None:
        return self._found or _first_drift(self._rows)


def find_drift(pairs: Iterable[tuple[str, ...]]) -> Drift | None:
    finder, rows = DriftFinder(), ((line, len(pair[0]), len(pair[1])) for line, pair in enumerate(pairs, 1))
    while some := list(islice(rows, _WINDOW)):
        finder.add(some)
    return finder.finish()


def _first_drift(rows: Ints) -> Drift | None:
    lines, lengths = rows[:, 0].tolist(), rows[:, 1:]
    logs = np.log(np.where(lengths > 0, lengths + 5, np.nan))
    if np.isfinite(logs).all(axis=1).sum() < 10 or np.nanstd(logs, axis=0).min() < 0.05:
        return None
    source, target = ((logs - np.nanmean(logs, axis=0)) / np.nanstd(logs, axis=0)).T
    level = np.concatenate([[0], np.cumsum(_evidence(source, target))])
    start = 0
    while len(fallen := np.flatnonzero(np.maximum.accumulate(level[start:]) - level[start:] > _SUSPECT)):
        peak = start + int(level[start : start + fallen[0]].argmax())
        recovered = np.flatnonzero(level[peak:] - np.minimum.accumulate(level[peak:]) > 2 * _SUSPECT)
        end = peak + int(level[peak : peak + recovered[0] if len(recovered) else None].argmin())
        if found := _shifted(source, target, level, peak, end):
            return Drift(lines[found[0]], found[1])
        both = logs[peak:end][np.isfinite(logs[peak:end]).all(axis=1)]
        is_telling = len(both) >= _FEWEST_UNRELATED and np.median(lengths[peak:end]) >= _SHORTEST
        if is_telling and both.std(axis=0).min() > 0.1 and np.corrcoef(both.T)[0, 1] < _UNRELATED:
            return Drift(lines[peak], 0)
        start = max(end, start + int(fallen[0]))
    return None


def _shifted(source: Floats, target: Floats, level: Floats, start: int, end: int) -> tuple[int, int] | None:
    """The row near `start` from which an offset fits best, and that offset."""
    rows = np.arange(max(start - _TRIED_ROWS, 0), min(start + _FURTHEST + _TRIED_ROWS, end))
    offsets = np.arange(-_FURTHEST, _FURTHEST + 1)
    partners = np.pad(target, _FURTHEST, constant_values=np.nan)[rows + offsets[:, None] + _FURTHEST]
    ahead = np.cumsum(_evidence(source[rows], partners)[:, ::-1], axis=1)[:, ::-1]
    # Where targets are missing, so many sources have no partner before the offset fits.
    firsts = np.maximum(rows + np.minimum(offsets, 0)[:, None], 0)
    best, row = np.unravel_index(np.argmax(ahead + level[firsts]), ahead.shape)
    if not offsets[best] or ahead[best, row] < _CONFIRMED:
        return None
    # In text that is sorted or repeats itself, many offsets fit.
    if np.sum(ahead[:, row] > ahead[best, row] / 2) > 3:
        return None
    return int(firsts[best, row]), int(offsets[best])


def _evidence(source: Floats, target: Floats) -> Floats:
    """Each pair's log-likelihood ratio of being a translation. It is 0 for a pair with an empty side."""
    r = _CORRELATION
    exponent = (2 * r * source * target - r * r * (source**2 + target**2)) / (2 * (1 - r * r))
    ratio = np.exp(np.minimum(exponent, 2)) / np.sqrt(1 - r * r)
    return np.nan_to_num(np.log(_STRAYS + (1 - _STRAYS) * ratio))
