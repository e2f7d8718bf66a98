"""HOOMD stays as it is for whoever does not use our operations."""

import copy
import functools
import gc
import pickle
import weakref

import numpy as np
import pytest
from runs import python
from scripts import by_id, integrate, lively_patch, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = pytest.mark.hoomd

REPLACED = """
import sys, hoomd

def members():
    modules = [module for name, module in sys.modules.items() if name.split(".")[0] == "hoomd"]
    classes = {c for module in modules for c in vars(module).values() if isinstance(c, type)}
    owners = [*modules, *(c for c in classes if c.__module__.split(".")[0] == "hoomd")]
    found = {(owner, name): value for owner in owners for name, value in vars(owner).items()}
    return {key: value for key, value in found.items() if hasattr(value, "__get__")}

def show():
    now = members()
    print(*sorted(f"{o.__name__}.{n}" for (o, n), old in before.items() if now[o, n] is not old))

before = members()
import hoomd_avm as avm
avm.force, avm.update, avm.methods, avm.measure, avm.Integrator, avm.Tessellation
show()
avm.assay.Simulation("spreading", {"start.cells": 50, "relax": None}, "hoomd").advance(steps=5)
show()
"""


def test_importing_replaces_nothing_and_a_run_only_what_is_listed():
    imported, run = python("-c", REPLACED).stdout.split("\n")[:2]
    assert (imported, run) == ("", "GSD.write Operations._schedule")


def gas():
    simulation = simulation_of(*sheet())
    pair = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=1.5)
    return simulation, pair


def test_a_simulation_without_our_operations_is_left_alone():
    lively_patch().run(1)
    simulation, pair = gas()
    integrate(simulation, [pair])
    with pytest.raises(ValueError, match="Error applying parameters"):
        simulation.run(1)
    # HOOMD's own fault, which is not ours to mend.
    assert pair._attached
    operations = simulation.operations
    parts = simulation.state, operations, operations.updaters, operations.integrator.forces
    assert all(type(part).__module__.split(".")[0] == "hoomd" for part in parts)


def test_hoomds_force_may_fail_before_any_of_ours_is_attached():
    def outcome(forgets):
        simulation, pair = gas()
        integrate(simulation, [pair, table_1_vertex(avm.Tessellation())])
        if forgets:
            with pytest.raises(ValueError, match="Error applying parameters"):
                simulation.run(1)
        pair.params.default = {"epsilon": 1.0, "sigma": 0.5}
        simulation.run(20)
        return by_id(simulation)

    np.testing.assert_array_equal(outcome(forgets=True), outcome(forgets=False))


def test_our_first_operation_may_come_with_an_integrator_that_fails():
    simulation, pair = gas()
    pair.params.default = {"epsilon": 1.0, "sigma": 0.5}
    integrate(simulation, [pair]).run(1)
    friction = avm.force.Friction()
    with pytest.raises(hoomd.error.IncompleteSpecificationError):
        integrate(simulation, [friction])
    with pytest.raises(RuntimeError, match="would run the earlier one"):
        simulation.run(1)
    friction.params["cell"] = {"alpha": 2}
    integrate(simulation, [friction]).run(1)
    assert friction.forces.any()


def test_every_run_is_checked_however_it_is_called_and_computes_come_and_go():
    simulation = lively_patch()
    run, computes = (
        functools.partial(hoomd.Simulation.run, simulation),
        simulation.operations.computes,
    )
    for _ in range(2):
        computes.extend(hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All()) for _ in "ab")
        run(1)
        del computes[0]
        assert computes[0].num_particles == simulation.state.N_particles
    simulation.operations.integrator.integrate_rotational_dof = True
    with pytest.raises(RuntimeError, match="cells cannot spin"):
        run(1)


def test_copies_are_hoomds_own():
    simulation = lively_patch()
    simulation.run(1)
    assert type(copy.deepcopy(simulation.operations)) is hoomd.Operations
    integrator = pickle.loads(pickle.dumps(simulation.operations.integrator))
    assert type(integrator.forces) is hoomd.data.syncedlist.SyncedList
    assert len(integrator.forces) == len(simulation.operations.integrator.forces) > 0


def test_a_users_subclass_keeps_its_methods():
    class Counted(hoomd.Operations):
        def size(self):
            return len(self)

    simulation = simulation_of(*sheet())
    simulation.operations = Counted()
    integrate(simulation, [table_1_vertex(avm.Tessellation())]).run(1)
    assert isinstance(simulation.operations, Counted) and simulation.operations.size() == 2


def test_a_simulation_is_freed():
    simulation = lively_patch()
    simulation.run(1)
    found = weakref.ref(simulation)
    del simulation
    gc.collect()
    assert found() is None
