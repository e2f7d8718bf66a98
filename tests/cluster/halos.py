"""Run under mpirun by test_scaling.py. The root rank prints what it found, as JSON."""

import json
import sys
from pathlib import Path

import hoomd
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))
from scripts import add_lively_tissue, by_id, integrate, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm
from hoomd_avm._hoomd.roster import ranks_of

TEAM = ranks_of(hoomd.communicator.Communicator())
RANKS = len(TEAM.pool(None))
POINTS, BOX = sheet(44)


def counts(simulation):
    with simulation.state.cpu_local_snapshot as local:
        return TEAM.pool([len(local.particles.tag), len(local.particles.ghost_tag)])


def opening():
    """A hole opens just inside one domain, and its cells then reach far into the other."""
    simulation = simulation_of(POINTS, BOX, domains=(RANKS, 1, 1))
    vertex = table_1_vertex(avm.Tessellation(4.0))
    integrate(simulation, [vertex], method=avm.methods.Overdamped(hoomd.filter.All()))
    cut = avm.update.Cut(hoomd.trigger.On(10), vertex.tessellation, center=(-4, 0), radius=4.5)
    simulation.operations += cut
    ghosts = []
    for _ in range(2):
        simulation.run(6)
        ghosts.append(counts(simulation)[0][1])
    state = by_id(simulation)
    return {"ghosts": ghosts, "state": None if state is None else state.tolist()}


def with_a_neighbor_list():
    """HOOMD's pair forces must see new ghosts after a birth, which spares them no migration."""
    simulation = simulation_of(sheet(15)[0], (100, 100), ("cell", "rim"), domains=(RANKS, 1, 1))
    pair = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=3.0)
    pair.params.default = {"epsilon": 1.0, "sigma": 0.6}
    add_lively_tissue(simulation).operations.integrator.forces.append(pair)
    simulation.run(100)
    state = by_id(simulation)
    return {"state": None if state is None else state.tolist()}


def balance(shape, cells, aspect):
    """A colony that starts off the middle of its cuts, since one side divides and spreads."""
    changes = {"start.shape": shape, "start.cells": int(cells), "start.aspect": float(aspect)}
    changes |= {"relax.max_h": 0.0, "mechanics.r_max_um": 20.0, "start.cell_area_um2": 250.0}
    simulation = avm.assay.Simulation("spreading", changes, "hoomd")

    def divide_in_one_corner(cells, dt):
        cells.divide((cells["x"] > 0) & (cells["y"] > 0) & (cells["id"] % 16 == cells.step // 50))

    simulation.add_rule(divide_in_one_corner, period=50)
    found = []
    for _ in range(8):
        simulation.advance(steps=50)
        owned = np.array(counts(simulation._running.simulation))[:, 0]
        found.append([owned.max() / owned.mean(), int(owned.sum())])
    return found


def rebuilds():
    """Each rank's count of them, every five steps, while the cells on one side divide."""
    changes = {"start.shape": "sheet", "start.cells": 2500, "start.aspect": 1.0, "relax.max_h": 0.0}
    simulation = avm.assay.Simulation("spreading", changes, "hoomd")

    def turn_over_on_one_side(cells, dt):
        turn = np.where(cells["x"] > 0, (cells["id"] + cells.step // 5) % 40, -1)
        cells.divide(turn == 0)
        cells.remove(turn == 20)

    simulation.add_rule(turn_over_on_one_side, period=5)
    found = []
    for _ in range(40):
        simulation.advance(steps=5)
        vertex = simulation._running.simulation.operations.integrator.forces[0]
        found.append(TEAM.pool(vertex.tessellation._cpp_obj.counts()[2]))
    return found


if __name__ == "__main__":
    result = globals()[sys.argv[1]](*sys.argv[2:])
    if TEAM.is_root:
        print(json.dumps(result))
