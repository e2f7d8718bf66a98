"""Velocities as a microscope gives them: displacements from one frame to the next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ..._base.types import Floats, Integers
from ...analysis import Layout
from ...analysis._motion.tracks import step_velocities
from ...io import Frame, Trajectory

FEWEST_FRAMES, FEWEST_POINTS = 8, 12
# A Gaussian velocity exceeds this many median speeds once in 2^64 draws.
WILDEST_SPEED = 8
CLOCK_JITTER = 0.2


@dataclass(frozen=True)
class Snapshot:
    """The velocities over the frame interval number `tick`, and where they start."""

    tick: int
    ids: Integers
    positions: Floats
    velocities: Floats


@dataclass(frozen=True)
class Flow:
    """`periods` is 0 in an open direction. Tracks have a `grid_step` and a `window` of 0."""

    snapshots: list[Snapshot]
    interval: float
    cell_area: float
    periods: Floats
    grid_step: float = 0.0
    window: float = 0.0

    @property
    def pixel(self) -> float:
        """Of the grid on which pairs are summed."""
        return self.grid_step or float(np.sqrt(self.cell_area)) / 2

    @property
    def points(self) -> float:
        return float(np.mean([len(snapshot.ids) for snapshot in self.snapshots]))

    @property
    def cells(self) -> float:
        return self.points * (self.grid_step**2 / self.cell_area or 1)


def periods_of(frame: Frame) -> Floats:
    """A tilted box is taken as a view of a larger sheet."""
    if frame.box is None or frame.box.xy:
        return np.zeros(2)
    return np.array(frame.box[:2]) * frame.periodic


def _area_per_cell(frame: Frame) -> float:
    if periods_of(frame).all() and not frame.is_rim.any():
        return float(periods_of(frame).prod() / len(frame.ids))
    points = frame.cells.positions
    try:
        corners = points[Delaunay(points).simplices]
    except (QhullError, ValueError):
        return np.nan
    sides = corners - np.roll(corners, 1, axis=1)
    # There are two triangles to a cell. Those on a wide circle lie over bare substrate.
    areas = np.abs(np.linalg.det(sides[:, :2]))
    curvatures = areas / np.linalg.norm(sides, axis=2).prod(axis=1)
    return float(areas[curvatures >= np.median(curvatures) / 2].mean())


def cell_area_of(trajectory: Trajectory) -> float:
    """The mean area per cell within the tissue, as a median over some frames."""
    frames = trajectory[:: max(1, len(trajectory) // 10)]
    areas = [area for frame in frames if len(frame.ids) and (area := _area_per_cell(frame)) > 0]
    if not areas:
        raise ValueError(f"the cells of {trajectory.name} lie on a line, and cover no area.")
    return float(np.median(areas))


def grid_step_of(trajectory: Trajectory) -> float:
    points = max((trajectory[k].positions for k in (0, len(trajectory) // 2, -1)), key=len)
    gaps = [np.diff(np.unique(values)) for values in points.T]
    if not all(map(len, gaps)):
        raise ValueError(f"the vectors of {trajectory.name} do not form a grid.")
    return float(min(map(np.median, gaps)))


def _displacements(trajectory: Trajectory) -> Iterator[tuple[Frame, float]]:
    """Each frame with its velocities toward the next, and the time until then."""
    for now, then in pairwise(frame.cells for frame in trajectory):
        if trajectory.is_grid:
            yield now, then.time - now.time
        else:
            yield replace(now, velocities=step_velocities(now, then)), then.time - now.time
    if trajectory.is_grid:
        yield then, then.time - now.time


def _without_spreading(frames: list[Frame], layout: Layout) -> list[Frame]:
    """Less the outward flow: a cubic in the outward coordinate that changes slowly."""
    size = np.ptp(frames[0].positions, axis=0).max()
    start, duration = frames[0].time, frames[-1].time - frames[0].time

    def basis(frame: Frame) -> Floats:
        normals = np.nan_to_num(layout.normals(frame))
        depth = (normals * frame.shortest(frame.positions - layout.center)).sum(axis=1) / size
        terms = np.kron(np.vander(depth, 4), np.vander([(frame.time - start) / duration], 3))
        fields = normals[:, :, None] * terms[:, None, :]
        return (fields - fields.mean(axis=0)).reshape(-1, terms.shape[1])

    gram, overlap = np.zeros((12, 12)), np.zeros(12)
    for frame in frames:
        fields = basis(frame)
        gram += fields.T @ fields
        overlap += fields.T @ np.ravel(_velocities(frame))
    weights = np.linalg.lstsq(gram, overlap, rcond=1e-10)[0]
    return [
        replace(frame, velocities=_velocities(frame) - (basis(frame) @ weights).reshape(-1, 2))
        for frame in frames
    ]


def _velocities(frame: Frame) -> Floats:
    assert frame.velocities is not None
    return frame.velocities


def _speeds_about_the_median(frame: Frame) -> Floats:
    return np.hypot(*(_velocities(frame) - np.median(_velocities(frame), axis=0)).T)


def flow_of(
    trajectory: Trajectory, layout: Layout, cell_area: float, grid_step: float, window: float
) -> tuple[Flow, list[str]]:
    """Velocities less each frame's mean and any spreading, and notes on what was left out."""
    name, notes = trajectory.name, []
    frames, gaps = zip(*_displacements(trajectory), strict=True)
    first = _velocities(frames[0])
    if len(frames) > 1 and (first == 0).any() and not np.nan_to_num(first).any():
        frames, gaps = frames[1:], gaps[1:]
        notes.append("The first frame is at rest, and is left out.")
    interval = float(np.quantile(gaps, 0.5, method="lower"))
    if not min(gaps) > 0:
        raise ValueError(f"the times of {name} must rise from each frame to the next.")
    clock = np.cumsum([0, *np.maximum(1, np.rint(np.array(gaps) / interval))]).astype(int)
    usable = {}
    for tick, frame, gap in zip(clock.tolist(), frames, gaps, strict=False):
        known = np.isfinite(_velocities(frame)).all(axis=1)
        is_regular = trajectory.is_grid or abs(gap / interval - 1) < CLOCK_JITTER
        if is_regular and known.sum() >= FEWEST_POINTS:
            usable[tick] = frame.select(known)
    if len(usable) < FEWEST_FRAMES:
        raise ValueError(
            f"{name} has {len(usable)} even frame intervals with {FEWEST_POINTS} or more "
            f"velocities, and a calibration needs {FEWEST_FRAMES}."
        )
    if left_out := len(frames) - len(usable):
        notes.append(f"Frame intervals left out as uneven or nearly empty: {left_out}.")

    speeds = [_speeds_about_the_median(frame) for frame in usable.values()]
    typical = np.median(np.concatenate(speeds))
    if typical * interval < 1e-6 * np.sqrt(cell_area):
        raise ValueError(f"most cells of {name} do not move against each other between frames.")
    tame = [values <= max(WILDEST_SPEED * typical, np.median(values)) for values in speeds]
    kept = [frame.select(rows) for frame, rows in zip(usable.values(), tame, strict=True)]
    if wild := sum(np.count_nonzero(~rows) for rows in tame):
        notes.append(
            f"Velocities left out as over {WILDEST_SPEED} times the median speed: "
            f"{wild:,} of {sum(map(len, tame)):,}."
        )
    if layout.shape != "sheet":
        kept = _without_spreading(kept, layout)
        notes.append(f"The tissue is taken as a {layout.shape}, and its outward flow is removed.")

    snapshots, drift = [], np.zeros(2)
    origin = kept[0].positions.min(axis=0)
    for tick, frame in zip(usable, kept, strict=True):
        mean, ids = _velocities(frame).mean(axis=0), frame.ids
        if grid_step:
            # The files of a series may each list other points.
            ids = np.rint((frame.positions - origin) / grid_step).astype(np.int64) @ [2**32, 1]
        snapshots.append(Snapshot(tick, ids, frame.positions - drift, _velocities(frame) - mean))
        drift = drift + mean * interval * (not grid_step)
    return Flow(snapshots, interval, cell_area, periods_of(kept[0]), grid_step, window), notes
