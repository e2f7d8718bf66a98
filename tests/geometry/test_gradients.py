"""Forces and virials against finite differences of the energy."""

import numpy as np
import pytest
from hypothesis import given
from tissues import Tissue, tissues

from hoomd_avm import geometry

terms = pytest.mark.parametrize("term", [Tissue.vertex, Tissue.boundary])
STEP = 1e-6


@terms
@given(tissues)
def test_force_is_minus_the_gradient(term, tissue):
    gradient = np.zeros_like(tissue.points)
    for index in np.ndindex(gradient.shape):
        step = np.zeros_like(gradient)
        step[index] = STEP
        change = term(tissue.moved(step)).energies - term(tissue.moved(-step)).energies
        gradient[index] = change.sum() / (2 * STEP)
    np.testing.assert_allclose(term(tissue).forces, -gradient, atol=2e-6, rtol=1e-6)


@terms
@given(tissues)
def test_each_virial_is_minus_the_derivative_of_its_energy_by_strain(term, tissue):
    slopes = [
        (term(tissue.strained(*strain)).energies - term(tissue.strained(*-strain)).energies)
        / (2 * STEP)
        for strain in STEP * np.eye(3)
    ]
    np.testing.assert_allclose(term(tissue).virials, -np.transpose(slopes), atol=2e-6, rtol=1e-6)


@terms
@given(tissues)
def test_forces_sum_to_zero(term, tissue):
    np.testing.assert_allclose(term(tissue).forces.sum(axis=0), 0, atol=1e-10)


def test_random_tissues_exercise_arcs_and_rim_edges():
    tissue = Tissue.random(1, 45, "tilted", 0.75, with_rim=True)
    sides = geometry.junctions(tissue.points, tissue.box, tissue.r_max)
    straight = np.bincount(sides.pairs[:, 0], sides.lengths, len(tissue.points))
    assert (tissue.vertex().perimeters - straight > 0.1).sum() > 3
    assert np.count_nonzero(tissue.boundary().energies) > 3


def test_bending_force_is_bounded_as_a_rim_edge_shrinks():
    def largest_force(gap):
        angles = np.array([0, gap, 1, 2, 3, 4, 5.2])
        points = np.vstack([[0, 0], 2 * np.column_stack([np.cos(angles), np.sin(angles)])])
        rim = np.arange(8) > 0
        return np.abs(geometry.boundary_forces(points, None, rim, 0, bending=1).forces).max()

    assert all(0.01 < largest_force(gap) < 3 for gap in np.geomspace(1e-8, 0.5, 40))
