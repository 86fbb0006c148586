"""Word links: a Ragged with a row for each sentence pair, sorted, each link packed into one integer."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.kernel import inlined


@inlined
def link(source: Any, target: Any) -> Any:
    return source << 16 | target


@inlined
def source_of(links: Any) -> Any:
    return links >> 16


@inlined
def target_of(links: Any) -> Any:
    return links & 0xFFFF


def parse_links(lines: Sequence[str]) -> Ragged:
    """Read lines such as `0-0 1-2`."""
    return Ragged.from_lists(
        [sorted(link(*map(int, pair.split("-"))) for pair in line.split()) for line in lines]
    )


def format_links(links: Ragged) -> Iterator[str]:
    distinct, numbers = np.unique(links.values, return_inverse=True)
    texts = [f"{source_of(each)}-{target_of(each)}" for each in distinct.tolist()]
    return (" ".join(map(texts.__getitem__, line)) for line in links.with_values(numbers).to_lists())


def renumbered(links: Ragged, source_positions: Ragged, target_positions: Ragged) -> Ragged:
    """The links between larger units, given the unit that each token belongs to."""
    sentence = links.row_numbers()
    source = source_positions.values[source_positions.offsets[sentence] + source_of(links.values)]
    target = target_positions.values[target_positions.offsets[sentence] + target_of(links.values)]
    distinct = np.unique(sentence << 32 | link(source, target))
    return Ragged.from_lengths(distinct.astype(np.int32), np.bincount(distinct >> 32, minlength=links.size))
