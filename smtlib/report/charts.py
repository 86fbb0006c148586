"""Lays out line charts: the pixel positions of points and axis ticks. `templates/parts.html` draws them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# As narrow as a phone, so that the labels are never scaled down.
_WIDTH, _HEIGHT = 360, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 334, 12, 188
_MOST_X_LABELS = 10
_CHARACTER_WIDTH = 7.5


class Point(NamedTuple):
    """A data point, in the data's own units."""

    x: float
    y: float
    label: str  # On the x axis.
    interval: tuple[float, float] | None = None
    is_chosen: bool = False  # Drawn with a ring, as the tuning round whose weights were kept is.


class Mark(NamedTuple):
    """A data point's position in pixels."""

    x: float
    y: float
    ends: tuple[float, float] | None  # The y of each end of its error bar.
    point: Point


class Chart(NamedTuple):
    title: str
    x_title: str
    lines: dict[str, list[Mark]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    size: tuple[int, int] = _WIDTH, _HEIGHT
    frame: tuple[int, int, int, int] = _LEFT, _RIGHT, _TOP, _BOTTOM


def line_chart(title: str, x_title: str, series: Mapping[str, Sequence[Point]]) -> Chart | None:
    """Lay out a chart with one line for each series. Returns None if no point has a finite value."""
    series = {name: [each for each in line if _is_finite(each.y)] for name, line in series.items()}
    if not (points := [each for line in series.values() for each in line]):
        return None
    ticks = _tick_values([y for each in points for y in (each.y, *(each.interval or ()))])
    first, last = min(each.x for each in points), max(each.x for each in points)

    def pixel_x(x: float) -> float:
        return round(
            _LEFT + 10 + (_RIGHT - _LEFT - 20) * ((x - first) / (last - first) if last > first else 0.5), 1
        )

    def pixel_y(y: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (y - ticks[0]) / (ticks[-1] - ticks[0]), 1)

    def mark(point: Point) -> Mark:
        ends = point.interval and (pixel_y(point.interval[0]), pixel_y(point.interval[1]))
        return Mark(pixel_x(point.x), pixel_y(point.y), ends, point)

    fitting = int((_RIGHT - _LEFT) / (_CHARACTER_WIDTH * max(len(each.label) for each in points)))
    labelled = points[:: -math.ceil(len(points) / min(fitting, _MOST_X_LABELS))]
    return Chart(
        title,
        x_title,
        {name: list(map(mark, line)) for name, line in series.items()},
        [(pixel_x(each.x), each.label) for each in labelled],
        list(zip(map(pixel_y, ticks), _tick_labels(ticks), strict=True)),
    )


def _is_finite(value: float | None) -> bool:
    """An infinity that was stored in a manifest comes back as None, since JSON writes it as null."""
    return value is not None and math.isfinite(value)


def _tick_values(values: Sequence[float]) -> list[float]:
    """About five round numbers that span the values, at steps of 1, 2 or 5 times a power of ten."""
    low, high = min(values), max(values)
    if high - low <= 1e-4 * abs(high):
        low, high = low - (margin := max(abs(high) / 100, 1)), high + margin
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(power * each for each in (1, 2, 5, 10) if power * each * 5.001 >= high - low)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _tick_labels(ticks: Sequence[float]) -> list[str]:
    largest = max(map(abs, ticks))
    scale, unit = next(
        each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")) if each[0] <= max(largest, 1)
    )
    decimals = max(0, -math.floor(math.log10((ticks[1] - ticks[0]) / scale) + 1e-6))
    return [f"{tick / scale:.{decimals}f}{unit}".replace("-", "−") for tick in ticks]
