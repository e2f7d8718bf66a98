"""The assay with the data's cell size and motion, and a periodic sheet of it to record."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._base.types import Floats
from ..._vision.windows import window_means
from ...analysis import Layout
from ...assay._engines.choice import BuiltinSimulation
from ...assay._model import model_of
from ...assay._schema.files import changed, flatten
from ...assay._schema.sections import Assay
from ...assay._schema.stability import check_time_step
from ...assay._start.initial import initial_state
from ...assay._start.shapes import shape_of
from ...assay._state import State
from ...io import Frame, Trajectory
from .flow import Flow, flow_of
from .statistics import RING_EDGES, Bins
from .theory import Values

KEYS = {
    "alpha": "inertial.alpha_per_h",
    "beta": "inertial.beta_per_h",
    "tau": "inertial.tau_h",
    "sigma0": "inertial.sigma0_um_per_h2",
}
# What a cell type keeps in a sheet that is neither driven nor renewed.
_PASSIVE = {"K", "Gamma", "A0_um2", "p0", "Lambda_free", "share", "side", "A0_spread"}
FEWEST_CELLS, MOST_CELLS = 256, 100_000
# Hours that a sheet may take to settle, however short the recording.
SETTLING = 5.0


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def resized(assay: Assay, cell_area: float) -> Assay:
    """The same mechanics in model units, for cells of another size."""
    scale = math.sqrt(cell_area / assay.start.cell_area_um2)

    def scaled(values: dict[str, Any]) -> dict[str, Any]:
        result = {}
        for key, value in flatten(values).items():
            if "_um2" in key and key.startswith(("start.", "types.")):
                result[key] = _rounded(value * scale**2)
            elif key.endswith("_um") and key.startswith(("length_unit", "mechanics.", "rim.")):
                result[key] = _rounded(value * scale)
        return result

    changes = scaled(assay.model_dump(exclude_none=True))
    changes["start.margin_um"] = _rounded(assay.start.margin_um * max(scale, 1))
    for index, stage in enumerate(assay.stages):
        changes[f"stages.{index}.set"] = flatten(stage.set) | scaled(stage.set)
    return changed(assay, changes)


def with_motion(assay: Assay, values: Values) -> Assay:
    """With dt halved until it resolves the damping and the noise."""
    dt = assay.time.dt
    while dt * (values.alpha + 1.5 * values.beta) > 0.6 or dt > values.tau / 4:
        dt /= 2
    motion = {key: _rounded(getattr(values, name)) for name, key in KEYS.items()}
    # A type's own motility would hide the fitted one.
    own = {f"types.{name}.{key.partition('.')[2]}": None for name in assay.types for key in motion}
    return changed(assay, motion | own | {assay.time.dt_key: dt})


class Sheet:
    """One tissue for all rounds, so that each starts from the packing of the last."""

    def __init__(self, assay: Assay, data: Flow, bins: Bins, seed: int) -> None:
        side = max(
            2 * RING_EDGES[bins.rings] * data.pixel,
            math.sqrt(FEWEST_CELLS * data.cell_area),
            2.5 * assay.mechanics.r_max_um,
            3 * data.window,
        )
        self._side = math.ceil(side / data.pixel) * data.pixel
        self.cells = round(self._side**2 / data.cell_area)
        if self.cells > MOST_CELLS:
            raise ValueError(
                f"a few PIV windows would cover {self.cells:,} cells, too many to simulate. "
                "Check the pixel size, the window and the cell area."
            )
        start = {"shape": "sheet", "cells": self.cells, "cell_area_um2": self._side**2 / self.cells}
        types = {name: kind.model_dump(include=_PASSIVE) for name, kind in assay.types.items()}
        bare: dict[str, Any] = {"rim": None, "relax": None, "walls": [], "stages": [], "output": {}}
        bare["shear"] = None
        self._assay = changed(assay, bare | {"start": start, "types": types, "seed": seed})
        self._state: State = initial_state(self._assay, shape_of(self._assay))
        self._data, self._rng = data, np.random.default_rng(seed)

    def record(self, values: Values, frames: int, progress: Callable[[float], object]) -> Flow:
        """Settle, and then observe the sheet as the data were observed."""
        data, assay = self._data, with_motion(self._assay, values)
        model = model_of(assay)
        check_time_step(assay)
        # The longest wave has q = 10 / cells.
        memory = values.tau + 1 / (values.alpha + values.beta * 10 / self.cells)
        settling = min(3 * memory, max(frames * data.interval, SETTLING))
        progress(0.0)
        simulation = BuiltinSimulation(model, self._state)
        simulation.advance(math.ceil(settling / model.dt))
        period = math.ceil(data.interval / model.dt - 1e-6)
        simulation = BuiltinSimulation(
            replace(model, dt=data.interval / period), simulation.state()
        )
        unit, paths = assay.length_unit_um, []
        for index in range(frames + 1):
            simulation.advance(period)
            progress(index / frames)
            self._state = state = simulation.state()
            paths.append(unit * (state.position + state.image @ state.box.vectors))
        observe = self._on_grid if data.grid_step else self._as_tracks
        trajectory = observe(np.array(paths), values.noise)
        flow, _ = flow_of(trajectory, Layout("sheet"), data.cell_area, data.grid_step, data.window)
        return flow

    def _frame(self, index: int, positions: Floats, velocities: Floats | None = None) -> Frame:
        time, box = index * self._data.interval, (self._side, self._side)
        images = np.zeros_like(positions)
        return Frame.of(positions, velocities, time=time, box=box, r_max=1.0, images=images)

    def _as_tracks(self, paths: Floats, noise: float) -> Trajectory:
        error = math.sqrt(noise) * self._data.interval / 2
        seen = paths + self._rng.normal(0, error, paths.shape)
        return Trajectory([self._frame(*pair) for pair in enumerate(seen)], name="the simulation")

    def _on_grid(self, paths: Floats, noise: float) -> Trajectory:
        data, side, frames = self._data, self._side, []
        across = round(side / data.grid_step)
        nodes = np.mgrid[:across, :across].reshape(2, -1).T * data.grid_step
        for index, velocities in enumerate(np.diff(paths, axis=0) / data.interval):
            # Twice, since a tiny negative number wraps to the side itself.
            cells = KDTree(paths[index] % side % side, boxsize=side)
            means = window_means(cells, velocities, nodes, data.window)
            errors = self._rng.normal(0, math.sqrt(noise / 2), means.shape)
            frames.append(self._frame(index, nodes, means + errors))
        return Trajectory(frames, name="the simulation", is_grid=True, is_tracked=False)
