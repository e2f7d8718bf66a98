"""Carry out one run or its replicas."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._base.threads import set_threads
from ..assay import Assay, run
from ..assay._engines.choice import Engine
from ..assay._folder import RunFolder, discard_run, holds_a_run
from ..assay._schema.files import changed
from ..assay._workers import Note, Stop, Workers, replica_seeds
from ..report._folder import Results
from ..report._run import discard, draw_last_frame, earlier_report


@dataclass(frozen=True)
class Options:
    engine: str
    device: str
    threads: int | None
    resume: bool
    overwrite: bool
    checkpoint_seconds: float
    report: bool
    # Worker processes call it too.
    say: Callable[[str], object]
    ranks_per_run: int | None = None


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
    seeds = replica_seeds(assay, replicas)
    folders = [folder / f"replica-{k:03}" for k in range(replicas)]
    strays = _strays(folder, folders)
    return [
        Job(changed(assay, {"seed": seeds[k]}), own, folder, () if k else strays)
        for k, own in enumerate(folders)
    ]


def run_jobs(jobs: list[Job], options: Options, stop: Stop) -> Ending:
    set_threads(options.threads)
    where = options.engine, options.device, stop, options.threads
    with Workers(len(jobs), *where, ranks=options.ranks_per_run) as workers:
        # No partition may start writing until the folders have been looked at.
        workers.team.on_root(lambda: _check_folders(jobs, options))
        tasks = [partial(_run_job, job, options) for job in jobs]
        finished = workers.carry_out(tasks, [job.assay for job in jobs])
    if workers.is_local and (left := sum(not outcome for outcome in finished)):
        options.say(f"{left} of {len(jobs)} replicas are unfinished. Use --resume.")
    return Ending(not workers.team.largest(not all(finished)), workers.team.is_root)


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
    out = earlier_report(first.home) if options.report else Results(first.home)
    out.check(overwrite=options.resume or options.overwrite)


def _run_job(job: Job, options: Options, engine: Engine, stop: Stop, progress: Note) -> bool:
    def note(step: int) -> None:
        # Step 0 is told once the old run is gone, and what showed it must go too.
        if step == 0 and options.overwrite and engine.is_root:
            for stray in job.strays:
                discard_run(stray)
                discard(stray, job.home)
                with suppress(OSError):
                    # Only if it is empty now.
                    stray.rmdir()
            discard(job.folder, job.home)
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
        options.say(f"Stopped {job.folder} at step {outcome.step}. Use --resume to go on.")
        return False
    ranks = f" on {engine.ranks} ranks" * (engine.ranks > 1)
    options.say(
        f"Reached step {outcome.step} in {outcome.seconds:.1f} s with the {engine.name} engine"
        f"{ranks}.{f' {outcome.note}' * bool(outcome.note)}\nTrajectory: {outcome.trajectory}"
    )
    if outcome.domains:
        options.say(outcome.domains)
    if options.report:
        options.say(f"Picture: {draw_last_frame(outcome.trajectory, job.assay.name)}")
    return True
