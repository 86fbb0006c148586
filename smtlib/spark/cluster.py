"""The few Spark operations that stages use. Each task holds one block, or one shard.

Whatever the number of cores, a task gets the same parts in the same order, so its sums come out the same.
"""

import ctypes
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import pyarrow
from py4j.protocol import Py4JError
from pyspark import RDD, SparkContext, SparkFiles

from smtlib.arrays.columns import concatenate
from smtlib.settings import SparkSettings
from smtlib.spark.failures import explain
from smtlib.spark.progress import Progress
from smtlib.spark.serialization import pack, unpack
from smtlib.spark.session import is_local, require_master, spark_context
from smtlib.spark.shuffle_routes import Hop, hops
from smtlib.storage.downloads import keep_temporary_downloads_in
from smtlib.storage.local import LocalPath

Value = TypeVar("Value")
Result = TypeVar("Result")

_DESCRIPTION = "spark.job.description"


class Cluster(ExitStack):
    """Spark starts with the first job, so bad input and finished work cost no JVM."""

    def __init__(self, master: str | None, settings: SparkSettings) -> None:
        super().__init__()
        require_master(master)
        self._master, self._settings = master, settings
        self.progress = Progress()
        self._is_abandoned = False

    @property
    def is_local(self) -> bool:
        return is_local(self._master)

    @cached_property
    def context(self) -> SparkContext:
        return self.enter_context(spark_context(self._master, self._settings))

    def name_jobs(self, name: str) -> None:
        """For Spark's UI and event log. A caller's own description comes back at the end."""
        before: Any = self.context.getLocalProperty(_DESCRIPTION)
        self.callback(_restore_description, self.context, before)
        self.context.setLocalProperty(_DESCRIPTION, name)

    def each(self, items: Sequence[Value]) -> "Flow[Value]":
        return Flow(self, self.context.parallelize(items, max(1, len(items))).map(_begin_task))

    def abandon(self) -> None:
        """End the jobs of all threads, and refuse further ones."""
        self._is_abandoned = True
        with suppress(Py4JError, OSError):  # The JVM may be gone.
            self.context.cancelAllJobs()

    def run(self, job: Callable[[], Result]) -> Result:
        if self._is_abandoned:
            raise CancelledError
        try:
            with self.progress.watching(self.context):
                return job()
        except Py4JError as error:
            raise explain(str(error), self.is_local) from error


@dataclass(frozen=True)
class Flow(Generic[Value]):
    """One value for each task."""

    cluster: Cluster
    rdd: RDD[Value]

    def map(self, function: Callable[[Value], Result]) -> "Flow[Result]":
        return Flow(self.cluster, self.rdd.map(function))

    def deal(
        self,
        shard_of: Callable[[Value], Any],
        shards: int,
        pool: Callable[[Value], Value] = lambda rows: rows,
    ) -> "Flow[tuple[int, Value]]":
        """Each shard gets its number and its rows, in the order of their senders.

        A value is a table, and `shard_of` gives each row's shard; or it is a list of tables, and so gives a
        list. `pool` may add up equal rows on their way.
        """

        def post(hop: Hop, is_relay: bool, task: int, values: Iterable[Any]) -> Iterator[Any]:
            (rows,) = (pool(value[1]) if is_relay else value for value in values)
            for receiver, part in hop.parts(task, rows, shard_of(rows)):
                yield receiver, (task, pack(part))

        def deliver(task: int, letters: Iterable[tuple[int, tuple[int, bytes]]]) -> Iterator[Any]:
            rows = concatenate(
                [part for _, part in sorted((sender, unpack(packed)) for _, (sender, packed) in letters)]
            )
            yield _begin_task(task), rows

        rdd: RDD[Any] = self.rdd
        for number, hop in enumerate(hops(rdd.getNumPartitions(), shards)):
            posted = rdd.mapPartitionsWithIndex(partial(post, hop, number > 0))
            rdd = posted.partitionBy(hop.tasks, int).mapPartitionsWithIndex(deliver)
        return Flow(self.cluster, rdd)

    def send(self) -> None:
        """Run what comes before the last `deal`. Spark keeps what was sent, for the jobs that follow."""
        self.map(lambda _: None).collect([0])

    def collect(self, tasks: Sequence[int] | None = None) -> list[Value]:
        """The values of all tasks, or only of these."""
        if tasks is None:
            return self.cluster.run(self.rdd.collect)
        return self.cluster.run(lambda: self.cluster.context.runJob(self.rdd, list, tasks)) if tasks else []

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


def executor_scratch() -> LocalPath:
    """A folder on this executor's own disk, which Spark deletes when the application ends."""
    return LocalPath(Path(SparkFiles.getRootDirectory()) / "smtlib")


def _begin_task(value: Value) -> Value:
    keep_temporary_downloads_in((executor_scratch() / "downloads").path)
    return value


def _restore_description(context: SparkContext, description: str) -> None:
    with suppress(Py4JError, OSError):  # The JVM may be gone.
        context.setLocalProperty(_DESCRIPTION, description)
