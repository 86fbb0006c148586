"""Numbers as people read them."""

from collections.abc import Sequence


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def interval(ends: Sequence[float]) -> str:
    """As `smt evaluate --confidence` prints it."""
    return f"[{ends[0]:.2f}, {ends[1]:.2f}]"


def size(count: int) -> str:
    unit, scale = next(each for each in (("GB", 1e9), ("MB", 1e6), ("kB", 0)) if count >= each[1])
    return f"{count / (scale or 1e3):.1f} {unit}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
