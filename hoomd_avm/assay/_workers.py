"""Many runs at once: in this process, over MPI partitions or over local cores."""

import os
import tempfile
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
from tqdm import tqdm

from .._base.ranks import Ranks
from .._base.stopping import StopRequest
from .._base.threads import set_threads
from .._base.workers import processes
from .._core import usable_cores
from ._engines.choice import Engine, launched_ranks, open_engine, resolve_engine
from ._model import Plan
from ._schema.sections import LARGEST_SEED, Assay
from ._start.shapes import shape_of

Stop = Callable[[], bool]
Note = Callable[[int], object]
# Gets an engine, says through the note which step it has reached, and ends early on a stop.
Task = Callable[[Engine, Stop, Note], Any]


def replica_seeds(assay: Assay, replicas: int) -> range:
    if assay.seed + replicas - 1 > LARGEST_SEED:
        raise ValueError(
            f"{replicas} replicas from seed {assay.seed} would pass the largest seed, "
            f"{LARGEST_SEED}. Start from a smaller one."
        )
    return range(assay.seed, assay.seed + replicas)


class Workers:
    """Carries out lists of up to `most` tasks. Under MPI, make every call on every rank.

    `processes` is the most to use on this machine. By default they fill the cores. Under MPI,
    each task gets so many `ranks`. By default all have work, unless the tissues are too small.
    """

    def __init__(
        self,
        most: int,
        engine: str,
        device: str,
        stop: Stop,
        threads: int | None = None,
        processes: int | None = None,
        ranks: int | None = None,
    ) -> None:
        resolve_engine(engine)
        if ranks is not None and (ranks < 1 or launched_ranks() % ranks):
            raise ValueError(
                f"the ranks per run must divide the {launched_ranks()} that were started, and "
                f"{ranks} does not."
            )
        self._ranks = ranks
        self._open = partial(open_engine, engine, device=device)
        self._most, self._stop, self._threads = most, stop, threads or 1
        # Runs on a GPU take turns.
        self.is_local = most > 1 and launched_ranks() == 1 and device == "cpu"
        self._processes = min(most, processes or max(1, usable_cores() // self._threads))
        self._pool: Any = None
        self.team = Ranks() if self.is_local else self._open().team

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._halt[0] = 1
            self._pool.shutdown()
            self._board.unlink()

    def carry_out(
        self, tasks: Sequence[Task], assays: Sequence[Assay], title: str = "", shown: bool = True
    ) -> list[Any]:
        """The results of this process's or this partition's tasks, under a bar over the steps."""
        steps = [assay.time.steps for assay in assays]
        if self.is_local and min(self._processes, len(tasks)) > 1:
            with _Progress(sum(steps), title, shown) as bar:
                return self._on_local_cores(tasks, bar)
        if not tasks:
            return []
        engine = self._engine_for(assays)
        own = slice(engine.partition, None, engine.partitions)
        results = []
        with _Progress(sum(steps[own]), title, shown and self.team.is_root) as bar:
            for task in tasks[own]:
                results.append(task(engine, self._stop, partial(bar.note, earlier=bar.n)))
        return results

    def _engine_for(self, assays: Sequence[Assay]) -> Engine:
        world = launched_ranks()
        if self._ranks or self._most == 1 or world == 1:
            return self._open(self._ranks)
        sizes = [ranks for ranks in range(world, 0, -1) if world % ranks == 0]
        fullest = min(ranks for ranks in sizes if world // ranks <= len(assays))
        for ranks in sizes[sizes.index(fullest) : -1]:
            with suppress(ValueError):
                engine = self._open(ranks)
                for assay in assays:
                    shape = shape_of(assay)
                    engine.check(Plan.of(assay, shape.periodic).at(0), shape.box)
                return engine
        return self._open(1)

    def _on_local_cores(self, tasks: Sequence[Task], bar: "_Progress") -> list[Any]:
        if not self._pool:
            with tempfile.NamedTemporaryFile(prefix="hoomd-avm-", delete=False) as file:
                file.write(bytes(8 * (1 + self._most)))
            self._board = Path(file.name)
            self._halt, self._steps = _mapped(self._board)
            start = partial(_start_worker, self._board, self._threads)
            self._pool = processes(self._processes, start, partial(self._board.unlink, True))
        self._steps[:] = 0
        futures = [self._pool.submit(_work, k, task, self._open) for k, task in enumerate(tasks)]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                if future.exception():
                    self._halt[0] = 1
                else:
                    for warning in future.result()[1]:
                        warnings.warn(warning, stacklevel=2)
            if self._stop():
                self._halt[0] = 1
            bar.note(int(self._steps.sum()))
        return [future.result()[0] for future in futures]


class _Progress(tqdm):
    """It appears only once a run is under way."""

    def __init__(self, steps: int, title: str, shown: bool) -> None:
        # A log file needs only the occasional line.
        interval = 0.1 if os.isatty(2) else 5
        options = {"unit": "step", "leave": False, "delay": 0.1, "mininterval": interval}
        super().__init__(desc=title, total=steps, disable=not shown, **options)

    def __exit__(self, *error: Any) -> None:
        # A message redraws even a bar that has not appeared, and tqdm would leave that standing.
        self.clear()
        super().__exit__(*error)

    def note(self, step: int, earlier: int = 0) -> None:
        self.update(earlier + step - self.n)


# Set in each worker: every task's step, and the requests to stop.
_shared: dict[str, Any] = {}


def _mapped(board: Path) -> list[Any]:
    """The flag that halts the workers and each task's step, in memory that all of them share."""
    return np.split(np.memmap(board, np.int64), [1])


def _start_worker(board: Path, threads: int) -> None:
    set_threads(threads)
    halt, steps = _mapped(board)
    _shared.update(steps=steps, halt=halt, signalled=StopRequest().__enter__())


def _work(index: int, task: Task, open_engine: Callable[[], Engine]) -> tuple[Any, list[Any]]:
    """The result, or None if it was not started, and the warnings for the parent to show."""

    def stop() -> bool:
        return bool(_shared["signalled"]() or _shared["halt"][0])

    if stop():
        return None, []
    with warnings.catch_warnings(record=True) as caught:
        result = task(open_engine(), stop, partial(_shared["steps"].__setitem__, index))
    return result, [warning.message for warning in caught]
