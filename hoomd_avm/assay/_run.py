"""The loop that advances an assay and saves it."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .._model.rules import RuleFunction
from ._engines.choice import Engine, open_engine
from ._folder import TRAJECTORY, RunFolder
from ._provenance import warn_of_missing_rules
from ._schema.files import load
from ._schema.sections import Assay
from ._simulation import Simulation, check_agreed
from ._state import State

CHECKPOINT_SECONDS = 300.0
# How much work passes between looks at the clock and at requests to stop.
_CELL_STEPS_PER_STRIDE = 5_000_000


@dataclass(frozen=True)
class Outcome:
    """How a call of `run` ended.

    Attributes:
        trajectory: The path of the GSD file with the frames.
        engine: "builtin" or "hoomd".
        step: The time step that was reached.
        finished: False if `should_stop` ended the run early.
        seconds: The wall time spent stepping and saving [s].
        note: How many steps were taken in smaller parts, if any were.
        domains: Under MPI, how the ranks shared the tissue.

    Example:
        >>> assay = hoomd_avm.assay.load("confluent", {"start.cells": 64, "time.duration_h": 2.0})
        >>> outcome = hoomd_avm.assay.run(assay, "sheet", engine="builtin")
        >>> outcome.finished, outcome.step, outcome.trajectory.name
        (True, 200, 'trajectory.gsd')
    """

    trajectory: Path
    engine: str
    step: int
    finished: bool
    seconds: float
    note: str = ""
    domains: str = ""


def run(
    assay: Assay | str | os.PathLike[str],
    folder: str | os.PathLike[str],
    engine: str | Engine = "auto",
    *,
    device: str = "cpu",
    rules: Sequence[RuleFunction | tuple[RuleFunction, int]] = (),
    fields: Mapping[str, Any] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    should_stop: Callable[[], bool] = lambda: False,
    progress: Callable[[int], object] = lambda step: None,
) -> Outcome:
    """Simulate an assay into a folder, as ``hoomd-avm run`` does.

    Args:
        assay: An `Assay`, a preset's name or an assay file.
        folder: Where to write assay.toml, trajectory.gsd and checkpoint.gsd.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it is installed.
        device: "cpu", or "gpu", which needs HOOMD with CUDA and never falls back to the CPU.
        rules: A list of functions, or of (function, period in steps), as for
            `Simulation.add_rule`. Resuming needs the same ones.
        fields: By name, a starting value or (value, daughters), as for `Simulation.add_field`.
        resume: Continue from the folder's checkpoint, or from the start if it has none.
        overwrite: Replace a run that the folder holds.
        checkpoint_seconds: Wall time between checkpoints [s], 300 by default. One is also written
            at the end.
        should_stop: A function that is called several times a second. If it returns True on any
            MPI rank, the run saves a checkpoint and ends.
        progress: A function that is called as often, with the current step.

    Returns:
        An `Outcome`, which has the trajectory's path.

    Example:
        >>> assay = hoomd_avm.assay.load("confluent", {"start.cells": 64, "time.duration_h": 4.0})
        >>> outcome = hoomd_avm.assay.run(assay, "sheet", engine="builtin")
        >>> [frame.time for frame in hoomd_avm.io.read(outcome.trajectory)]
        [0.0, 2.0, 4.0]
    """
    if resume and overwrite:
        raise ValueError("a run cannot both resume and overwrite.")
    warn_of_missing_rules(assay, has_rules=bool(rules), has_fields=bool(fields))
    assay, engine = load(assay), open_engine(engine, device=device)
    team, files = engine.team, RunFolder(Path(folder), assay)
    check_agreed(team, assay)
    saved = team.on_root(lambda: files.saved_state(resume, overwrite))
    earlier_rules, assay = team.pool((saved and saved.rules, files.assay))[0]
    is_resumed = earlier_rules is not None

    # Ages would make a plain run's files differ from format version 1.
    simulation, has_ages = Simulation.__new__(Simulation), bool(rules or fields)
    if is_resumed:
        simulation._go_on(assay, engine, saved, has_ages)
    elif not simulation._begin(assay, engine, has_ages, should_stop):
        return Outcome(Path(folder, TRAJECTORY), engine.name, 0, False, 0.0)
    del saved
    for name, value in {} if is_resumed or not fields else fields.items():
        has_daughters = isinstance(value, tuple) and isinstance(value[-1], str)
        simulation.add_field(name, *(value if has_daughters else [value]))
    simulation._awaited = []
    simulation._add_rules(rules)
    if is_resumed and simulation._rule_record != earlier_rules:
        raise ValueError(
            f"cannot resume {folder}: it ran with {_listed(earlier_rules)}, and now has "
            f"{_listed(simulation._rule_record)}. Resume it with assay.run and the same rules, or "
            "branch from it with assay.Simulation.load."
        )

    last, period = assay.time.steps, assay.time.frame_period
    stride = max(20, min(500, _CELL_STEPS_PER_STRIDE * engine.ranks // max(simulation._size, 1)))
    started = checkpointed = time.monotonic()

    def save(state: State, frame: bool, checkpoint: bool) -> None:
        if frame:
            files.append_frame(state, simulation._plan)
        if checkpoint:
            files.save_checkpoint(state, simulation._plan, simulation._rule_record)

    with ExitStack() as stack:
        opened = files.open(simulation._rule_record, fields or {}, engine.name)
        team.on_root(lambda: stack.enter_context(opened))
        # Resuming keeps the frames on the regular grid only.
        frame_due = not is_resumed or (simulation.step == last and last % period != 0)
        while True:
            stop = simulation.step == last or bool(team.largest(should_stop()))
            overdue = bool(team.largest(time.monotonic() - checkpointed >= checkpoint_seconds))
            if frame_due or stop or overdue:
                simulation._from_state(partial(save, frame=frame_due, checkpoint=stop or overdue))
            if overdue:
                checkpointed = time.monotonic()
            progress(simulation.step)
            if stop:
                break
            next_frame = min(last, period * (simulation.step // period + 1))
            simulation.advance(steps=min(next_frame - simulation.step, stride))
            frame_due = simulation.step == next_frame
    step, seconds = simulation.step, time.monotonic() - started
    splits = simulation._running.splits
    note = splits.described(step) if splits.split else ""
    path, domains = Path(folder, TRAJECTORY), simulation._running.domains()
    return Outcome(path, engine.name, step, step == last, seconds, note, domains)


def _listed(rules: list[tuple[str, int]]) -> str:
    return (
        ", ".join(f"the rule {name} every {period} steps" for name, period in rules) or "no rules"
    )
