"""Run under mpirun by test_ranks_agree.py. Each function asserts on every rank."""

import sys
import tempfile
from pathlib import Path

import hoomd
import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parents[1] / "helpers"))
from scripts import integrate, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm

WORLD = hoomd.communicator.Communicator()
POINTS, BOX = sheet(24)


def running():
    vertex = table_1_vertex(avm.Tessellation(2.0))
    simulation = simulation_of(POINTS, BOX, ("cell", "rim"), domains=(2, 1, 1))
    integrate(simulation, [vertex]).run(2)
    return simulation, vertex


def assert_right_forces(simulation, vertex):
    forces, snapshot = vertex.forces, simulation.state.get_snapshot()
    if WORLD.rank == 0:
        own = -snapshot.particles.moment_inertia[:, 2]
        assert own.any()
        points, A0 = snapshot.particles.position[:, :2], np.where(own > 0, own, np.pi)
        expected = avm.geometry.vertex_forces(points, BOX, 1, 0.1, A0, -1, r_max=2)
        np.testing.assert_allclose(forces[:, :2], expected.forces, atol=1e-10)


def edit(state, step):
    with state.cpu_local_snapshot as local:
        if WORLD.rank == 1:
            tags = np.array(local.particles.tag)
            local.particles.moment_inertia[:, 2] = -3 - 0.3 * np.sin(tags + step)
            local.particles.position[:, 1] *= 0.9999


def edits_reach_the_ghosts():
    simulation, vertex = running()
    edit(simulation.state, 0)
    assert_right_forces(simulation, vertex)

    class Edit(hoomd.custom.Action):
        def act(self, step):
            edit(self._state, step)

    simulation.operations += hoomd.update.CustomUpdater(1, Edit())
    simulation.run(3)
    assert_right_forces(simulation, vertex)


def copied_ids_are_refused():
    simulation, _ = running()
    with simulation.state.cpu_local_snapshot as local:
        # Far from the other rank's, so that neither sees both.
        middle = abs(abs(np.array(local.particles.position[:, 0])) - BOX[0] / 4).argmin()
        local.particles.moment_inertia[middle, 0] = -5000
    with pytest.raises(RuntimeError, match="two particles claim to be cell 4999"):
        simulation.run(1)


def fails_everywhere(simulation, error, message):
    with pytest.raises(error, match=message):
        simulation.run(20)
    with tempfile.TemporaryDirectory() as folder:
        hoomd.write.GSD.write(simulation.state, f"{folder}/restart.gsd")


def a_refusal_reaches_every_rank():
    for field in ("velocity", "position"):
        simulation, _ = running()
        with simulation.state.cpu_local_snapshot as local:
            if WORLD.rank == 1:
                getattr(local.particles, field)[0, 0] = np.nan
        fails_everywhere(simulation, RuntimeError, "NaN")
    simulation, _ = running()
    with simulation.state.cpu_local_snapshot as local:
        if WORLD.rank == 1:
            local.particles.velocity[0, 0] = 500
    fails_everywhere(simulation, RuntimeError, "blew up")


def a_rules_mistake_reaches_every_rank():
    def raises(cells, dt):
        assert WORLD.rank == 0
        cells.neighbor_mean("area")

    def writes_nan(cells, dt):
        cells["A0"] = np.where(cells["id"] == 500, np.nan, 3)

    def asks_alone(cells, dt):
        if WORLD.rank == 0:
            cells.mean("area")

    def draws_unevenly(cells, dt):
        for _ in range(1 + WORLD.rank):
            cells.random()

    for rule, message in [
        (draws_unevenly, "draws random numbers 1 time"),
        (raises, "raised AssertionError"),
        (writes_nan, "set A0 of cell 500 to NaN"),
        (asks_alone, "asks for a sum on one rank"),
    ]:
        simulation, vertex = running()
        simulation.operations += avm.update.Rule(10, vertex, rule)
        fails_everywhere(
            simulation, avm.RuleError, f"At step 10, the rule {rule.__name__} {message}"
        )
        areas = vertex.target_areas
        assert WORLD.rank or (areas == np.pi).all()


def ranks_must_agree_on_the_assay():
    with pytest.raises(ValueError, match="seed is 0 on one and 1 on another"):
        avm.assay.Simulation("confluent", {"start.cells": 1600, "seed": WORLD.rank})
    simulation = avm.assay.Simulation("confluent", {"start.cells": 1600})
    with pytest.raises(ValueError, match=r"types.cell.K is 1.0 on one"):
        simulation.set({"types.cell.K": 1.0 + WORLD.rank})


if __name__ == "__main__":
    edits_reach_the_ghosts()
    copied_ids_are_refused()
    a_refusal_reaches_every_rank()
    a_rules_mistake_reaches_every_rank()
    ranks_must_agree_on_the_assay()
    print("done on rank", WORLD.rank)
