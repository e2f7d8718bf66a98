"""The Hessian, minima and moduli, against finite differences and a lattice worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from example_scripts import table_of
from hypothesis import given
from hypothesis import strategies as st
from tissues import Tissue, tissues, triangular_lattice

from hoomd_avm import geometry
from hoomd_avm.geometry import _tissue
from hoomd_avm.geometry._minimize import descend

SOLID = {"K": 2, "Gamma": 2, "A0": 1, "Lambda": -7.2, "r_max": 3}
BOX = (10, 10)


@pytest.fixture(scope="module")
def solid():
    return geometry.minimize(np.random.default_rng(1).uniform(-5, 5, (100, 2)), BOX, **SOLID)


@given(tissues, st.booleans())
def test_the_hessian_is_the_derivative_of_the_forces(tissue, has_own):
    values = np.random.default_rng(0).uniform(0.5, 3, (3, len(tissue.points)))
    own = dict(zip(("K", "Gamma", "P0"), values, strict=True)) if has_own else None
    matrix = tissue.given_to(geometry.hessian, own=own).toarray()

    def forces(step):
        moved = tissue.moved(step.reshape(-1, 2))
        return moved.given_to(geometry.vertex_forces, own=own).forces.ravel()

    expected = [(forces(-step) - forces(step)) / 2e-7 for step in 1e-7 * np.eye(len(matrix))]
    scale = 1 + abs(matrix).max()
    np.testing.assert_allclose(matrix, expected, rtol=0, atol=1e-6 * scale)
    np.testing.assert_allclose(matrix, matrix.T, rtol=0, atol=1e-12 * scale)
    for axis in range(2):
        np.testing.assert_allclose(matrix[:, axis::2].sum(axis=1), 0, atol=1e-11 * scale)


def test_a_solid_reaches_its_minimum(solid):
    result = geometry.vertex_forces(solid.points, BOX, **SOLID)
    assert solid.converged
    assert np.hypot(*result.forces.T).max() == pytest.approx(solid.largest_force, abs=1e-13)
    assert solid.largest_force <= 1e-10
    assert result.energy == pytest.approx(solid.energy, 1e-14)
    dense = np.linalg.eigvalsh(geometry.hessian(solid.points, BOX, **SOLID).toarray())
    assert abs(dense[:2]).max() < 1e-10
    assert dense[2] > 1e-3


def test_a_free_cluster_at_rest_can_also_turn():
    points = triangular_lattice(4, 4, 1.5)[0] + np.random.default_rng(0).normal(0, 0.02, (16, 2))
    energy = {"K": 1, "Gamma": 0.1, "A0": 1.2, "Lambda": -0.3, "r_max": 1, "Lambda_free": 0.1}
    found = geometry.minimize(points, None, **energy)
    stiffnesses = geometry.modes(found.points, None, **energy, count=4).stiffnesses
    assert abs(stiffnesses[:3]).max() < 1e-8
    assert stiffnesses[3] > 1e-3


@pytest.mark.parametrize("shaken", [0, 0.3])
def test_modes_are_the_lowest_even_if_unstable(solid, shaken):
    points = solid.points + np.random.default_rng(0).uniform(-shaken, shaken, (100, 2))
    matrix, found = geometry.hessian(points, BOX, **SOLID), geometry.modes(points, BOX, **SOLID)
    lowest = np.linalg.eigvalsh(matrix.toarray())[:6]
    assert (lowest[0] < -0.1) == bool(shaken)
    np.testing.assert_allclose(found.stiffnesses, lowest, atol=1e-9)
    vectors = found.displacements.reshape(6, -1).T
    np.testing.assert_allclose(matrix @ vectors, lowest * vectors, atol=1e-8)


def test_it_says_when_it_stalls_or_runs_out_of_steps():
    points = np.random.default_rng(1).uniform(-5, 5, (100, 2))
    # A tension between types pins vertices on the interface.
    mixed = SOLID | {"Lambda": [[-7.6, -7.3], [-7.3, -7.6]], "types": points[:, 0] > 0}
    with pytest.warns(UserWarning, match=r"stalled at \d+ fourfold vertices"):
        stalled = geometry.minimize(points, BOX, **mixed)
    with pytest.warns(UserWarning, match="ran out of steps"):
        short = geometry.minimize(points, BOX, **mixed, most_steps=3)
    assert not (stalled.converged or short.converged)
    assert stalled.energy < short.energy < geometry.vertex_forces(points, BOX, **mixed).energy
    with pytest.warns(UserWarning, match="not at a minimum"):
        geometry.moduli(points, BOX, **SOLID)
    with pytest.raises(ValueError, match="periodic box"):
        geometry.moduli(points, None, **SOLID)


def curvatures(energy, area, step):
    """The two moduli, from the energy as a function of (xx, xy, yy)."""
    middle = energy(0, 0, 0)
    sheared = energy(0, step, 0) + energy(0, -step, 0)
    dilated = sum(energy(s, 0, s) for s in np.sqrt([1 + step, 1 - step]) - 1)
    return [(both - 2 * middle) / step**2 / area for both in (sheared, dilated)]


def test_moduli_are_those_of_strained_minima(solid):
    frame = replace(Tissue.random(0, 1, "periodic", 1, False), points=solid.points, box=BOX)

    def relaxed(*strain):
        strained = frame.strained(*strain)
        return geometry.minimize(strained.points, strained.box, **SOLID).energy

    found = geometry.moduli(solid.points, BOX, **SOLID)
    assert [found.shear, found.bulk] == pytest.approx(curvatures(relaxed, 100, 1e-4), 1e-4)
    assert 0 < found.shear < 0.9 * found.affine_shear


@pytest.mark.filterwarnings("ignore:The points are not at a minimum")
@given(tissues.filter(lambda tissue: tissue.box))
def test_affine_moduli_of_any_tissue(tissue):
    def slopes(*strain):
        """Of the energy, by more shear and by the logarithm of the area."""
        xx, xy, yy = -tissue.strained(*strain).vertex().virials.sum(axis=0)
        return np.array([xy, (xx + yy) / 2])

    step, area = 1e-7, tissue.box[0] * tissue.box[1]
    shear = (slopes(0, step, 0) - slopes(0, -step, 0))[0] / (2 * step)
    bulk = (slopes(step, 0, step) - slopes(-step, 0, -step))[1] / (4 * step) - slopes(0, 0, 0)[1]
    found = tissue.given_to(geometry.moduli)
    expected = np.array([shear, bulk]) / area
    assert [found.affine_shear, found.affine_bulk] == pytest.approx(expected, 1e-5, 1e-6)


@pytest.mark.parametrize(("Gamma", "Lambda"), [(2, -7.0), (0, 1.0), (0.5, -1.0)])
def test_the_hexagonal_lattice(Gamma, Lambda):
    """With a, b, c the sides of the lattice's triangles, P A = a (b^2 + c^2 - a^2) + cyclic.

    A shear s of the regular lattice turns P into P (1 + 3 s^2 / 16), and a dilation into P sqrt(A).
    """
    K, A0 = 3.0, 0.9
    points, box = triangular_lattice(6, 6, np.sqrt(2 / np.sqrt(3)))
    P = np.sqrt(8 * np.sqrt(3))
    tension = Gamma * P + Lambda
    found = geometry.moduli(points, box, K, Gamma, A0, Lambda, r_max=2)
    assert [found.shear, found.affine_shear] == pytest.approx([3 / 8 * tension * P] * 2, 1e-10)
    assert found.bulk == pytest.approx(K + Gamma * P**2 / 4 - tension * P / 4, 1e-10)


def test_the_example_of_quasistatic_shear(tmp_path):
    strains, stresses = table_of("quasistatic_shear.py", tmp_path)
    points = np.random.default_rng(1).uniform(-8, 8, (256, 2))
    shear = geometry.moduli(geometry.minimize(points, (16, 16), **SOLID).points, (16, 16), **SOLID)
    assert (stresses[1] - stresses[0]) / strains[1] == pytest.approx(shear.shear, 0.01)
    assert np.diff(stresses).min() < -0.01


def test_centres_that_merge_are_told_to_take_a_core():
    points = np.random.default_rng(1).uniform(-3, 3, (36, 2))
    tissue = _tissue.Tissue.with_energy(points, (6, 6), K=1, Gamma=0, A0=1, Lambda=0, r_max=2)

    def toward_each_other():
        offset = tissue.points[1] - tissue.points[0]
        forces, energies = np.zeros((36, 2)), np.zeros(36)
        forces[0], energies[0] = offset, offset @ offset / 2
        return forces, energies

    with pytest.raises(ValueError, match=r"coincident.*no minimum without a soft core"):
        descend(tissue, toward_each_other, tolerance=0)
