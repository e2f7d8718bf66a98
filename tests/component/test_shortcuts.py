"""Sum, Integrator, Active and the methods are only quicker ways to what HOOMD would do."""

import operator
import pickle

import numpy as np
import pytest
from scripts import by_id, integrate, lively_patch, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]


def outcome(simulation):
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations.computes.append(thermo)
    simulation.always_compute_pressure = True
    simulation.run(100)
    return by_id(simulation), thermo.pressure_tensor, thermo.potential_energy


def test_a_sum_acts_as_its_parts():
    outcomes = []
    for summed in (False, True):
        simulation = lively_patch()
        gaussian = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=2.0)
        gaussian.params.default = {"epsilon": 1.0, "sigma": 0.5}
        parts = [*simulation.operations.integrator.forces, gaussian]
        total = avm.force.Sum(parts)
        outcomes.append(outcome(integrate(simulation, [total] if summed else parts)))
    for found, expected in zip(*outcomes, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(total.forces, sum(part.forces for part in parts), atol=1e-12)
    assert len(pickle.loads(pickle.dumps(total)).parts) == len(parts)


def test_a_part_can_be_changed_between_runs():
    vertex = table_1_vertex(avm.Tessellation())
    total = avm.force.Sum([vertex])
    simulation = integrate(simulation_of(*sheet()), [total])
    simulation.run(0)
    before = total.energy
    vertex.params["cell"]["K"] = 3.0
    assert before < total.energy == vertex.energy


def test_a_force_that_would_act_twice_is_refused():
    vertex = table_1_vertex(avm.Tessellation())
    with pytest.raises(hoomd.error.SimulationDefinitionError, match="Vertex would act twice"):
        integrate(simulation_of(*sheet()), [avm.force.Sum([vertex]), vertex]).run(0)
    with pytest.raises(TypeError, match="a Sum takes forces, not Tessellation"):
        avm.force.Sum([vertex.tessellation])


def overdamped(kind, members):
    method = kind(members, default_gamma=2.0)
    method.gamma["other"] = 2.1
    return method


@pytest.mark.parametrize(
    ("theirs", "ours", "make"),
    [
        (hoomd.md.methods.OverdampedViscous, avm.methods.Overdamped, overdamped),
        (hoomd.md.methods.ConstantVolume, avm.methods.Inertial, operator.call),
    ],
    ids=["overdamped", "inertial"],
)
def test_a_method_takes_the_steps_of_hoomds(theirs, ours, make):
    points, (side, _) = sheet()
    points[:, 0] += 0.3 * points[:, 1]
    box, mass = [side, side, 0, 0.3, 0, 0], np.linspace(1.9, 2.1, 144)
    snapshots = []
    for kind in (theirs, ours):
        vertex = table_1_vertex(avm.Tessellation())
        vertex.params["other"], vertex.Lambda.default = vertex.params["cell"], -1.0
        drag = hoomd.md.force.Constant(hoomd.filter.All())
        drag.constant_force.default = (6, -4, 0)
        method = make(kind, hoomd.filter.Tags(list(range(144))))
        simulation = simulation_of(points, box, ("cell", "other"), np.arange(144) % 2, mass=mass)
        integrate(simulation, [vertex, drag], 0.01, method).run(200)
        snapshots.append(simulation.state.get_snapshot())
    expected, found = (snapshot.particles for snapshot in snapshots)
    assert expected.image[:, :2].any(axis=0).all()
    # From HOOMD 7.2, its own methods count a crossing in z at every step of a flat box.
    np.testing.assert_array_equal(found.image[:, :2], expected.image[:, :2])
    np.testing.assert_allclose(found.position, expected.position, rtol=0, atol=1e-11)
    np.testing.assert_allclose(found.velocity, expected.velocity, rtol=0, atol=1e-10)
    assert pickle.loads(pickle.dumps(method)).filter == method.filter


@pytest.mark.skipif(not hasattr(hoomd.md, "deform"), reason="box deformers came with HOOMD 7.2")
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (hoomd.md.methods.OverdampedViscous, avm.methods.Overdamped),
        (hoomd.md.methods.ConstantVolume, avm.methods.Inertial),
    ],
    ids=["overdamped", "inertial"],
)
def test_a_deforming_box_acts_as_on_hoomds_methods(theirs, ours):
    snapshots = []
    for integrator, method in ((hoomd.md.Integrator, theirs), (avm.Integrator, ours)):
        drag = hoomd.md.force.Constant(hoomd.filter.All())
        drag.constant_force.default = (0, 1, 0)
        simulation = simulation_of(*sheet())
        simulation.operations.integrator = integrator(
            0.005,
            methods=[method(hoomd.filter.All())],
            forces=[table_1_vertex(avm.Tessellation()), drag],
            deformer=hoomd.md.deform.LeesEdwardsBoxDeformer(0.05),
        )
        simulation.run(400)
        snapshots.append(simulation.state.get_snapshot())
    expected, found = snapshots
    assert expected.particles.image[:, 1].any()
    assert found.configuration.box[3] == expected.configuration.box[3] > 0.09
    for name in ("position", "velocity"):
        np.testing.assert_allclose(
            getattr(found.particles, name), getattr(expected.particles, name), rtol=0, atol=1e-9
        )


def test_hoomds_force_with_a_type_filter_survives_a_birth():
    vertex = table_1_vertex(avm.Tessellation())
    active = hoomd.md.force.Active(hoomd.filter.Type(["cell"]))
    active.active_force["cell"] = (0.1, 0, 0)
    method = avm.methods.Overdamped(hoomd.filter.All())
    simulation = integrate(simulation_of(*sheet()), [vertex, active], 0.01, method)
    division = avm.update.Division(10, vertex)
    division.params["cell"] = {"rate": 0.2, "threshold": 0.0}
    simulation.operations += division
    simulation.run(100)
    assert simulation.state.N_particles > 144
    np.testing.assert_allclose(np.linalg.norm(active.forces, axis=1), 0.1)


def test_inertial_moves_only_its_members():
    points, box = sheet()
    simulation = simulation_of(points, box, velocity=[0.5, 0, 0])
    method = avm.methods.Inertial(hoomd.filter.Tags([3, 70]))
    integrate(simulation, [], 0.01, method).run(10)
    points[[3, 70], 0] += 0.05
    np.testing.assert_allclose(simulation.state.get_snapshot().particles.position[:, :2], points)


def test_active_is_hoomds_force():
    turns = np.random.default_rng(0).normal(size=(144, 4))
    turns /= np.linalg.norm(turns, axis=1, keepdims=True)
    simulation = simulation_of(*sheet(), ("cell", "other"), np.arange(144) % 2, orientation=turns)
    members = hoomd.filter.Tags(list(range(5, 100)))
    theirs, ours = pair = [kind(members) for kind in (hoomd.md.force.Active, avm.force.Active)]
    # Sorting moves the members to indices where others were.
    simulation.operations.tuners[0].trigger = 1
    integrate(simulation, pair, 0.01, avm.methods.Overdamped(hoomd.filter.All()))
    simulation.operations += ours.create_diffusion_updater(1, rotational_diffusion=1.0)
    for torque in (0.0, 2.0, 0.0):
        for active in pair:
            active.active_force["other"] = (0.3, -0.2, 0)
            active.active_torque["other"] = (0, 0, torque)
        simulation.run(5)
        assert np.count_nonzero(theirs.forces[:, 0]) == 95
        np.testing.assert_allclose(ours.forces, theirs.forces, rtol=0, atol=1e-15)
        np.testing.assert_array_equal(ours.torques, theirs.torques)
        assert theirs.torques.any() == bool(torque)


def with_integrator(kind, simulation, more_forces=(), **options):
    old = simulation.operations.integrator
    simulation.operations.integrator = kind(
        old.dt, methods=list(old.methods), forces=[*old.forces, *more_forces], **options
    )
    return simulation


def test_the_integrator_gives_hoomds_steps_pressures_and_energies():
    outcomes = []
    for kind in (hoomd.md.Integrator, avm.Integrator):
        gaussian = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=2.0)
        gaussian.params.default = {"epsilon": 1.0, "sigma": 0.5}
        simulation = with_integrator(kind, lively_patch(), [gaussian])
        thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
        simulation.operations.computes.append(thermo)
        simulation.run(50)
        found = [by_id(simulation), thermo.potential_energy]
        simulation.always_compute_pressure = True
        simulation.run(20)
        found.append(thermo.pressure_tensor)
        simulation.always_compute_pressure = False
        simulation.run(30)
        outcomes.append([*found, by_id(simulation), thermo.potential_energy])
    for expected, found in zip(*outcomes, strict=True):
        assert np.isfinite(expected).all()
        np.testing.assert_array_equal(found, expected)
    with simulation.state.cpu_local_snapshot as local:
        assert not np.any(local.particles.net_virial)
    integrator = simulation.operations.integrator
    assert len(pickle.loads(pickle.dumps(integrator)).forces) == len(integrator.forces)


def test_the_integrator_keeps_constraints():
    points, box = sheet()
    simulation = simulation_of(points, box)
    snapshot = simulation.state.get_snapshot()
    length = np.linalg.norm(points[60] - points[61])
    snapshot.constraints.N = 1
    snapshot.constraints.group[0], snapshot.constraints.value[0] = (60, 61), length
    simulation.state.set_snapshot(snapshot)
    integrate(simulation, [table_1_vertex(avm.Tessellation())])
    with_integrator(avm.Integrator, simulation, constraints=[hoomd.md.constrain.Distance()]).run(
        200
    )
    ends = simulation.state.get_snapshot().particles.position[60:62, :2]
    assert np.linalg.norm(ends - points[60:62]) > 0.02
    assert np.linalg.norm(ends[0] - ends[1]) == pytest.approx(length, rel=1e-4)
