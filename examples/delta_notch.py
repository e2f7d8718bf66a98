"""Lateral inhibition: a cell's Delta turns on Notch in its neighbours, which turns their Delta off.

It gives the same result with `builtin` or `hoomd` as its argument, and under mpirun.
"""

import sys

import numpy as np

import hoomd_avm as avm


def delta_notch(cells: avm.Cells, dt: float) -> None:
    cells.add_field("delta", cells.random())
    cells.add_field("notch", cells.random())
    signal, notch = cells.neighbor_mean("delta"), cells["notch"]
    cells["delta"] += dt * (1 / (1 + (notch / 0.3) ** 4) - cells["delta"])
    cells["notch"] += dt * (1 - 1 / (1 + (signal / 0.08) ** 4) - notch)
    cells.add_field("high_neighbors")
    cells["high_neighbors"] = cells.neighbor_sum(cells["delta"] > 0.5)


engine = sys.argv[1] if len(sys.argv) > 1 else "auto"
sim = avm.assay.Simulation("confluent", {"start.cells": 1600, "types.cell.p0": 3.7}, engine)
sim.add_rule(delta_notch, period=10)
sim.advance(hours=30)
sim.save("delta_notch.gsd")  # hoomd-avm render delta_notch.gsd --color delta -o pattern.png

if (table := sim.table()) is not None:
    high = table[table["delta"] > 0.5]
    print("cells high_cells high_cells_that_touch")
    print(len(table), len(high), np.count_nonzero(high["high_neighbors"]))
