"""What in HOOMD assumes that particles stay either follows them or is refused by name."""

import gsd.fl
import numpy as np
import pytest
from scripts import by_id, integrate, lively_patch, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]


def quiet_sheet(**fields):
    vertex = table_1_vertex(avm.Tessellation())
    method = hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
    simulation = simulation_of(*sheet(), ("cell", "rim"), **fields)
    return integrate(simulation, [vertex], method=method), vertex


def death(vertex, rate=2.0):
    updater = avm.update.Death(10, vertex.tessellation)
    updater.params["cell"] = {"rate": rate}
    return updater


def add_bond(simulation):
    snapshot = simulation.state.get_snapshot()
    snapshot.bonds.N, snapshot.bonds.types = 1, ["link"]
    snapshot.bonds.group[0] = (3, 4)
    bonded = hoomd.Simulation(simulation.device, seed=1)
    bonded.create_state_from_snapshot(snapshot)
    return bonded


def per_particle_log(vertex, path):
    logger = hoomd.logging.Logger(hoomd.write.HDF5Log.accepted_categories)
    logger.add(vertex, ["areas"])
    return hoomd.write.HDF5Log(10, path, logger)


CLASHES = {
    "write.Burst": lambda vertex, path: hoomd.write.Burst(10, path, write_at_start=True),
    "write.DCD": lambda vertex, path: hoomd.write.DCD(10, str(path)),
    "write.HDF5Log": per_particle_log,
    "filter.Tags": lambda vertex, path: hoomd.md.compute.ThermodynamicQuantities(
        hoomd.filter.Union(hoomd.filter.Tags([1, 2]), hoomd.filter.Null())
    ),
    "RemoveDrift": lambda vertex, path: hoomd.update.RemoveDrift(np.zeros((144, 3)), 1000),
}


@pytest.mark.parametrize("name", CLASHES)
@pytest.mark.parametrize("order", [1, -1])
def test_refused_whichever_comes_first(name, order, tmp_path):
    simulation, vertex = quiet_sheet()
    first, second = [death(vertex, 1e-9), CLASHES[name](vertex, tmp_path / "file")][::order]
    simulation.operations += first
    simulation.run(1)
    simulation.operations += second
    with pytest.raises(RuntimeError, match=f"Death removes particles, and {name}"):
        simulation.run(20)
    simulation.operations -= second
    simulation.run(1)


def test_bonds_are_refused_with_death_even_by_a_rule():
    vertex = table_1_vertex(avm.Tessellation())
    simulation = integrate(add_bond(quiet_sheet()[0]), [vertex])
    simulation.operations += avm.update.Rule(5, vertex, lambda c, dt: c.remove(c["id"] == 3))
    with pytest.raises(RuntimeError, match=r"removes particles.* bonds"):
        simulation.run(10)
    assert simulation.state.N_particles == 144


def test_a_default_gsd_file_tells_the_rim_from_the_cells(tmp_path):
    simulation, writer = lively_patch(), hoomd.write.GSD(50, tmp_path / "colony.gsd")
    simulation.operations += writer
    simulation.run(200)
    writer.flush()
    ids, last = by_id(simulation)[:, 0], avm.io.read(tmp_path / "colony.gsd")[-1]
    assert 144 < (ids >= 0).sum() < len(ids)
    np.testing.assert_array_equal(np.sort(last.ids), ids)
    np.testing.assert_array_equal(last.is_rim, last.ids < 0)


def test_a_file_with_types_in_its_first_frame_only_is_refused(tmp_path):
    with gsd.fl.open(tmp_path / "old.gsd", "w", "HOOMD-blue", "hoomd", (1, 4)) as file:
        for step, count in enumerate((16, 25)):
            file.write_chunk("configuration/step", np.array([step], np.uint64))
            file.write_chunk("particles/N", np.array([count], np.uint32))
            points = np.c_[sheet(5)[0], np.zeros(25)][:count]
            file.write_chunk("particles/position", points.astype(np.float32))
            if not step:
                file.write_chunk("configuration/box", np.array([40, 40, 0, 0, 0, 0], np.float32))
                file.write_chunk(
                    "particles/types", np.frombuffer(b"cell\0rim\0\0", np.int8).reshape(2, 5)
                )
                file.write_chunk("particles/typeid", (np.arange(count) > 9).astype(np.uint32))
            file.end_frame()
    with pytest.raises(ValueError, match="dynamic"):
        list(avm.io.read(tmp_path / "old.gsd"))


@pytest.mark.parametrize("wipe", ["thermalize", "FIRE", "snapshot"])
def test_an_id_is_never_given_twice(wipe):
    simulation, vertex = quiet_sheet()
    cull = avm.update.Rule(1, vertex, lambda cells, dt: cells.remove(cells["id"] >= 140))
    simulation.operations += cull
    simulation.run(1)
    simulation.operations -= cull
    if wipe == "thermalize":
        simulation.state.thermalize_particle_momenta(hoomd.filter.All(), 0.1)
    elif wipe == "FIRE":
        method = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
        simulation.operations.integrator = hoomd.md.minimize.FIRE(
            0.01, 1e-9, 1e-9, 1e-9, forces=[vertex], methods=[method]
        )
        simulation.run(50)
    else:
        snapshot = simulation.state.get_snapshot()
        snapshot.particles.angmom[:] = 0
        simulation.state.set_snapshot(snapshot)
    simulation.operations += avm.update.Rule(1, vertex, lambda c, dt: c.divide(c["id"] == 0))
    simulation.run(1)
    assert vertex.ids.max() == 144


def test_two_deaths_are_independent():
    """Half die in each, so a quarter is left. With one stream between them, half would be."""
    vertex = table_1_vertex(avm.Tessellation())
    simulation = integrate(simulation_of(*sheet(40), ("cell", "rim")), [vertex])
    deaths = [death(vertex, np.log(2) / 0.05) for _ in range(2)]
    simulation.operations.updaters.extend(deaths)
    simulation.run(1)
    assert [each.deaths for each in deaths] == pytest.approx([800, 400], abs=60)


def test_two_noises_are_refused():
    simulation = lively_patch()
    noise = avm.force.OrnsteinUhlenbeck()
    noise.params["cell"] = {"sigma0": 1, "tau": 1}
    simulation.operations.integrator.forces.append(noise)
    with pytest.raises(RuntimeError, match="two OrnsteinUhlenbeck"):
        simulation.run(1)


def test_the_division_axis_can_change():
    simulation, vertex = quiet_sheet()
    division = avm.update.Division(1, vertex)
    division.params["cell"] = {"rate": 0}
    simulation.operations += division
    simulation.run(1)
    division.axis, division.params["cell"] = 0.0, {"rate": 20.0, "threshold": 1.0}
    simulation.operations.integrator.methods.clear()
    simulation.run(1)
    state = by_id(simulation)
    daughters = state[144:]
    assert len(daughters) > 10
    np.testing.assert_array_equal(daughters[:, 3], state[daughters[:, 1].astype(int), 3])


def test_degrees_of_freedom_catch_up_with_births():
    """With our own method alone, they are not counted until something needs them."""
    simulation = lively_patch()
    integrator = simulation.operations.integrator
    integrator.methods[0] = avm.methods.Inertial(hoomd.filter.All())
    simulation.run(100)
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations += thermo
    counts = []
    for _ in range(2):
        counts.append(simulation.state.N_particles)
        # HOOMD takes off two for the total momentum.
        assert thermo.translational_degrees_of_freedom == 2 * counts[-1] - 2
        simulation.run(100)
    assert 144 < counts[0] < counts[1]
