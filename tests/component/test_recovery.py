"""After a mistake, a script puts it right and runs again, as in a notebook."""

import numpy as np
import pytest
from scripts import by_id, integrate, lively_patch, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]


def with_more(kind):
    """A simulation, the list that takes one more operation, that, and the missing parameters."""
    simulation = lively_patch()
    operations = simulation.operations
    forces = operations.integrator.forces
    vertex, cells = forces[0], forces[0].tessellation
    if kind == "HOOMD's force":
        pair = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=1.5)
        return simulation, forces, pair, {"epsilon": 1.0, "sigma": 0.5}
    return simulation, *{
        "force": (forces, avm.force.EdgePull(cells), {"force": 1.0}),
        "own tessellation": (forces, avm.force.Alignment(avm.Tessellation()), {"beta": 1.0}),
        "updater": (operations.updaters, avm.update.Death(5, cells), {"rate": 0.5}),
        "on vertex": (operations.updaters, avm.update.Growth(5, vertex), {"rate": 1, "limit": 9}),
    }[kind]


KINDS = ["force", "own tessellation", "HOOMD's force", "updater", "on vertex"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("has_run", [False, True])
def test_a_forgotten_parameter(kind, has_run):
    def outcome(forgets):
        simulation, operations, operation, params = with_more(kind)
        if has_run:
            simulation.run(10)
        for _ in range(2 * forgets):
            with pytest.raises((ValueError, RuntimeError)):
                if operation not in operations:
                    operations.append(operation)
                simulation.run(1)
        operation.params.default = params
        if operation not in operations:
            operations.append(operation)
        simulation.run(30)
        return by_id(simulation)

    np.testing.assert_array_equal(outcome(forgets=True), outcome(forgets=False))


def test_a_new_integrator_that_fails_does_not_leave_the_old_one_running():
    simulation, reference = simulation_of(*sheet()), simulation_of(*sheet())
    for each in (simulation, reference):
        integrate(each, [table_1_vertex(avm.Tessellation())]).run(5)
    friction = avm.force.Friction()
    with pytest.raises(hoomd.error.IncompleteSpecificationError):
        integrate(simulation, [friction])
    with pytest.raises(hoomd.error.IncompleteSpecificationError):
        simulation.run(5)
    friction.params["cell"] = {"alpha": 2}
    other = avm.force.Friction()
    other.params["cell"] = {"alpha": 2}
    simulation.run(5)
    integrate(reference, [other]).run(5)
    # HOOMD's first step after a new integrator starts from the old one's accelerations.
    np.testing.assert_array_equal(by_id(simulation), by_id(reference))


def test_spin_is_refused_after_the_first_run_too():
    simulation = lively_patch()
    simulation.run(1)
    simulation.operations.integrator.integrate_rotational_dof = True
    with pytest.raises(RuntimeError, match="cells cannot spin"):
        simulation.run(1)


def test_operations_serve_a_second_simulation_with_their_fields():
    vertex = table_1_vertex(avm.Tessellation())
    vertex.tessellation.add_field("K", 5.0)
    first = integrate(simulation_of(*sheet()), [vertex])
    first.run(0)
    energy, integrator, second = vertex.energy, first.operations.integrator, simulation_of(*sheet())
    second.operations.integrator = integrator
    with pytest.raises(RuntimeError, match="belongs to another Simulation"):
        second.run(0)
    first.operations.integrator = None
    second.run(0)
    assert vertex.energy == energy and set(vertex.tessellation.field("K")) == {5}
    before = by_id(second)
    second.run(5)
    assert not np.array_equal(by_id(second), before)
