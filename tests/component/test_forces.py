import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scripts import integrate, sheet, simulation_of, table_1_vertex
from tissues import Tissue, scipy_neighbors, triangular_lattice

import hoomd_avm as avm
from hoomd_avm._base.box import Box

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]
NAMES = ["a", "b", "c", "rim"]


@given(st.integers(0, 2**32), st.sampled_from([0.6, 1.1, 2.0]), st.booleans())
def test_forces_and_loggables_are_those_of_geometry(seed, r_max, with_rim):
    tissue = Tissue.random(seed, 60, "tilted", r_max, with_rim)
    has_own = np.arange(60) % 2
    tissue.A0 = (
        np.where(has_own, tissue.A0, np.array([0.8, 1.0, 1.3, 0])[tissue.types]) * ~tissue.rim
    )
    cells = avm.Tessellation(r_max, detachment_length=tissue.detachment_length)
    vertex = avm.force.Vertex(cells, core_stiffness=3.0, core_diameter=0.8)
    for i, (name, A0) in enumerate(zip(NAMES, [0.8, 1.0, 1.3], strict=False)):
        moduli = {key: getattr(tissue, key)[i] for key in ("K", "Gamma", "Lambda_free")}
        vertex.params[name] = {"A0": A0, **moduli}
        for j, other in enumerate(NAMES):
            vertex.Lambda[(name, other)] = tissue.Lambda[i, j]
    edge = avm.force.BoundaryTension(cells, 1.3, 0.4, 0.6, fade_length=0.9)
    points = Box.read(tissue.box).wrap(tissue.points)
    simulation = integrate(simulation_of(points, tissue.box, NAMES, tissue.types), [vertex, edge])
    snapshot = simulation.state.get_snapshot()
    avm.update.set_target_areas(snapshot, has_own * tissue.A0)
    simulation.state.set_snapshot(snapshot)
    simulation.always_compute_pressure = True
    simulation.run(0)

    for force, expected in [(vertex, tissue.vertex()), (edge, tissue.boundary())]:
        np.testing.assert_allclose(force.forces[:, :2], expected.forces, atol=1e-11)
        np.testing.assert_allclose(force.energies, expected.energies, atol=1e-11)
        np.testing.assert_allclose(force.virials[:, [0, 1, 3]], expected.virials, atol=1e-11)
        assert not force.forces[:, 2].any()
    for name in ("areas", "perimeters", "shape_indices", "neighbor_counts", "shape_tensors"):
        np.testing.assert_allclose(
            getattr(vertex, name), getattr(tissue.vertex(), name), atol=1e-12
        )
        np.testing.assert_array_equal(getattr(cells, name), getattr(vertex, name))
    np.testing.assert_allclose(vertex.stresses, tissue.vertex().stresses, atol=1e-10)
    np.testing.assert_array_equal(vertex.target_areas, tissue.A0)


def test_motility_forces_follow_their_formulas():
    points, box = sheet()
    rng = np.random.default_rng(0)
    mass, velocity = rng.uniform(0.5, 2, (144, 1)), rng.normal(size=(144, 3)) * [1, 1, 0]
    kind = rng.integers(2, size=144)
    friction, alignment = avm.force.Friction(), avm.force.Alignment(avm.Tessellation())
    push, noise = avm.force.ExponentialPush(L=2.0), avm.force.OrnsteinUhlenbeck()
    for name, scale in [("a", 1.0), ("b", 3.0)]:
        friction.params[name] = {"alpha": 0.5 * scale}
        alignment.params[name] = {"beta": 7.0 * scale}
        push.params[name] = {"a": 0.3 * scale, "decay": 4.0}
        noise.params[name] = {"sigma0": 2.0 * scale, "tau": 0.5}
    simulation = simulation_of(points, box, "ab", kind, mass=mass[:, 0], velocity=velocity)
    integrate(simulation, [friction, alignment, push, noise]).run(0)

    weight = mass * (1 + 2 * kind[:, None])
    pairs = np.array(scipy_neighbors(points, box, 4.0))
    mean = np.array([velocity[pairs[pairs[:, 0] == i, 1]].mean(axis=0) for i in range(144)])
    profile = np.where(points[:, :1] > 2, np.exp(-(points[:, :1] - 2) / 4), 0)
    eta = simulation.state.get_snapshot().particles.angmom[:, 1:]
    np.testing.assert_allclose(friction.forces, -0.5 * weight * velocity)
    np.testing.assert_allclose(alignment.forces, 7 * weight * (mean - velocity))
    np.testing.assert_allclose(push.forces, 0.3 * weight * profile * [-1, 0, 0])
    np.testing.assert_allclose(noise.forces, 2 * weight * eta)
    assert eta[:, :2].std() == pytest.approx(1, abs=0.15)


def energy_error(dt, make_forces, seed, time=1.6):
    points, box = sheet(jitter=0.35, seed=seed)
    simulation = integrate(simulation_of(points, box), make_forces(), dt)
    thermo = hoomd.md.compute.ThermodynamicQuantities(hoomd.filter.All())
    simulation.operations.computes.append(thermo)
    totals = []
    for _ in range(21):
        simulation.run(round(time / 20 / dt) if totals else 0)
        totals.append(thermo.kinetic_energy + thermo.potential_energy)
    assert thermo.kinetic_energy > 5
    return np.sqrt(np.mean((np.array(totals) - totals[0]) ** 2))


def with_gaussian_pairs():
    gaussian = hoomd.md.pair.Gaussian(hoomd.md.nlist.Cell(0.4), default_r_cut=4.0, mode="shift")
    gaussian.params.default = {"epsilon": 2.0, "sigma": 0.7}
    return [table_1_vertex(avm.Tessellation()), gaussian]


@pytest.mark.parametrize(
    "make_forces", [lambda: [table_1_vertex(avm.Tessellation())], with_gaussian_pairs]
)
def test_energy_error_shrinks_with_dt(make_forces):
    # The force jumps where neighbours change. Each jump adds an error of first order and random
    # sign, so only a mean over runs falls steadily.
    errors = [
        np.mean([energy_error(dt, make_forces, seed) for seed in range(6)])
        for dt in (0.016, 0.002, 0.00025)
    ]
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    assert errors[2] < 2e-3


@pytest.mark.parametrize("method", ["Langevin", "Brownian", "OverdampedViscous"])
def test_hoomds_dissipative_methods_relax_the_tissue(method):
    vertex = avm.force.Vertex(avm.Tessellation())
    vertex.params["cell"] = {"K": 1.0, "Gamma": 0.0, "A0": 1.8**2}
    vertex.Lambda.default = 0.0
    options = {} if method == "OverdampedViscous" else {"kT": 1e-8}
    method = getattr(hoomd.md.methods, method)(hoomd.filter.All(), **options)
    simulation = integrate(simulation_of(*sheet()), [vertex], 0.02, method)
    simulation.run(0)
    before = vertex.energy
    simulation.run(1000)
    assert vertex.energy < 1e-3 * before


def test_friction_is_langevins_drag():
    friction = avm.force.Friction()
    friction.params["cell"] = {"alpha": 0.5}
    langevin = hoomd.md.methods.Langevin(hoomd.filter.All(), kT=0, default_gamma=1.0)
    speeds = []
    for forces, method in [([friction], None), ([], langevin)]:
        simulation = simulation_of([[0, 0]], (20, 20), mass=2.0, velocity=[1, 0, 0])
        integrate(simulation, forces, 0.001, method).run(2000)
        speeds.append(simulation.state.get_snapshot().particles.velocity[0, 0])
    np.testing.assert_allclose(speeds, np.exp(-1), rtol=1e-3)


def test_active_stress_has_its_virial():
    """On a lattice all cells have one stress, and no force."""
    points, (Lx, Ly) = triangular_lattice(8, 8, 1.8)
    points, box = points * [1.15, 1], (1.15 * Lx, Ly)
    active = avm.force.ActiveStress(avm.Tessellation(3.0))
    active.params["cell"] = {"zeta": 0.7}
    simulation = integrate(simulation_of(points, box), [active])
    simulation.always_compute_pressure = True
    simulation.run(0)
    shapes = avm.geometry.shapes(points, box, 3.0)
    xx, _, yy = shapes.shape_tensors[0]
    pressure = 0.7 * (xx - yy) / (xx + yy)
    assert pressure > 0.02
    np.testing.assert_allclose(active.forces, 0, atol=1e-12)
    virials = active.virials[:, [0, 1, 3]] / shapes.areas[:, None]
    np.testing.assert_allclose(virials, [[pressure, 0, -pressure]] * 64, atol=1e-12)
