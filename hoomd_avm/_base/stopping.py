"""Reasons to end a run early, with a checkpoint."""

import math
import signal
import time
from typing import Any, Self

# mpirun follows SIGTERM with SIGKILL within a second, but passes SIGUSR1 on and waits.
SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)


class StopRequest:
    """True, when called, once a signal has come or the wall time is up."""

    def __init__(self, wall_time: float | None = None) -> None:
        self._deadline = math.inf if wall_time is None else time.monotonic() + wall_time
        self.signal = 0

    def __enter__(self) -> Self:
        self._handlers = {number: signal.signal(number, self._note) for number in SIGNALS}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: Any) -> None:
        self.signal = number

    def __call__(self) -> bool:
        return bool(self.signal) or time.monotonic() >= self._deadline
