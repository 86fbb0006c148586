"""Which source words are translated: the first gap, and a window of bits from there on.

Bit k of the window is word gap + k. The distortion limit keeps all covered words within 63 of the gap,
so the cost of a step does not depend on the sentence's length.
"""

from smtlib.kernel import inlined


@inlined
def _bits(gap: int, start: int, end: int) -> int:
    return ((1 << (end - start)) - 1) << (start - gap)


@inlined
def is_free(gap: int, window: int, start: int, end: int) -> bool:
    return window & _bits(gap, start, end) == 0


@inlined
def cover(gap: int, window: int, start: int, end: int) -> tuple[int, int]:
    window |= _bits(gap, start, end)
    while window & 1:
        gap, window = gap + 1, window >> 1
    return gap, window


@inlined
def reachable_starts(gap: int, last_end: int, length: int, limit: int) -> tuple[int, int]:
    """The range in which a phrase may start. A jump is at most `limit`, and so is the one back to the gap."""
    return max(gap, last_end - limit), min(last_end + limit, max(gap, gap + limit - length)) + 1
