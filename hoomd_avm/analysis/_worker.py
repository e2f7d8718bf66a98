"""A second process that takes a part of the work, where one can be had cheaply."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from .._threads import threads

Result = TypeVar("Result")


class Worker:
    """Without a `pool`, each task runs in this process, when its result is asked for."""

    def __init__(self, pool: ProcessPoolExecutor | None = None) -> None:
        self._pool = pool
        # How many tasks to start ahead of need, so that neither process waits for the other.
        self.lead = 2 if pool else 0

    def start(self, function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
        """Returns a function that gives the result. Call that once.

        A task must not read the input's files, whose positions the two processes share.
        """
        task = partial(function, *arguments)
        if self._pool is None:
            return task
        try:
            # Pickled now, since the pool would do so in a thread while the arguments change.
            future = self._pool.submit(_run, pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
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


def _end_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def _forked_pool() -> ProcessPoolExecutor | None:
    """A fresh Python would spend what it saves on imports. A fork is safe only on these terms."""
    is_alone = threading.active_count() == 1 and multiprocessing.parent_process() is None
    if not (sys.platform == "linux" and is_alone and threads() > 1):
        return None
    try:
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _end_with_parent)
        with warnings.catch_warnings():
            # Python warns of the compiled libraries' idle threads too, which no task needs.
            warnings.simplefilter("ignore", DeprecationWarning)
            # The first task makes the fork.
            pool.submit(int)
    except (OSError, NotImplementedError):
        return None
    return pool


@contextmanager
def second_process() -> Iterator[Worker]:
    """A `Worker` with a process of its own, if the system and the thread count allow one."""
    pool = _forked_pool()
    try:
        yield Worker(pool)
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
