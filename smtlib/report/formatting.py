"""Formats durations, confidence intervals, file sizes and counts for people to read."""

from collections.abc import Sequence


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def interval(ends: Sequence[float]) -> str:
    """A confidence interval, written as `smt evaluate --confidence` writes it."""
    return f"[{ends[0]:.2f}, {ends[1]:.2f}]"


def file_size(count: int) -> str:
    unit, scale = next(each for each in (("GB", 1e9), ("MB", 1e6), ("kB", 0)) if count >= each[1])
    return f"{count / (scale or 1e3):.1f} {unit}"


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in `1 line` or `1,000 lines`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
