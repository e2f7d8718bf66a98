"""Simulated experiments with known parameters, observed without the calibration's own code."""

from itertools import pairwise

import numpy as np

from hoomd_avm import assay, io

KEYS = {
    "alpha": "alpha_per_h",
    "beta": "beta_per_h",
    "tau": "tau_h",
    "sigma0": "sigma0_um_per_h2",
}


def tissue(**changes):
    """A periodic sheet with Table 1's mechanics, whose motion is far from any that is tested."""
    content = {
        "name": "sheet",
        "length_unit_um": 8.92,
        "time": {"duration_h": 1.0, "dt_h": 0.02, "frame_interval_h": 0.2},
        "start": {"shape": "sheet", "cells": 400, "cell_area_um2": 250.0},
        "mechanics": {"r_max_um": 35.68, "core_stiffness": 10.0, "core_diameter_um": 8.92},
        "types": {"cell": {"K": 1.0, "Gamma": 0.1, "A0_um2": 250.0, "Lambda_free": -1.0}},
        "Lambda": {"cell": {"cell": -1.0, "rim": -1.0}},
        "inertial": {"mass": 1.0} | dict(zip(KEYS.values(), (0.2, 3.0, 3.0, 10.0), strict=True)),
    }
    return assay.load(assay.Assay.model_validate(content), changes)


def recorded(base, truth, folder, cells, hours, interval, seed, settling=8.0):
    changes = {f"inertial.{KEYS[name]}": float(value) for name, value in truth.items()}
    changes |= {"start.cells": cells, "seed": seed, "time.frame_interval_h": interval}
    changes["time.duration_h"] = hours + settling
    assay.run(assay.load(base, changes), folder, engine="builtin")
    return io.read(folder)[round(settling / interval) :]


def _steps(frame, later):
    return frame.shortest(later.positions - frame.positions)


def as_tracks(run, view, error, drift, lost=0.03):
    """A square `view` of a drifting stage, with misplaced and `lost` centres."""
    rng, frames = np.random.default_rng(1), []
    for frame in run:
        points = frame.shortest(frame.positions + np.multiply(drift, frame.time))
        seen = (np.abs(points) < view / 2).all(axis=1) & (rng.random(len(points)) > lost)
        points = points[seen] + rng.normal(0, error, (seen.sum(), 2))
        frames.append(io.Frame.of(points, time=frame.time, ids=frame.ids[seen], r_max=35.0))
    return io.Trajectory(frames, name="tracks")


def as_piv(run, view, step, error):
    """Windows of two steps, each the sum of four tiles."""
    rng, frames = np.random.default_rng(2), []
    edges = np.arange(-view / 2, view / 2, step)
    nodes = np.stack(np.meshgrid(edges[1:-1], edges[1:-1], indexing="ij"), axis=-1).reshape(-1, 2)
    for frame, later in pairwise(run):
        loads = (*(_steps(frame, later) / (later.time - frame.time)).T, None)
        tiles = np.array([np.histogram2d(*frame.positions.T, edges, weights=w)[0] for w in loads])
        sums = tiles[:, 1:, 1:] + tiles[:, :-1, 1:] + tiles[:, 1:, :-1] + tiles[:, :-1, :-1]
        *totals, counts = sums.reshape(3, -1)
        velocities = np.transpose(totals / np.where(counts, counts, np.nan))
        velocities += rng.normal(0, error, velocities.shape)
        frames.append(io.Frame.of(nodes, velocities, time=frame.time, r_max=step))
    return io.Trajectory(frames, name="piv", is_grid=True, is_tracked=False)


def ratios(calibration, truth):
    return {name: calibration.estimates[name].value / value for name, value in truth.items()}
