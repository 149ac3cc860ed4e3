"""One function over many items: in parallel, past failures, and resumable."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sized
from concurrent import futures
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from hhc_compile.batch.cluster import Cluster
from hhc_compile.batch.keys import task_key
from hhc_compile.batch.local import Processes, ThisProcess
from hhc_compile.batch.progress import progress_bar
from hhc_compile.batch.store import Store, default_folder
from hhc_compile.errors import HhcError, InputError, Location, SolverError
from hhc_compile.limits import usable_cores

_Item = TypeVar("_Item")
# Enough queued calls to keep workers busy, those that join late included.
_CLUSTER_QUEUE_PER_THREAD = 2
_CLUSTER_QUEUE_SPARE = 32


@dataclass(frozen=True)
class Outcome(Generic[_Item]):
    """What the function returned for `item`, as JSON values, or else the `error` it met."""

    item: _Item
    value: Any = None
    error: HhcError | None = None
    resumed: bool = False


@dataclass
class _Task(Generic[_Item]):
    item: _Item
    key: str
    outcome: Outcome[_Item] | None = None
    retried: bool = False


class Runner:
    """Use it in a `with` block. Results are saved as they come, and a later run reuses them.

    They stay in `cache`. Without one they go to the user's cache folder, and are deleted once the
    block ends with nothing left to do. `fresh` reuses none. `jobs` defaults to the number of cores.
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        cache: Path | None = None,
        fresh: bool = False,
        notify: Callable[[str], None] = lambda _: None,
    ) -> None:
        if jobs is not None and jobs < 1:
            raise InputError.at(Location("--jobs"), f"must be at least 1, not {jobs}")
        if jobs is not None and scheduler is not None:
            hint = "Leave it out: a cluster runs as many solves as its workers have threads."
            raise InputError.at(Location("--jobs"), "this has no effect with --scheduler", hint)
        if scheduler is not None and not scheduler.strip():
            raise InputError.at(Location("--scheduler"), "the address is empty")
        self._jobs, self._scheduler = jobs or usable_cores(), scheduler
        self._keep, self._fresh, self._notify = cache is not None, fresh, notify
        self._executor: Executor | None = None
        self._window = self._workers = self._jobs
        self._saved = self._resumed = self._failed = 0
        self._store: Store | None = None
        try:
            self._store = Store(cache or default_folder())
        except InputError as error:
            if self._keep:
                raise
            self._stop_saving(error)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._stop_workers()
        if self._resumed:
            self._notify(f"Reused {self._resumed} saved result(s); --fresh would solve them again.")
        if self._store is None:
            return
        if kind is not None and issubclass(kind, KeyboardInterrupt | SolverError):
            if saved := self._saved + self._resumed:
                self._notify(f"{saved} result(s) are saved. Run the same command to resume.")
        elif not (self._keep or self._failed):
            self._store.discard()

    @property
    def workers(self) -> int:
        """How many calls run at once; on a cluster, as far as is known before it is reached."""
        return max(1, self._workers)

    def map(
        self, function: Callable[[_Item], Any], items: Iterable[_Item], title: str = "Solving"
    ) -> list[Outcome[_Item]]:
        """The outcome of each item, in order.

        `function` stands at the top level of a module, reads no file, and returns JSON values.
        An item is made of Specs, Instances, dataclasses, arrays and JSON values.
        """
        return list(self.stream(function, list(items), title))

    def stream(
        self,
        function: Callable[[_Item], Any],
        items: Iterable[_Item],
        title: str = "Solving",
        total: int | None = None,
    ) -> Generator[Outcome[_Item], None, None]:
        """Like `map`, but takes items only as workers are free. Closing it ends the work."""
        total = len(items) if isinstance(items, Sized) else total
        upcoming = (_Task(item, task_key(function, item)) for item in items)
        in_order: deque[_Task[_Item]] = deque()
        running: dict[Future[str | HhcError], _Task[_Item]] = {}
        try:
            with progress_bar(title, total) as advance:
                while True:
                    if len(running) < self._window and (task := next(upcoming, None)):
                        in_order.append(task)
                        if self._resume(task):
                            advance(False)
                        else:
                            running[self._submit(function, task, alone=total == 1)] = task
                    elif running:
                        futures.wait(running, return_when=futures.FIRST_COMPLETED)
                    else:
                        return
                    for future in [future for future in running if future.done()]:
                        task = running.pop(future)
                        if outcome := self._finish(task, future):
                            advance(outcome.error is not None)
                        else:
                            running[self._submit(function, task)] = task
                    while in_order and (outcome := in_order[0].outcome):
                        in_order.popleft()
                        yield outcome
        finally:
            if running:
                self._stop_workers()

    def _resume(self, task: _Task[_Item]) -> bool:
        if self._store is None or self._fresh:
            return False
        try:
            task.outcome = Outcome(task.item, self._store.load(task.key), resumed=True)
        except KeyError:
            return False
        self._resumed += 1
        return True

    def _submit(
        self, function: Callable[[_Item], Any], task: _Task[_Item], alone: bool = False
    ) -> Future[str | HhcError]:
        if self._scheduler is None and (alone or self._jobs == 1):
            return ThisProcess().submit(_attempt, function, task.item)
        executor = self._executor or self._start_workers()
        try:
            return executor.submit(_attempt, function, task.item)
        except Exception as error:
            if self._scheduler is None:
                raise
            raise self._scheduler_lost() from error

    def _start_workers(self) -> Executor:
        if self._scheduler is None:
            self._executor = Processes()
            return self._executor
        self._executor = cluster = Cluster(self._scheduler)
        cluster.require_same_program()
        if not (threads := cluster.threads()):
            self._notify(f"The scheduler at {self._scheduler} has no workers yet; waiting for one.")
        self._workers = threads
        self._window = _CLUSTER_QUEUE_PER_THREAD * threads + _CLUSTER_QUEUE_SPARE
        return cluster

    def _stop_workers(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
            self._executor = None

    def _finish(self, task: _Task[_Item], future: Future[str | HhcError]) -> Outcome[_Item] | None:
        """Record the outcome; None if the task deserves another try."""
        try:
            result = future.result()
        except futures.CancelledError:
            raise self._scheduler_lost() from None
        except futures.BrokenExecutor:
            if not task.retried:
                task.retried = True
                return None
            result = SolverError("its process died twice, perhaps for lack of memory")
        except HhcError:
            raise
        except Exception as error:
            result = _as_failure(error)
        if isinstance(result, HhcError):
            # A failure is not saved, so the next run tries again.
            self._failed += 1
            task.outcome = Outcome(task.item, error=result)
        else:
            task.outcome = Outcome(task.item, json.loads(result))
            self._save(task.key, task.outcome.value)
        return task.outcome

    def _save(self, key: str, value: Any) -> None:
        try:
            if self._store is not None:
                self._store.save(key, value)
                self._saved += 1
        except InputError as error:
            self._stop_saving(error)

    def _stop_saving(self, error: InputError) -> None:
        fault = error.diagnostics[0]
        self._store = None
        self._notify(f"This run cannot be resumed. {fault.location}: {fault.message}")

    def _scheduler_lost(self) -> SolverError:
        return SolverError(f"lost the connection to the scheduler at {self._scheduler}")


def _attempt(function: Callable[[_Item], Any], item: _Item) -> str | HhcError:
    """Runs on the worker. Going through JSON makes a new result the same as a saved one."""
    try:
        return json.dumps(function(item), default=lambda array: array.tolist())
    except HhcError as error:
        return error
    except Exception as error:
        return _as_failure(error)


def _as_failure(error: Exception) -> SolverError:
    return SolverError(f"{type(error).__name__}: {error}")
