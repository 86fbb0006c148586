"""Routes a shuffle through relays, so that no task exchanges more than 256 parts.

If each sender posted a part to each shard, the parts would grow with the square of the corpus. So large
shuffles take several hops, and no task sends or receives more than `MOST_PARTS`. At each hop, neighbouring
senders pool their rows for a narrower range of shards. With 4 senders, 4 shards and at most 2 parts:

    senders 0, 1 ─ relay for shards 0-1, relay for shards 2-3 ─┬─ shards 0, 1, 2, 3
    senders 2, 3 ─ relay for shards 0-1, relay for shards 2-3 ─┘

A relay may add up equal rows, which keeps the shard of a frequent word small. Rows stay in sender order.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from smtlib.arrays.columns import split

MOST_PARTS = 256


class Hop(NamedTuple):
    """One step of a shuffle. Its tasks are numbered by group of senders, then by range of shards."""

    ranges_before: int
    ranges: int
    groups: int
    pooled: int  # How many groups become one.
    spread: int  # How many ranges one becomes.
    width: int  # Shards in a range.

    @property
    def tasks(self) -> int:
        return self.groups * self.ranges

    def parts(self, task: int, rows: Any, shard_of_row: Any) -> Iterator[tuple[int, Any]]:
        """Cut a task's rows into parts, each with its receiver. For several tables, pass two lists."""
        group, wide_range = divmod(task, self.ranges_before)
        first = wide_range * self.spread
        count, several = min(self.spread, self.ranges - first), isinstance(rows, list)
        tables = zip(rows, shard_of_row, strict=True) if several else [(rows, shard_of_row)]
        cuts = [
            split(table, shards if self.width == 1 and not first else shards // self.width - first, count)
            for table, shards in tables
        ]
        for number in range(count):
            pieces = [next(each)[1] for each in cuts]
            yield group // self.pooled * self.ranges + first + number, pieces if several else pieces[0]


def hops(senders: int, shards: int) -> Iterator[Hop]:
    """The fewest hops that take rows from so many senders to so many shards."""
    count = 1
    while MOST_PARTS**count < max(senders, shards):
        count += 1
    pooled, spread = (
        next(fan for fan in range(1, MOST_PARTS + 1) if fan**count >= size) for size in (senders, shards)
    )
    groups, ranges = senders, 1
    for left in reversed(range(count)):
        hop = Hop(ranges, -(-shards // spread**left), -(-groups // pooled), pooled, spread, spread**left)
        groups, ranges = hop.groups, hop.ranges
        yield hop
