"""Maps a function over a list on several threads, keeping the order."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Event
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """The number of cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """Like `map`, on several threads. It yields the results before the first failure, then raises it.

    The workers, of which the caller's thread is one, take items from a shared counter. A future for each item
    would wake a waiting thread each time, to compete for a core and for the GIL.
    """
    if min(threads, len(items)) <= 1:
        yield from map(function, items)
        return
    numbers, stop = count(), Event()
    results: dict[int, Result] = {}
    failures: dict[int, Exception] = {}

    def work() -> None:
        while not stop.is_set() and (number := next(numbers)) < len(items):
            try:
                results[number] = function(items[number])
            except Exception as error:
                failures[number] = error
                stop.set()

    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            for _ in range(min(threads, len(items)) - 1):
                pool.submit(work)
            work()
        finally:
            stop.set()
    for number in range(len(items)):
        if number in failures:
            raise failures[number]
        yield results[number]
