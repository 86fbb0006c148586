"""Word links as integers, and as text such as `0-0 1-2`.

A link packs a source position and a target position, both counted from 0, into one integer. The links of a
block are a Ragged with a sorted row for each sentence pair.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Floats
from smtlib.kernel import inlined
from smtlib.text.vocabulary import spell


@inlined
def link(source: Any, target: Any) -> Any:
    """Pack two positions, or two arrays of positions."""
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


def format_links(links: Ragged, posteriors: Floats | None = None) -> bytes:
    """Write a line for each sentence pair, such as `0-0 1-2`, or with posteriors `0-0:0.998 1-2:0.710`."""
    distinct, numbers = np.unique(links.values, return_inverse=True)
    texts = [f"{source_of(each)}-{target_of(each)}" for each in distinct.tolist()]
    if posteriors is not None:
        texts = [f"{texts[n]}:{p:.3f}" for n, p in zip(numbers.tolist(), posteriors.tolist(), strict=True)]
        numbers = np.arange(len(numbers))
    lines = spell(links.with_values(numbers.astype(np.int32)), Ragged.from_strings(texts))
    return np.insert(lines.values, lines.offsets[1:], ord("\n")).tobytes()
