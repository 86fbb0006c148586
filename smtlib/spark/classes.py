"""In: blocks of word ids. Out: a class for each word of each side. One task does a side's exchange."""

from collections.abc import Callable, Iterator, Sequence

from smtlib.align.classes import Bigrams, word_classes
from smtlib.arrays.types import Ints
from smtlib.corpus.bitext import Bitext
from smtlib.spark.cluster import Cluster

_MOST_BLOCKS = 80  # About a million sentences, whose bigrams fit in one task.


def learn_classes(
    cluster: Cluster, blocks: range, read: Callable[[int], Bitext], words: Sequence[int]
) -> list[Ints]:
    def count(block: int) -> Iterator[tuple[int, Bigrams]]:
        return enumerate(map(Bigrams.of, read(block)))

    def exchange(received: tuple[int, list[Bigrams]]) -> Ints:
        side, parts = received
        return word_classes(Bigrams.summed(parts), words[side])

    return cluster.each(blocks[:: -(-len(blocks) // _MOST_BLOCKS)]).shuffle(count, 2).map(exchange).collect()
