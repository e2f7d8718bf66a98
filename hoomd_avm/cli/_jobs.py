"""Carry out one run or an ensemble: in this process, over MPI partitions or over local cores."""

import multiprocessing
import os
import re
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from .._threads import set_threads
from ..assay import Assay, run
from ..assay._engines import Engine, launched_ranks, open_engine
from ..assay._files import changed
from ..assay._folder import RunFolder, discard_run, holds_a_run
from ..assay._schema import LARGEST_SEED
from . import _results
from ._messages import show_warning
from ._stopping import StopRequest


@dataclass(frozen=True)
class Options:
    engine: str
    device: str
    threads: int | None
    resume: bool
    overwrite: bool
    checkpoint_seconds: float
    report: bool

    def open_engine(self, replicas: int = 1) -> Engine:
        return open_engine(self.engine, replicas, self.device)


@dataclass(frozen=True)
class Job:
    assay: Assay
    folder: Path
    # Where the report goes: the same folder, or the one that holds all replicas.
    home: Path
    # The runs in `home` that no job continues or replaces. Only the first job has them.
    strays: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Ending:
    """Whether every job ran to its end, and whether this process speaks for all ranks."""

    finished: bool
    is_root: bool


def _strays(home: Path, own: list[Path]) -> tuple[Path, ...]:
    replicas = [p for p in sorted(home.glob("replica-*")) if re.fullmatch(r"replica-\d{3}", p.name)]
    return tuple(path for path in [home, *replicas] if path not in own and holds_a_run(path))


def plan_jobs(assay: Assay, folder: Path, replicas: int | None) -> list[Job]:
    if replicas is None:
        return [Job(assay, folder, folder, _strays(folder, [folder]))]
    if assay.seed + replicas - 1 > LARGEST_SEED:
        raise ValueError(
            f"{replicas} replicas from seed {assay.seed} would pass the largest seed, "
            f"{LARGEST_SEED}. Start from a smaller one."
        )
    folders = [folder / f"replica-{k:03}" for k in range(replicas)]
    strays = _strays(folder, folders)
    return [
        Job(changed(assay, {"seed": assay.seed + k}), own, folder, () if k else strays)
        for k, own in enumerate(folders)
    ]


def run_jobs(jobs: list[Job], options: Options, stop: StopRequest) -> Ending:
    # Replicas on a GPU take turns.
    if len(jobs) > 1 and launched_ranks() == 1 and options.device == "cpu":
        _check_folders(jobs, options)
        return Ending(_run_on_local_cores(jobs, options, stop), is_root=True)
    set_threads(options.threads)
    engine = options.open_engine(len(jobs))
    everyone = options.open_engine() if engine.partitions > 1 else engine
    # No partition may start writing until the folders have been looked at.
    everyone.team.on_root(lambda: _check_folders(jobs, options))
    own = jobs[engine.partition :: engine.partitions]
    with _Progress(own, shown=everyone.is_root) as bar:
        finished = [
            _run_job(job, options, engine, stop, partial(bar.note, k)) for k, job in enumerate(own)
        ]
    return Ending(not everyone.team.largest(not all(finished)), everyone.is_root)


def _check_folders(jobs: list[Job], options: Options) -> None:
    """Refuse now rather than after hours of work."""
    first = jobs[0]
    for stray in () if options.overwrite else first.strays:
        # Resuming some of the replicas leaves the others as they are.
        if not options.resume or first.home in (stray, first.folder):
            raise ValueError(
                f"{stray} already holds a run, which the analysis would mix up with this one. "
                "Replace it with --overwrite, or choose another folder."
            )
    if len(jobs) > 1 or not options.resume:
        for job in jobs:
            RunFolder(job.folder, job.assay).saved_state(options.resume, options.overwrite)
    _results.check_room(jobs[0].home, options.report, options.resume or options.overwrite)


def _run_job(
    job: Job,
    options: Options,
    engine: Engine,
    stop: Callable[[], bool],
    progress: Callable[[int], object],
) -> bool:
    def note(step: int) -> None:
        # Step 0 is told once the old run is gone, and what showed it must go too.
        if step == 0 and options.overwrite and engine.is_root:
            for stray in job.strays:
                discard_run(stray)
                _results.discard(stray, job.home)
                with suppress(OSError):
                    # Only if it is empty now.
                    stray.rmdir()
            _results.discard(job.folder, job.home)
        progress(step)

    outcome = run(
        job.assay,
        job.folder,
        engine,
        resume=options.resume,
        overwrite=options.overwrite,
        checkpoint_seconds=options.checkpoint_seconds,
        should_stop=stop,
        progress=note,
    )
    if not engine.is_root:
        return outcome.finished
    if not outcome.finished:
        _say(f"Stopped {job.folder} at step {outcome.step}. Use --resume to go on.")
        return False
    ranks = f" on {engine.ranks} ranks" * (engine.ranks > 1)
    _say(
        f"Reached step {outcome.step} in {outcome.seconds:.1f} s with the {engine.name} engine"
        f"{ranks}.\nTrajectory: {outcome.trajectory}"
    )
    if options.report:
        _say(f"Picture: {_results.draw_last_frame(outcome.trajectory, job.assay.name)}")
    return True


def _say(message: str) -> None:
    with tqdm.external_write_mode():
        click.echo(message)


class _Progress(tqdm):
    """One bar over the steps of several jobs. It appears only once a run is under way."""

    def __init__(self, jobs: list[Job], shown: bool = True) -> None:
        self._steps = [0] * len(jobs)
        super().__init__(
            total=sum(job.assay.time.steps for job in jobs),
            unit="step",
            disable=not shown,
            leave=False,
            delay=0.1,
            # A log file needs only the occasional line.
            mininterval=0.1 if os.isatty(2) else 5,
        )

    def __exit__(self, *error: Any) -> None:
        # A message redraws even a bar that has not appeared, and tqdm would leave that standing.
        self.clear()
        super().__exit__(*error)

    def note(self, job: int, step: int) -> None:
        self.update(step - self._steps[job])
        self._steps[job] = step


# Set in each worker: every job's step, and the parent's request to stop.
_shared: dict[str, Any] = {}


def _share(steps: Any, halt: Any) -> None:
    warnings.showwarning = show_warning
    _shared.update(steps=steps, halt=halt, stop=StopRequest().__enter__())


def _work(index: int, job: Job, options: Options) -> bool:
    def stop() -> bool:
        parent = multiprocessing.parent_process()
        if parent is not None and not parent.is_alive():
            # Killed outright; a worker left behind would hold its folder against --resume.
            os._exit(1)
        return bool(_shared["stop"]() or _shared["halt"].is_set())

    set_threads(options.threads or 1)
    progress = partial(_shared["steps"].__setitem__, index)
    return not stop() and _run_job(job, options, options.open_engine(), stop, progress)


def _run_on_local_cores(jobs: list[Job], options: Options, stop: StopRequest) -> bool:
    context = multiprocessing.get_context("spawn")
    steps, halt = context.RawArray("q", len(jobs)), context.Event()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(len(jobs), max(1, (cores or 1) // (options.threads or 1)))
    pool = ProcessPoolExecutor(workers, context, _share, (steps, halt))
    with pool, _Progress(jobs) as bar:
        pending = futures = [pool.submit(_work, k, job, options) for k, job in enumerate(jobs)]
        while pending:
            done, waiting = wait(pending, timeout=0.1, return_when=FIRST_EXCEPTION)
            pending = list(waiting)
            if stop() or any(future.exception() for future in done):
                halt.set()
            for index, step in enumerate(steps):
                bar.note(index, step)
    finished = [future.result() for future in futures]
    if not all(finished):
        _say(f"{finished.count(False)} of {len(jobs)} replicas are unfinished. Use --resume.")
    return all(finished)
