"""The few Spark operations that stages use. Each task holds one block, or one shard.

Whatever the number of cores, a task gets the same parts in the same order, so its sums come out the same.
"""

import ctypes
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import pyarrow
from py4j.protocol import Py4JError
from pyspark import RDD, SparkContext, SparkFiles

from smtlib.settings import SparkSettings
from smtlib.spark.progress import Progress
from smtlib.spark.session import failure, is_local, require_master, spark_context
from smtlib.spark.wire import pack, unpack
from smtlib.storage.location import Location

Value = TypeVar("Value")
Result = TypeVar("Result")


class Cluster(ExitStack):
    """Spark starts with the first job, so bad input and finished work cost no JVM."""

    def __init__(self, master: str | None, settings: SparkSettings) -> None:
        super().__init__()
        require_master(master)
        self._master, self._settings = master, settings
        self.progress = Progress()

    @property
    def is_local(self) -> bool:
        return is_local(self._master)

    @cached_property
    def context(self) -> SparkContext:
        return self.enter_context(spark_context(self._master, self._settings))

    def each(self, items: Sequence[Value]) -> "Flow[Value]":
        return Flow(self, self.context.parallelize(items, max(1, len(items))))

    def run(self, job: Callable[[], Result]) -> Result:
        try:
            with self.progress.watching(self.context):
                return job()
        except Py4JError as error:
            # The last line of a task's traceback says what went wrong.
            causes = re.findall(r"^[\w.]+(?:Error|Exception)\b.*", str(error), re.MULTILINE)
            cause = next((line for line in causes if not line.startswith(("org.", "java."))), str(error))
            raise failure(f"a Spark job failed: {cause.splitlines()[0]}") from error


@dataclass(frozen=True)
class Flow(Generic[Value]):
    cluster: Cluster
    rdd: RDD[Value]

    def map(self, function: Callable[[Value], Result]) -> "Flow[Result]":
        return Flow(self.cluster, self.rdd.map(function))

    def shuffle(
        self, send: Callable[[Value], Iterable[tuple[int, Result]]], shards: int
    ) -> "Flow[tuple[int, list[Result]]]":
        """`send` addresses parts to shards. Each shard gets its number, and its parts in order of sender."""

        def post(sender: int, values: Iterable[Value]) -> Iterator[tuple[int, tuple[int, bytes]]]:
            for value in values:
                for shard, part in send(value):
                    yield shard, (sender, pack(part))

        def deliver(shard: int, letters: Iterable[tuple[int, tuple[int, bytes]]]) -> Iterator[Any]:
            parts = [(sender, unpack(packed)) for _, (sender, packed) in letters]
            yield shard, [part for _, part in sorted(parts, key=lambda each: each[0])]

        posted = self.rdd.mapPartitionsWithIndex(post).partitionBy(shards, int)
        return Flow(self.cluster, posted.mapPartitionsWithIndex(deliver))

    def collect(self) -> list[Value]:
        return self.cluster.run(self.rdd.collect)

    def reduce(self, add: Callable[[Value, Value], Value]) -> Value:
        """Add up in a tree, so that the driver sees few values. `add` must not depend on order."""
        return self.cluster.run(
            lambda: self.rdd.treeReduce(add, depth=1 if self.rdd.getNumPartitions() <= 32 else 3)
        )


def shards_for(size: int, size_of_shard: int) -> int:
    """The number of shards depends on the data alone. It is even, as nearly every number of cores is."""
    return 1 if size < size_of_shard // 8 else 2 * -(-size // (2 * size_of_shard))


def release_memory() -> None:
    """Workers are reused, and their allocators keep what an earlier stage freed unless they are asked."""
    pyarrow.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # Only glibc has it.
        trim(0)


def executor_scratch() -> Location:
    """A folder on this executor's own disk, which Spark deletes when the application ends."""
    return Location(Path(SparkFiles.getRootDirectory()) / "smtlib")
