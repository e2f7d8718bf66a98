"""Three cells at the edge of a strip crawl outward, and pull fingers of followers behind them."""

import numpy as np

import hoomd_avm as avm


def follow_the_leader(cells: avm.Cells, dt: float) -> None:
    """A cell pulls with 85% of the force of its strongest neighbour ahead."""
    rows = cells.junctions.rows
    dx, dy = (cells.neighbor_values(name) - cells[name][rows] for name in ("x", "y"))
    pull = 0.5 * cells["leader"]
    np.maximum.at(pull, rows, 0.85 * cells.neighbor_values("fx") * (dx > 0.3 * abs(dy)))
    cells["fx"] = pull


strip = {"start.cells": 1200, "start.aspect": 2.0, "start.cell_area_um2": 250.0, "relax": None}
cells = {"types.cell.division_rate": 0.0, "types.cell.p0": 3.8, "Lambda.cell.rim": None}
motion = {"inertial": None, "overdamped": {"gamma": 0.5, "v0_um_per_h": 5.0, "D_r_per_h": 2.0}}
sim = avm.assay.Simulation("spreading", strip | cells | motion | {"rim.bending": 0.0}, "builtin")

# The outermost cell on the right at y = -260, 0 and 260 um.
table = sim.table()
lanes = np.rint(table["y"] / 260)
leaders = table[abs(table["y"] - 260 * lanes) < 20].groupby(lanes)["x"].idxmax()
sim.add_field("leader", table.index.isin(leaders))
sim.add_rule(follow_the_leader)

print("hours tips_um front_um")
for _ in range(4):
    sim.advance(hours=10)
    table = sim.table()
    front = table.query("free_fraction > 0 and x > 100")["x"]
    print(f"{sim.time:g} {table.loc[leaders, 'x'].mean():.1f} {front.quantile(0.25):.1f}")
sim.save("fingers.gsd")  # hoomd-avm render fingers.gsd --color fx -o fingers.png
