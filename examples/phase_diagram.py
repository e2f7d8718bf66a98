"""Solid and fluid self-propelled Voronoi tissue, over the preferred shape p0 and the speed v0.

Usage: python phase_diagram.py [CELLS [HOURS]]. Run it again and it continues where it stopped.
"""

import sys

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from hoomd_avm import analysis, assay, inference

cells = int(sys.argv[1]) if len(sys.argv) > 1 else 200
hours = float(sys.argv[2]) if len(sys.argv) > 2 else 1500.0
P0, V0 = "types.cell.p0", "overdamped.v0_um_per_h"
# A tissue counts as fluid above this fraction of a lone cell's diffusivity.
FLUID = 1e-3


def late(run):
    """Measure the last two thirds of a run, after its transient, without the mean drift."""
    frames = list(run[len(run) // 3 :])
    paths = np.array([f.positions + f.images @ f.box.vectors for f in frames])
    lags = np.arange(len(frames) // 10 + 1, len(frames) // 2)
    msd = [(paths[lag:] - paths[:-lag]).var(axis=1).sum(axis=1).mean() for lag in lags]
    return {
        "diffusivity": analysis.trend(lags * (frames[1].time - frames[0].time), msd) / 4,
        "late shape index": np.mean([analysis.Cells(f).shape_indices.mean() for f in frames]),
    }


changes = {"time.duration_h": hours, "time.frame_interval_h": hours / 30, "start.disorder": 0.45}
sheet = assay.load("confluent", changes | {"start.cells": cells})
grid = {P0: np.arange(330, 391, 5) / 100, V0: np.arange(1, 7) / 10}
table = inference.sweep(sheet, "phases", grid, measure=late, resume=True)

maps = table.pivot_table("value", ["quantity", V0], P0)
shape = maps.loc["late shape index"]
lone = grid[V0] ** 2 / (2 * sheet.overdamped.D_r_per_h)
mobility = maps.loc["diffusivity"].div(lone, axis=0).clip(lower=1e-6)

print("v0 p0 shape_index")
for v0, row in np.log(mobility).iterrows():
    # Between the last solid point and the fluid one after it.
    solid = np.flatnonzero(row < np.log(FLUID))
    if len(solid) and solid[-1] + 1 < len(row):
        pair = row.iloc[solid[-1] : solid[-1] + 2]
        p0 = np.interp(np.log(FLUID), pair, pair.index)
        print(f"{v0} {p0:.3f} {np.interp(p0, shape.columns, shape.loc[v0]):.3f}")

figure = Figure(figsize=(6.5, 4), layout="constrained")
ax = figure.subplots()
mesh = ax.pcolormesh(grid[P0], grid[V0], mobility, norm=LogNorm(1e-5, 1e-1), cmap="RdYlBu_r")
figure.colorbar(mesh, label="diffusivity over a lone cell's", extend="both")
ax.clabel(ax.contour(grid[P0], grid[V0], shape, [3.81], colors="black"), fmt="shape index %.2f")
ax.set(xlabel="preferred shape index $p_0$", ylabel="speed $v_0$")
ax.text(0.27, 0.4, "solid", size="x-large", transform=ax.transAxes)
ax.text(0.8, 0.56, "fluid", color="white", size="x-large", transform=ax.transAxes)
figure.savefig("phase-diagram.png", dpi=110)
