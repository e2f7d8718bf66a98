"""FIRE, BoxResize, ThermodynamicQuantities and Active with our forces, and finite tissues."""

import warnings

import numpy as np
import pytest
from scripts import integrate, lively_patch, sheet, simulation_of, table_1_vertex
from tissues import triangular_lattice

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]


def vertex_with(p0, **tessellation):
    vertex = avm.force.Vertex(avm.Tessellation(**{"r_max": 2.0} | tessellation))
    vertex.params.default = {"K": 2.0, "Gamma": 2.0, "A0": 1.0}
    vertex.Lambda.default = -2 * p0
    return vertex


def with_thermo(simulation):
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations.computes.append(thermo)
    simulation.always_compute_pressure = True
    return thermo


def test_fire_finds_the_hexagonal_ground_state():
    points, box = triangular_lattice(8, 8, np.sqrt(2 / np.sqrt(3)))
    points += np.random.default_rng(0).uniform(-0.12, 0.12, points.shape)
    simulation, vertex = simulation_of(points, box), vertex_with(3.5)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
    fire = hoomd.md.minimize.FIRE(0.05, 1e-9, 1e-9, 1e-14, methods=[method], forces=[vertex])
    simulation.operations.integrator = fire
    simulation.run(3000)
    assert fire.converged
    np.testing.assert_allclose(vertex.shape_indices, 3.72242, atol=5e-6)


def test_pressure_of_a_hexagonal_sheet_is_minus_the_slope_of_its_energy():
    area = 1.3
    simulation = simulation_of(*triangular_lattice(8, 8, np.sqrt(2 * area / np.sqrt(3))))
    vertex, thermo = vertex_with(3.5), with_thermo(simulation)
    integrate(simulation, [vertex]).run(0)
    perimeter = np.sqrt(8 * np.sqrt(3) * area)
    slope = 2 * (area - 1) + (2 * perimeter - 7) * perimeter / (2 * area)
    assert thermo.pressure == pytest.approx(-slope)
    assert thermo.potential_energy == pytest.approx(
        64 * ((area - 1) ** 2 + perimeter**2 - 7 * perimeter)
    )
    np.testing.assert_allclose(vertex.stresses, [[slope, 0, slope]] * 64, atol=1e-12)


def test_the_work_of_shear_is_the_change_in_energy():
    points, (side, _) = sheet(10, spacing=1.0)
    simulation, vertex = simulation_of(points, (side, side)), vertex_with(3.5)
    thermo, steps, strain = with_thermo(simulation), 2000, 0.8
    boxes = ([side, side, 0, xy, 0, 0] for xy in (0, strain))
    shear = hoomd.variant.box.Interpolate(*boxes, hoomd.variant.Ramp(0, 1, 0, steps))
    simulation.operations.updaters.append(hoomd.update.BoxResize(1, shear))
    # With no method, the centres only follow the box.
    simulation.operations.integrator = hoomd.md.Integrator(0.01, forces=[vertex])
    counter = avm.measure.NeighborExchanges(1, vertex.tessellation)
    simulation.operations.writers.append(counter)
    energies, stresses = [], []
    for _ in range(steps + 1):
        simulation.run(1)
        energies.append(vertex.energy)
        stresses.append(-thermo.pressure_tensor[1])
    work = side**2 * strain / steps * np.cumsum(np.add(stresses[1:], stresses[:-1]) / 2)
    assert counter.exchanges > 50
    np.testing.assert_allclose(
        work, np.array(energies[1:]) - energies[0], atol=2e-3 * np.ptp(energies)
    )


def test_hoomds_active_force_and_rotational_diffusion_stir_a_fluid_tissue():
    simulation, vertex = simulation_of(*sheet(12, spacing=1.0)), vertex_with(3.95)
    active = hoomd.md.force.Active(hoomd.filter.All())
    active.active_force["cell"] = (0.5, 0, 0)
    counter = avm.measure.NeighborExchanges(10, vertex.tessellation)
    simulation.operations.updaters.append(active.create_diffusion_updater(1, 1.0))
    simulation.operations.writers.append(counter)
    integrate(
        simulation, [vertex, active], 0.01, hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
    ).run(2000)
    assert counter.exchanges > 500
    assert vertex.areas.sum() == pytest.approx(144)


def test_interface_tension_is_energy_per_length_of_unlike_junctions():
    points, box = sheet(8, spacing=1.0)
    kind = np.arange(64) % 3 == 0
    interface = avm.force.InterfaceTension(avm.Tessellation(2.0))
    interface.tension[("a", "b")] = 0.3
    simulation = integrate(simulation_of(points, box, "ab", kind), [interface])
    simulation.run(0)
    sides = avm.geometry.junctions(points, box, 2.0)
    unlike = kind[sides.pairs[:, 0]] & ~kind[sides.pairs[:, 1]]
    assert interface.energy == pytest.approx(0.3 * sides.lengths[unlike].sum())
    expected = avm.geometry.vertex_forces(points, box, 0, 0, 1, [[0, 0.15], [0.15, 0]], kind, 2.0)
    np.testing.assert_allclose(interface.forces[:, :2], expected.forces, atol=1e-13)
    assert interface.tension[("b", "a")] == 0.3


def parting_force(dt, detachment_length):
    """The least pull that parts an overdamped doublet within a fixed time, by bisection."""
    low, high = 0.0, 40.0
    for _ in range(12):
        pull = (low + high) / 2
        vertex = avm.force.Vertex(avm.Tessellation(1.0, detachment_length=detachment_length))
        vertex.params.default = {"K": 2.0, "Gamma": 2.0, "A0": np.pi, "Lambda_free": -9.4}
        vertex.Lambda.default = -9.6
        apart = hoomd.md.force.Constant(hoomd.filter.All())
        apart.constant_force["left"], apart.constant_force["right"] = (-pull, 0, 0), (pull, 0, 0)
        simulation = simulation_of([[-0.8, 0], [0.8, 0]], (1000, 10), ["left", "right"], [0, 1])
        integrate(
            simulation, [vertex, apart], dt, hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
        ).run(round(1 / dt))
        low, high = (pull, high) if vertex.neighbor_counts.any() else (low, pull)
    return high


def test_the_force_that_parts_a_doublet_converges_only_when_regularised():
    steps = (1e-3, 1e-4, 1e-5)
    regular = [parting_force(dt, 0.1) for dt in steps]
    singular = [parting_force(dt, 0.0) for dt in steps]
    # At contact the force is 3 times the junction's adhesion, 0.4, over the detachment length.
    assert regular[2] == pytest.approx(3 * 0.4 / 0.1, rel=0.03)
    assert abs(regular[2] - regular[1]) < 0.4 * abs(regular[1] - regular[0])
    assert singular[2] > 1.5 * singular[1] > 1.5**2 * singular[0]


def test_what_a_script_writes_is_read_back(tmp_path):
    vertex, logger = table_1_vertex(avm.Tessellation()), hoomd.logging.Logger()
    path = tmp_path / "a.gsd"
    simulation = integrate(simulation_of(*sheet()), [vertex])
    logger.add(vertex, ["stresses"])
    simulation.operations += (writer := hoomd.write.GSD(10, path, mode="wb", logger=logger))
    simulation.run(20)
    writer.flush()
    np.testing.assert_array_equal(avm.io.read(path)[-1].stress, vertex.stresses)
    assert avm.tda.read_interfaces(path, time_step=0.5).times == (5, 10)


@pytest.mark.parametrize("whole", [True, False])
def test_a_file_without_the_rim_is_warned_of(tmp_path, whole):
    simulation = lively_patch()
    simulation.run(10)
    members = hoomd.filter.All() if whole else hoomd.filter.Type(["cell"])
    hoomd.write.GSD.write(simulation.state, str(tmp_path / "a.gsd"), members)
    with warnings.catch_warnings(action="ignore"):
        assert ("end at r_max" in str(avm.io.read(tmp_path / "a.gsd").warnings)) != whole
    cells = simulation.operations.integrator.forces[0].tessellation
    assert np.array_equal(cells.is_cell, simulation.state.get_snapshot().particles.typeid == 0)


def test_forces_that_cannot_do_their_work_are_warned_of():
    simulation = lively_patch()
    with warnings.catch_warnings(action="error", category=UserWarning):
        simulation.run(0)
    simulation.operations.updaters.clear()
    with pytest.warns(UserWarning, match="BoundaryTension does nothing without boundary"):
        simulation.run(0)
    brownian = hoomd.md.methods.Brownian(hoomd.filter.All(), kT=0.1, default_gamma=100.0)
    simulation.operations.integrator.methods = [brownian]
    with pytest.warns(UserWarning) as caught:
        simulation.run(0)
    assert any("Alignment acts on velocities" in str(warning.message) for warning in caught)
