"""Clusters words into classes by the exchange algorithm.

In: blocks of word ids. Out: a class for each word of each side. One task does a side's exchange.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from smtlib.align.classes import CLASSES, Bigrams, word_classes
from smtlib.arrays.ragged import Ragged
from smtlib.arrays.types import Ints
from smtlib.spark.engine import Engine

_MOST_BLOCKS = 80  # About a million sentences, whose bigrams fit in one task.


def learn_classes(
    engine: Engine,
    blocks: range,
    read: Callable[[int], Iterable[Ragged]],
    words: Sequence[int],
    classes: int = CLASSES,
) -> list[Ints]:
    def count(block: int) -> list[Bigrams]:
        return list(map(Bigrams.of, read(block)))

    def exchange(received: tuple[int, list[Bigrams]]) -> Ints:
        side, bigrams = received
        return word_classes(Bigrams.summed([bigrams[side]]), words[side], classes)

    counted = engine.each(blocks[:: -(-len(blocks) // _MOST_BLOCKS)]).map(count)
    by_side = counted.shuffle(
        lambda sides: [np.full(len(each[0]), n) for n, each in enumerate(sides)], len(words)
    )
    return by_side.map(exchange).collect()
