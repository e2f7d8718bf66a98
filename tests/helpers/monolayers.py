"""Tissues and trajectories whose measurements are known."""

import gsd.hoomd
import numpy as np
from tissues import triangular_lattice

from hoomd_avm.io import Frame, Trajectory


def lattice(columns=40, rows=40, jitter=0.0, seed=0):
    points, box = triangular_lattice(columns, rows)
    return points + np.random.default_rng(seed).uniform(-jitter, jitter, points.shape), box


def carved(depth, flow=None, *, size=(60, 48), periodic=(False, True), rim=True, **options):
    """The lattice points where `depth(x, y)` is positive, with the next ones as their rim.

    With `periodic=None` it is a field of view: no box.
    """
    points, box = lattice(*size, jitter=0.15)
    inside = depth(*points.T)
    keep = inside > (-1.5 if rim else 0)
    points = points[keep]
    return Frame.of(
        points,
        None if flow is None else np.column_stack(flow(*points.T)),
        ids=np.flatnonzero(keep),
        is_rim=inside[keep] <= 0,
        box=None if periodic is None else box,
        periodic=periodic,
        r_max=1.6,
        **options,
    )


def movie(frame_at, times, **options):
    return Trajectory(lambda k: frame_at(float(times[k])), len(times), **options)


def write_gsd(path, frames, **open_options):
    """Each frame is a dictionary of particle data, with `box`, `step` and `log` among them."""
    with gsd.hoomd.open(path, "w", **open_options) as file:
        for index, data in enumerate(frames):
            data, frame = dict(data), gsd.hoomd.Frame()
            frame.configuration.step = data.pop("step", 100 * index)
            frame.configuration.dimensions = data.pop("dimensions", 2)
            frame.configuration.box = data.pop("box", [10, 10, 0, 0, 0, 0])
            frame.log = data.pop("log", {})
            frame.particles.N = len(data["position"])
            for name, values in data.items():
                if name in ("position", "velocity", "image", "moment_inertia"):
                    values = np.pad(values, [(0, 0), (0, 3 - np.shape(values)[1])])
                setattr(frame.particles, name, values)
            file.append(frame)
    return path


def write_run(folder, frames):
    """Frames in the layout of `hoomd-avm run`, with a length unit of 1 um."""

    def data(frame):
        log = {
            "hoomd_avm/time_h": [frame.time],
            "hoomd_avm/length_unit_um": [1.0],
            "hoomd_avm/r_max": [frame.r_max],
            "hoomd_avm/periodic": np.array(frame.periodic, dtype=np.uint8),
            "particles/hoomd_avm/id": np.where(frame.is_rim, -1 - frame.ids, frame.ids),
            "particles/hoomd_avm/parent": frame.parents,
        }
        if frame.stress is not None:
            log["particles/hoomd_avm/stress"] = frame.stress
        return {
            "box": frame.box.as_hoomd(),
            "position": frame.positions,
            "velocity": 0 * frame.positions if frame.velocities is None else frame.velocities,
            "typeid": frame.types,
            "types": list(frame.type_names),
            "log": {name: np.asarray(values) for name, values in log.items()},
        }

    folder.mkdir(parents=True)
    write_gsd(folder / "trajectory.gsd", map(data, frames))
    return folder
