"""Work on other cores: in processes, or in threads where it releases the interpreter's lock."""

import importlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from .._core import usable_cores
from .threads import threads

Result = TypeVar("Result")


def processes(
    count: int, start: Callable[[], object] = int, at_loss: Callable[[], object] = int
) -> Any:
    """An executor. Each process calls `start` first, and `at_loss` if this one is killed."""
    # Unlike Python's own pool, loky takes a notebook's functions and a script without a guard.
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        count,
        initializer=_begin,
        initargs=(os.getpid(), start, at_loss),
        env=dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"),
    )


def _begin(parent: int, start: Callable[[], object], at_loss: Callable[[], object]) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        at_loss()
        # A worker left behind would hold a folder against --resume.
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
    start()


class Worker:
    """Without a `pool`, each task runs in this process, when its result is asked for."""

    def __init__(self, pool: Executor | None = None) -> None:
        self._pool = pool
        # How many tasks to start ahead of need, so that neither process waits for the other.
        self.lead = 2 if pool else 0

    def start(self, function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
        """Returns a function that gives the result. Call that once."""
        task = partial(function, *arguments)
        if self._pool is None:
            return task
        from joblib.externals.loky.backend.reduction import dumps

        try:
            # Pickled now, since the pool would do so in a thread while the arguments change.
            future = self._pool.submit(_run, bytes(dumps(task)))
        except BrokenExecutor:
            return task

        def result() -> Result:
            # A task is done here if it has not begun, or if the other process was killed.
            if future.cancel() or isinstance(future.exception(), BrokenExecutor):
                return task()
            return future.result()

        return result


def _run(task: bytes) -> Any:
    return pickle.loads(task)()


@contextmanager
def second_process(module: str) -> Iterator[Worker]:
    """A `Worker` that imports `module` in a process of its own, if the thread count allows one."""
    try:
        pool = processes(1) if threads() > 1 else None
        if pool:
            pool.submit(_load, module)
    except (OSError, NotImplementedError):
        pool = None
    try:
        yield Worker(pool)
    finally:
        if pool:
            pool.shutdown(kill_workers=True)


def _load(module: str) -> None:
    importlib.import_module(module)


def in_parallel(
    work: Callable[[Any], Any],
    tasks: Sequence[Any],
    jobs: int | None,
    progress: Callable[[Sequence[Any], str], Iterable[Any]],
    description: str,
) -> list[Any]:
    """On threads, which start at once and copy nothing."""
    if jobs == 0:
        raise ValueError("jobs must be at least 1, or -1 for every core, not 0.")
    jobs = jobs or -1
    # As in scikit-learn, -2 leaves one core free.
    pool = ThreadPoolExecutor(jobs if jobs > 0 else max(1, usable_cores() + 1 + jobs))
    try:
        futures = [pool.submit(work, task) for task in tasks]
        return [future.result() for future in progress(futures, description)]
    finally:
        pool.shutdown(cancel_futures=True)
