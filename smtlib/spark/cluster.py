"""The `Engine` and `Flow` of `engine.py` on Spark's RDDs, with one partition for each task."""

import ctypes
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import pyarrow
from py4j.protocol import Py4JError
from pyspark import RDD, SparkContext, SparkFiles

from smtlib.arrays.columns import concatenate
from smtlib.settings import SparkSettings
from smtlib.spark.engine import Flow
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
    """A Spark application. It starts with the first job, so bad input and finished work cost no JVM."""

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

    @property
    def cores(self) -> int:
        return self.context.defaultParallelism

    def name_jobs(self, name: str) -> None:
        """Label the jobs that follow. The caller's own label is restored when the cluster is closed."""
        before: Any = self.context.getLocalProperty(_DESCRIPTION)
        self.callback(_restore_description, self.context, before)
        self.context.setLocalProperty(_DESCRIPTION, name)

    def each(self, items: Sequence[Value]) -> "Flow[Value]":
        return RddFlow(self, self.context.parallelize(items, max(1, len(items))).map(_begin_task))

    def abandon(self) -> None:
        self._is_abandoned = True
        with suppress(Py4JError, OSError):  # The JVM may be gone.
            self.context.cancelAllJobs()

    def run(self, job: Callable[[], Result]) -> Result:
        """Run a Spark action with a progress bar, and turn its failure into a plain message."""
        if self._is_abandoned:
            raise CancelledError
        try:
            with self.progress.watching(self.context):
                return job()
        except Py4JError as error:
            raise explain(str(error), self.is_local) from error


@dataclass(frozen=True)
class RddFlow(Flow[Value]):
    """A `Flow` as an RDD that has one value in each partition."""

    cluster: Cluster
    rdd: RDD[Value]

    def map(self, function: Callable[[Value], Result]) -> "Flow[Result]":
        return RddFlow(self.cluster, self.rdd.map(function))

    def shuffle(
        self,
        shard_of: Callable[[Value], Any],
        shards: int,
        combine: Callable[[Value], Value] = lambda rows: rows,
    ) -> "Flow[tuple[int, Value]]":
        def post(hop: Hop, is_relay: bool, task: int, values: Iterable[Any]) -> Iterator[Any]:
            (rows,) = (combine(value[1]) if is_relay else value for value in values)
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
        return RddFlow(self.cluster, rdd)

    def materialized(self) -> "Flow[Value]":
        # Running one task makes Spark write the whole shuffle, whose files it keeps for later jobs.
        self.map(lambda _: None).collect_in_rounds([[0]])
        return self

    def collect(self) -> list[Value]:
        return self.cluster.run(self.rdd.collect)

    def collect_in_rounds(self, rounds: Sequence[Sequence[int]]) -> dict[int, Value]:
        values: dict[int, Value] = {}
        for tasks in filter(None, rounds):
            job = partial(self.cluster.context.runJob, self.rdd, list, tasks)
            values |= zip(tasks, self.cluster.run(job), strict=True)
        return values

    def reduce(self, add: Callable[[Value, Value], Value]) -> Value:
        return self.cluster.run(
            lambda: self.rdd.treeReduce(add, depth=1 if self.rdd.getNumPartitions() <= 32 else 3)
        )


def release_memory() -> None:
    """Give freed memory back to the system. Workers are reused, and would keep an earlier stage's peak."""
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
