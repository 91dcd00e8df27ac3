"""Replications on an executor: its workers stay busy, and outputs are taken in a fixed order."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from batchmeans._common import checks
from batchmeans._common.imports import optional
from batchmeans._replications.record import Record, checked
from batchmeans._sources.numbers import is_a

# One replication runs on each worker and one waits, so that none idles while this process wakes up.
# More would be simulated in vain at the end, since a process pool cannot take them all back.
_TASKS_TO_A_WORKER = 2
_WORKERS_IF_UNKNOWN = 32
_SECONDS_BETWEEN_CHECKS = 1.0  # for Ctrl-C on Windows, and for workers that come and go


class System(NamedTuple):
    simulate: Callable[[int], Any]
    record: Record
    name: str = ""  # for messages, if it is one of several


class Task(NamedTuple):
    """One replication."""

    system: int
    seed: int


class Runner:
    """`plan` gives the tasks in the order in which they will be taken, as far as that is known."""

    def __init__(
        self,
        systems: Sequence[System],
        plan: Iterator[Task],
        executor: Executor | None,
        max_time: float | None,
    ) -> None:
        if not (executor is None or isinstance(executor, Executor)):
            way_out = "; pass its get_executor()" if hasattr(executor, "get_executor") else ""
            raise TypeError(
                "executor must be a concurrent.futures.Executor, such as a ProcessPoolExecutor; "
                f"got a {type(executor).__name__}{way_out}"
            )
        seconds = math.inf if max_time is None else checks.real("max_time", max_time, above=0)
        self._systems, self._plan, self._deadline = systems, plan, time.monotonic() + seconds
        self._executor = executor
        self._submitted: dict[Future[Any], Task] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()
        self._failures: dict[Task, BaseException] = {}
        self._taken: set[Task] = set()
        self._room, self._room_is_due = 0, 0.0
        self._current: Task | None = None
        self._bar: Any = None

    @contextlib.contextmanager
    def running(self, progress: bool, done: Callable[[], Any]) -> Iterator[None]:
        """It leaves no task waiting in the executor. Any exception gets what `done` gives."""
        checks.flag("progress", progress)
        if progress:
            tqdm = optional("tqdm.auto", "progress", "progress=True").tqdm
            self._bar = tqdm(initial=self._count(), unit=" replications")
        try:
            try:
                yield
                self.forecast(0)
            finally:
                self._close()
        except BaseException as error:
            self._annotate(error, done())
            raise

    def forecast(self, total: float) -> None:
        """Show about how many replications there will be in all."""
        if self._bar is not None:
            self._bar.total = math.ceil(max(total, self._count()))

    def finish(self, task: Task, *, is_needed: bool = False) -> bool:
        """Wait until the task's output is in its record; False if time runs out first.

        One that `is_needed` for any answer is waited for however long it takes.
        """
        simulate, record, _ = self._systems[task.system]
        self._current = task
        while task.seed not in record.waiting:
            if task in self._failures:
                raise self._failures[task]
            seconds_left = math.inf if is_needed else self._deadline - time.monotonic()
            if seconds_left <= 0:
                self._current = None
                return False
            if self._executor is None:
                record.waiting[task.seed] = checked(simulate(task.seed))
            else:
                self._submit(self._executor)
                self._collect(min(seconds_left, _SECONDS_BETWEEN_CHECKS))
        return True

    def take(self, task: Task) -> None:
        """Count a task that has finished."""
        self._current = task
        self._systems[task.system].record.take(task.seed)
        self._taken.add(task)
        self._current = None
        if self._bar is not None:
            self._bar.update()

    def cancel_all_but(self, systems: Sequence[int]) -> None:
        for future, task in list(self._submitted.items()):
            if task.system not in systems and not future.done():
                future.cancel()

    def _submit(self, executor: Executor) -> None:
        if time.monotonic() >= self._room_is_due:
            self._room = _TASKS_TO_A_WORKER * _workers_of(executor, list(self._submitted))
            self._room_is_due = time.monotonic() + _SECONDS_BETWEEN_CHECKS
        # An output that has come in may show that no more are needed.
        while len(self._submitted) < self._room and self._finished.empty():
            if (task := next(self._plan, None)) is None:
                return
            simulate, record, _ = self._systems[task.system]
            if task.seed not in record.waiting and task not in self._taken:
                future = _started(executor, simulate, task.seed)
                self._submitted[future] = task
                future.add_done_callback(self._finished.put)

    def _collect(self, seconds: float) -> None:
        """Wait for any task. Its failure counts only in its turn, which may never come."""
        with contextlib.suppress(Empty):
            self._keep(self._finished.get(timeout=seconds))

    def _keep(self, future: Future[Any]) -> None:
        task = self._submitted[future]
        failure = CancelledError() if future.cancelled() else future.exception()
        if failure is None:
            try:
                self._systems[task.system].record.waiting[task.seed] = checked(future.result())
            except Exception as error:
                failure = error
        if failure is not None:
            self._failures[task] = failure
        del self._submitted[future]

    def _close(self) -> None:
        # The last to be submitted go first, so that none starts in the place of one that went.
        for future in reversed(list(self._submitted)):
            if future.done():
                self._keep(future)
            else:
                future.cancel()
        if self._bar is not None:
            self._bar.close()

    def _count(self) -> int:
        return sum(len(system.record.outputs) for system in self._systems)

    def _annotate(self, error: BaseException, done: Any) -> None:
        task = self._current
        vars(error).update(replications=done, seed=task.seed if task else None)
        if task:
            name = self._systems[task.system].name
            error.add_note(
                f"This was at the replication{name and ' of ' + name} with seed {task.seed}."
            )
        error.add_note(
            f"The {self._count():,} replications so far are in this exception's .replications. "
            "Pass that as replications= to go on from there."
        )


def _is_dask(executor: Executor) -> bool:
    return is_a(executor, "distributed.cfexecutor", "ClientExecutor")


def _started(executor: Any, simulate: Callable[[int], Any], seed: int) -> Future[Any]:
    """The future of one replication.

    Dask's executor logs an error if a task is cancelled as it finishes, so the client's own futures
    are used. They are not pure, or to cancel one could cancel the same call of another experiment.
    """
    submit: Callable[..., Future[Any]] = executor.submit
    if _is_dask(executor):
        submit = partial(executor._client.submit, **executor._kwargs | {"pure": False})
    return submit(simulate, seed)


def _workers_of(executor: Any, submitted: Sequence[Future[Any]]) -> int:
    """`Executor` has no way to ask, so each known kind is asked in its own."""
    if _is_dask(executor):
        return max(1, int(sum(executor._client.nthreads().values())))
    for name in "_max_workers", "num_workers":  # the standard library's pools, and mpi4py's
        if isinstance(workers := getattr(executor, name, None), int):
            return max(1, workers)
    return max(_WORKERS_IF_UNKNOWN, sum(future.running() for future in submitted))
