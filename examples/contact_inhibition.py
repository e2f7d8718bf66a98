"""A colony whose crowded cells stop growing: exponential at first, and then only at its edge."""

import numpy as np

import hoomd_avm as avm

A0, CYCLE = 250.0, 10.0  # um^2 and hours


def grow_and_divide(cells: avm.Cells, dt: float) -> None:
    has_room = cells["area"] > 0.9 * cells["A0"]
    cells["A0"] += has_room * dt * A0 / CYCLE
    cells.divide(cells["A0"] > 2 * A0, axis="long", share=0.5)


colony = {"start.shape": "disk", "start.aspect": 1.0, "start.cells": 12, "start.cell_area_um2": A0}
cells = {"types.cell.division_rate": 0.0, "types.cell.p0": 3.8, "types.cell.A0_spread": 0.2}
motion = {"inertial": None, "overdamped": {"gamma": 0.5, "v0_um_per_h": 0.0, "D_r_per_h": 0.0}}
edge = {"Lambda.cell.rim": None, "rim.tension": 0.01, "rim.bending": 0.05, "relax": None}
sim = avm.assay.Simulation("spreading", colony | cells | motion | edge | {"time.dt_h": 0.01})
sim.add_rule(grow_and_divide)

print("hours cells radius_um")
for _ in range(14):
    sim.advance(hours=10)
    if (table := sim.table()) is not None:
        print(f"{sim.time:g} {len(table)} {np.sqrt(table['area'].sum() / np.pi):.1f}")
sim.save("colony.gsd")  # hoomd-avm render colony.gsd --color age -o colony.png
