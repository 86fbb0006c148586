"""The thread pool that translates. Requests take turns by sentence, so a long one delays no short one."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from smtlib.serve.refusals import Refusal

# While the threads have a backlog, answers go out in batches, which wakes the loop less often.
_SECONDS_TO_GATHER = 0.02


class Work(NamedTuple):
    """What one request needs done: steps that may run at once, and `finish`, which gets their results.

    `finish` returns the answer, or more `Work`.
    """

    steps: Sequence[Callable[[], Any]]
    finish: Callable[[list[Any]], Any]


@dataclass
class _Job:
    """A request in progress. `ended` counts its finished steps, atomically under the GIL."""

    plan_work: Callable[[], Work]
    answer: asyncio.Future[Any]
    work: Work = field(init=False)
    results: list[Any] = field(init=False)
    ended: "count[int]" = field(default_factory=lambda: count(1))


class Workers:
    """The threads and their queue. A request is queued at most once, with the number of its next step."""

    def __init__(self, threads: int, most_waiting: int) -> None:
        self._threads, self._most_waiting = threads, most_waiting
        self._queue: SimpleQueue[tuple[_Job, int] | None] = SimpleQueue()
        self._ready: deque[Callable[[], None]] = deque()
        self._is_gathering = False

    def __enter__(self) -> "Workers":
        for _ in range(self._threads):
            Thread(target=self._run, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for _number in range(self._threads):
            self._queue.put(None)

    def waiting(self) -> int:
        return self._queue.qsize()

    def submit(self, plan_work: Callable[[], Work]) -> asyncio.Future[Any]:
        """Queues a request, and returns its future answer. `plan_work` is called on a worker thread.

        Cancelling the answer drops the steps that have not begun.
        """
        if self.waiting() >= self._most_waiting:
            raise Refusal(429, "the queue is full.", "Try again in a moment, or raise `--queue`.")
        job = _Job(plan_work, asyncio.get_running_loop().create_future())
        self._queue.put((job, 0))
        return job.answer

    def _run(self) -> None:
        while self._take_turn():
            pass

    def _take_turn(self) -> bool:
        """Runs the next step in the queue. Returns False when the pool is shutting down.

        It is a function of its own so that an idle thread holds on to no request and no old model.
        """
        if (turn := self._queue.get()) is None:
            return False
        job, number = turn
        try:
            if not job.answer.done():
                self._step(job, number)
        except Exception as error:
            self._settle(job.answer, job.answer.set_exception, error)
        except BaseException as error:  # Such as a panic in a library that is written in Rust.
            self._settle(job.answer, job.answer.set_exception, RuntimeError(error))
        return True

    def _step(self, job: _Job, number: int) -> None:
        if number == 0:
            job.work = job.plan_work()
            job.results = [None] * len(job.work.steps)
        steps, finish = job.work
        if number + 1 < len(steps):
            self._queue.put((job, number + 1))
        if steps:
            job.results[number] = steps[number]()
        if next(job.ended) < len(steps):
            return
        if isinstance(outcome := finish(job.results), Work):
            self._queue.put((_Job(lambda: outcome, job.answer), 0))
        else:
            self._settle(job.answer, job.answer.set_result, outcome)

    def _settle(self, answer: asyncio.Future[Any], setter: Callable[[Any], None], outcome: object) -> None:
        """Passes a result or an error from a worker thread to the event loop."""
        self._ready.append(lambda: None if answer.done() else setter(outcome))
        loop = answer.get_loop()
        with suppress(RuntimeError):  # The service has stopped, and its loop is closed.
            if self.waiting() <= 2 * self._threads:
                loop.call_soon_threadsafe(self._hand_over)
            elif not self._is_gathering:
                self._is_gathering = True
                loop.call_soon_threadsafe(loop.call_later, _SECONDS_TO_GATHER, self._hand_over)

    def _hand_over(self) -> None:
        self._is_gathering = False
        while self._ready:
            self._ready.popleft()()
