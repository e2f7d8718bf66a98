"""A few cells at the edge of a strip crawl outward, and pull fingers of followers behind them."""

import sys

import numpy as np

import hoomd_avm as avm

PULL = float(sys.argv[1]) if len(sys.argv) > 1 else 3.0  # model units


def lead(cells: avm.Cells, dt: float) -> None:
    cells["fx"] = PULL * cells["leader"] * np.sign(cells["x"])


strip = {"start.cells": 1200, "start.aspect": 2.0, "start.cell_area_um2": 250.0}
calm = {"inertial.sigma0_um_per_h2": 20.0, "inertial.beta_per_h": 10.0, "inertial.alpha_per_h": 3.0}
sim = avm.assay.Simulation("spreading", strip | calm | {"types.cell.division_rate": 0.0}, "builtin")

# The outermost cell on the right in each of three bands along the strip.
table = sim.table()
bands = np.rint(table["y"] / 260)
near_middle = table[abs(table["y"] - 260 * bands) < 20]
leaders = near_middle.groupby(bands)["x"].idxmax()
sim.add_field("leader", table.index.isin(leaders))
sim.add_rule(lead)

print("hours tips_um front_um")
for _ in range(5):
    sim.advance(hours=4)
    table = sim.table()
    front = table.query("free_fraction > 0 and x > 0")["x"]
    print(f"{sim.time:g} {table.loc[leaders, 'x'].mean():.1f} {front.quantile(0.25):.1f}")
sim.save("fingers.gsd")  # hoomd-avm render fingers.gsd --color leader -o fingers.png
