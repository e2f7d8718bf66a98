"""A run's folder: its assay file, trajectory and checkpoint, kept consistent through any crash.

The trajectory is flushed before each checkpoint, so it always holds the frames up to it.
Whatever it holds beyond is dropped on resuming.
"""

import fcntl
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import gsd.fl
import gsd.hoomd
import numpy as np

from .._model.fields import VALUES
from .._model.gsd_file import GsdFile, open_to_read
from ..io._atomic import replacing, write_whole
from ..io._trajectories.gsd import CHECKPOINT, TRAJECTORY
from ._append import append
from ._frames import Saved, read_saved, trajectory_frame, write_checkpoint
from ._model import Plan
from ._provenance import provenance
from ._schema.files import flatten, on_step, read_as_run, to_toml
from ._schema.sections import Assay
from ._state import State

ASSAY = "assay.toml"


def holds_a_run(path: Path) -> bool:
    return any((path / name).exists() for name in (TRAJECTORY, CHECKPOINT))


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another run is writing to {path}.") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
        yield
    finally:
        os.close(descriptor)


def discard_run(path: Path) -> None:
    """Remove what a run wrote into the folder, and nothing else."""
    with _locked(path):
        for name in (CHECKPOINT, TRAJECTORY, ASSAY):
            (path / name).unlink(missing_ok=True)
            (path / f"{name}.partial").unlink(missing_ok=True)


class RunFolder:
    def __init__(self, path: Path, assay: Assay) -> None:
        self._path, self.assay = path, assay
        self._trajectory: Any = None
        self._resumed_at: int | None = None

    def saved_state(self, resume: bool, overwrite: bool) -> Saved | None:
        """The state to resume from, if any. Writes nothing."""
        if not resume:
            if not overwrite and holds_a_run(self._path):
                raise ValueError(
                    f"{self._path} already holds a run. Continue it with --resume, replace it "
                    "with --overwrite, or choose another folder."
                )
            return None
        if not holds_a_run(self._path):
            return None
        if not (self._path / ASSAY).exists():
            raise ValueError(f"cannot resume {self._path}: its {ASSAY} is missing.")
        # The steps so far fix the clock, whatever "auto" would choose now.
        self.assay = on_step(self.assay, read_as_run(self._path / ASSAY).time.chosen_dt_h)
        if not (self._path / CHECKPOINT).exists():
            self._check_same_assay(0)
            return None
        saved = read_saved(self._path / CHECKPOINT, self._path / ASSAY)
        state = saved.state
        self._check_same_assay(state.step)
        if state.step > self.assay.time.steps:
            raise ValueError(
                f"{self._path} has already run {state.step} steps, more than the "
                f"{self.assay.time.steps} asked for."
            )
        path, count = self._path / TRAJECTORY, state.step // self.assay.time.frame_period + 1
        if (found := GsdFile(path).count if path.exists() else 0) < count:
            raise ValueError(
                f"cannot resume: {path} has {found} frames, and the checkpoint follows frame "
                f"{count}. assay.Simulation.load can go on from the checkpoint alone."
            )
        self._resumed_at = state.step
        return saved

    def _check_same_assay(self, step: int) -> None:
        """Stages that have yet to start may differ. One at time 0 has shaped the start."""

        def so_far(assay: Assay) -> dict[str, Any]:
            content, dt = assay.model_dump(), assay.time.dt
            past = [s for s in content["stages"] if round(s["start_h"] / dt) < max(step, 1)]
            return flatten(content | {"stages": past})

        before, now = so_far(read_as_run(self._path / ASSAY)), so_far(self.assay)
        changes = [
            f"{key} was {before.get(key)!r} and is now {now.get(key)!r}"
            for key in sorted({*before, *now} - {"time.duration_h"})
            if before.get(key) != now.get(key)
        ]
        if changes:
            raise ValueError(
                f"cannot resume {self._path} under changed parameters: {'; '.join(changes)}. "
                f"Run {self._path / ASSAY} to continue as before."
            )

    @contextmanager
    def open(
        self, rules: Sequence[tuple[str, int]], fields: Mapping[str, Any], engine: str
    ) -> Iterator[None]:
        """Start the files, or cut them back to the checkpoint."""
        with ExitStack() as stack:
            with self._writing(ASSAY):
                self._path.mkdir(parents=True, exist_ok=True)
                stack.enter_context(_locked(self._path))
                if self._resumed_at is None:
                    # In this order, no crash leaves old results beside a new assay file.
                    (self._path / CHECKPOINT).unlink(missing_ok=True)
                    (self._path / TRAJECTORY).unlink(missing_ok=True)
                file, is_resumed = self._path / ASSAY, self._resumed_at is not None
                comments = provenance(file, is_resumed, rules, fields, engine)
                write_whole(file, comments + to_toml(self.assay))
            with self._writing(TRAJECTORY):
                if self._resumed_at is not None:
                    self._keep_frames(self._resumed_at // self.assay.time.frame_period + 1)
                self._open_trajectory()
            stack.callback(self._close)
            yield

    def _open_trajectory(self) -> None:
        precision = self.assay.output.precision
        self._trajectory = gsd.hoomd.open(self._path / TRAJECTORY, "a", precision=precision)

    def _close(self) -> None:
        # Every frame was flushed, so this can only repeat an error already reported.
        with suppress(OSError):
            self._trajectory.close()

    @contextmanager
    def _writing(self, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            advice = " The last checkpoint is intact: make room, then use --resume."
            raise OSError(
                f"cannot write {self._path / name}: {error.strerror or error}."
                + advice * (self._path / CHECKPOINT).exists()
            ) from None

    def _keep_frames(self, count: int, added: Mapping[str, Any] | None = None) -> None:
        """GSD cannot be changed in place, so the frames to keep are copied chunk by chunk.

        Each gets the per-particle logs `added`, as NaN.
        """
        path = self._path / TRAJECTORY
        with open_to_read(path) as old:
            if old.nframes == count and not added:
                return
            names, sizes = old.find_matching_chunk_names(""), GsdFile(path)
            header = (old.application, old.schema, old.schema_version)
            with replacing(path) as draft, gsd.fl.open(draft, "w", *header) as new:
                for frame in range(count):
                    own = {n: old.read_chunk(frame, n) for n in names if old.chunk_exists(frame, n)}
                    size = sizes.size(frame)
                    for name, like in (added or {}).items():
                        own.setdefault(name, np.full((size, *like.shape[1:]), np.nan, like.dtype))
                    for name, values in own.items():
                        new.write_chunk(name, values)
                    new.end_frame()

    def append_frame(self, state: State, plan: Plan) -> None:
        frame, file = trajectory_frame(state, plan), self._trajectory.file
        with self._writing(TRAJECTORY):
            # gsd cannot read a file in which a log begins after the first frame.
            logs = {f"log/{n}": v for n, v in frame.log.items() if n.startswith(VALUES)}
            count = file.nframes
            if added := {n: v for n, v in logs.items() if count and not file.chunk_exists(0, n)}:
                self._close()
                self._keep_frames(count, added)
                self._open_trajectory()
            append(self._trajectory.file, frame, self.assay.output.precision)

    def save_checkpoint(self, state: State, plan: Plan, rules: list[tuple[str, int]]) -> None:
        with self._writing(CHECKPOINT), replacing(self._path / CHECKPOINT) as draft:
            write_checkpoint(draft, state, plan, rules)
