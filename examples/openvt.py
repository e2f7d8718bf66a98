"""OpenVT's growing monolayer in the finite Voronoi model: python openvt.py [CELLS]

One micrometre stands for the radius R of the first cell, and one hour for the relaxation time T.
"""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import hoomd_avm as avm

A0, CYCLE = np.pi, 5.0
# Cells resist a change of area and nothing else, and do not crawl.
MODEL = {
    "types.cell": {"K": 1.0, "Gamma": 0.0, "A0_um2": A0},
    "Lambda.cell.cell": 0.0,
    "overdamped.v0_um_per_h": 0.0,
}


def relax_row() -> tuple[float, pd.Series]:
    """The K that makes T one hour, and the width of 11 cells in diameters against time in T."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "row.csv")
        pd.DataFrame({"x": np.arange(11.0), "y": 0.0}).to_csv(file, index=False)
        start = {"shape": "centres", "file": str(file), "pixel_um": 1.0, "cell_area_um2": A0}
        row = {"start": start, "mechanics.r_max_um": 1.0}
        sim = avm.assay.Simulation("confluent", MODEL | row, engine="builtin")
    widths = {}
    sim.add_rule(lambda cells, dt: widths.update({cells.time: np.ptp(cells["x"]) / 2}))
    sim.advance(hours=60)
    width = pd.Series(widths)
    # Speeds are proportional to K, so the hours that K = 1 takes are the K that takes one hour.
    K = float(np.interp(9, width, width.index))
    return K, width.set_axis(width.index / K)


def grow(
    K: float, goal: int, beta: float = 0.0, gamma: float = 0.0, seed: int = 1
) -> tuple[avm.assay.Simulation, pd.DataFrame]:
    """A colony of `goal` cells or a few more, and its cell number and radius against time."""
    history, last_growth = [], 0.0

    def grow_and_divide(cells: avm.Cells, dt: float) -> None:
        nonlocal last_growth
        # The radius of a uniform disk with the same moment of inertia.
        radius = np.sqrt(2 * (cells["x"].var() + cells["y"].var()))
        history.append((cells.time / CYCLE, len(cells), radius))
        cells["X"] = np.where(cells["X"] > 0, cells["X"], 2 + 0.4 * cells.normal())
        cells["grows"] = (cells["area"] >= beta * cells["A0"]) & (cells["free_fraction"] >= gamma)
        cells["A0"] += cells["grows"] * dt * A0 / CYCLE
        if cells["grows"].any():
            last_growth = cells.time
        # There is no adhesion, so a cell with more room than it needs must not pull.
        cells["K"] = K * (cells["area"] < cells["A0"])
        # Daughters must part before they divide again: centres that are very close are unstable.
        divides = (cells["A0"] >= cells["X"] * A0) & (cells["age"] > 0.05 * CYCLE)
        cells["X"][divides] = 0  # both daughters draw anew
        cells.divide(divides, axis="random", share=0.5)

    start = {"shape": "disk", "cells": 1, "cell_area_um2": A0}
    # A free cell has room for 3 A0. The soft core keeps the centres of daughters apart.
    mechanics = {"r_max_um": 3**0.5, "core_diameter_um": 1.0, "core_stiffness": 2 * K}
    colony = {"start": start, "mechanics": mechanics, "time.dt_h": 0.0025, "seed": seed}
    sim = avm.assay.Simulation("confluent", MODEL | colony, engine="builtin")
    sim.add_field("X")
    sim.add_field("grows")
    sim.add_rule(grow_and_divide, period=20)
    while not history or history[-1][1] < goal:
        if sim.time > last_growth + CYCLE:
            raise RuntimeError(f"the colony has stopped growing at {history[-1][1]} cells.")
        sim.advance(steps=20)
    return sim, pd.DataFrame(history, columns=["cycles", "cells", "radius"])


if __name__ == "__main__":
    goal = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    figure, (curves, pictures) = plt.subplots(2, 3, figsize=(9, 6.2), layout="constrained")
    K, width = relax_row()
    curves[0].plot(width, color="black")
    curves[0].set(xlabel="time (T)", ylabel="width of the row (diameters)")
    curves[1].set(xlabel="time (cycles)", ylabel="cells", yscale="log")
    curves[2].set(xlabel="time (cycles)", ylabel="radius (R)")

    print("beta gamma cycles cells radius")
    for ax, (beta, gamma) in zip(pictures, [(0, 0), (0.98, 0), (0, 0.12)], strict=True):
        sim, history = grow(K, goal, beta, gamma)
        print(beta, gamma, *(f"{value:.5g}" for value in history.iloc[-1]))
        name = rf"$\beta$ = {beta}, $\gamma$ = {gamma}"
        curves[1].plot(history["cycles"], history["cells"], label=name)
        curves[2].plot(history["cycles"], history["radius"])
        colony = avm.io.Trajectory([sim.frame()])
        reach = 1.15 * history["radius"].iloc[-1] + 3
        style = {"view": [[-reach] * 2, [reach] * 2], "scale_bar": False, "clock": False}
        states = np.where(sim.table()["grows"], "growing", "inhibited")
        avm.plot.tissue(ax, colony, color=states, **style).set_title(name)
        if legend := ax.get_legend():
            legend.remove()
    curves[1].legend(fontsize="small")
    figure.supxlabel("Blue cells grow, and orange cells are inhibited.", fontsize="medium")
    figure.savefig("openvt.png", dpi=100)
