"""The simulations behind the findings, and the numerical settings that must not matter."""

import fcntl
import hashlib
import pickle
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hoomd_avm import assay, io
from hoomd_avm.io._atomic import replacing

# The presets and the criteria were settled on seeds below 200.
SEEDS = range(201, 211)
# Factors on dt and on r_max.
NUMERICS = {"preset": (1.0, 1.0), "half-dt": (0.5, 1.0), "larger-r_max": (1.0, 1.5)}
Seen = TypeVar("Seen")


@dataclass(frozen=True)
class Runs:
    """Simulates in `folder`, and keeps there what it saw, so that no run is made twice."""

    folder: Path
    preset: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    numerics: str = "preset"

    def _assay(self, seed: int) -> assay.Assay:
        settings = {**self.changes, "seed": seed, "output.precision": "single"}
        plain, (dt, r_max) = assay.load(self.preset, settings), NUMERICS[self.numerics]
        settings["time.dt_h"] = dt * plain.time.dt
        settings["mechanics.r_max_um"] = r_max * plain.mechanics.r_max_um
        if plain.rim:
            # The rim and the divisions keep their intervals in hours.
            settings["rim.period"] = round(plain.rim.period / dt)
        settings["turnover.period"] = round(plain.turnover.period / dt)
        return assay.load(self.preset, settings)

    def observe(self, observer: Callable[[io.Trajectory], Seen], seed: int) -> Seen:
        """Raises RuntimeError if the run blows up."""
        chosen = self._assay(seed)
        digest = hashlib.sha256(chosen.model_dump_json(exclude_defaults=True).encode()).hexdigest()
        folder = self.folder / f"{self.preset}-{seed}-{observer.__name__}-{digest[:12]}"
        record = folder.with_suffix(".pickle")
        self.folder.mkdir(parents=True, exist_ok=True)
        # Tests run side by side, and may ask for the same record.
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not record.exists():
                assay.run(chosen, folder, "builtin", resume=True)
                with replacing(record) as draft:
                    draft.write_bytes(pickle.dumps(observer(io.read(folder))))
                shutil.rmtree(folder)
        return pickle.loads(record.read_bytes())

    def observe_all(self, observer: Callable[[io.Trajectory], Seen]) -> list[Seen]:
        return [self.observe(observer, seed) for seed in SEEDS]


def at(trajectory: io.Trajectory, hours: Any) -> io.Trajectory:
    """The frames nearest to these times, held in memory."""
    interval = trajectory[1].time - trajectory[0].time
    frames = [trajectory[k] for k in np.rint(np.divide(hours, interval)).astype(int)]
    return trajectory.derived(frames.__getitem__, len(frames))
