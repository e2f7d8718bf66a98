"""Shapes with known answers, degenerate ones included."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree
from tissues import Tissue, square_lattice, triangular_lattice

from hoomd_avm import geometry

MODULI = {"K": 1, "Gamma": 0.3, "A0": 1.2, "Lambda": -0.5}


def shoelace(corners):
    x, y = corners.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def ring(count, radius):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def test_hexagons():
    result = geometry.vertex_forces(*triangular_lattice(10, 12), **MODULI)
    np.testing.assert_allclose(result.shape_indices, 3.72242, atol=5e-6)
    np.testing.assert_allclose(result.forces, 0, atol=1e-12)
    assert (result.neighbor_counts == 6).all()


@pytest.mark.parametrize("sides", [3, 4, 5, 11, 12, 40])
def test_regular_polygon(sides):
    result = geometry.shapes(np.vstack([[0, 0], ring(sides, 1)]), None)
    assert result.shape_indices[0] == pytest.approx(2 * np.sqrt(sides * np.tan(np.pi / sides)))
    assert result.neighbor_counts[0] == sides
    if sides == 5:
        assert result.shape_indices[0] == pytest.approx(3.81194, abs=5e-6)


@pytest.mark.parametrize("spacing", [1.0, 0.1, np.pi])
def test_square_lattice(spacing):
    box = (12 * spacing, 12 * spacing)
    result = geometry.vertex_forces(spacing * square_lattice(12), box, r_max=spacing, **MODULI)
    np.testing.assert_allclose(result.areas, spacing**2, rtol=1e-12)
    np.testing.assert_allclose(result.shape_indices, 4, rtol=1e-12)
    np.testing.assert_allclose(result.forces.sum(axis=0), 0, atol=1e-10)
    assert result.neighbor_counts.sum() == 6 * 144


def test_square_lattice_at_its_target_shape_feels_no_force():
    result = geometry.vertex_forces(square_lattice(10), (10, 10), K=1, Gamma=1, A0=1, Lambda=-4)
    np.testing.assert_allclose(result.forces, 0, atol=1e-13)


def test_poisson_points():
    points = np.random.default_rng(0).uniform(-250, 250, (250_000, 2))
    result = geometry.shapes(points, (500, 500))
    assert result.areas.sum() == pytest.approx(500**2, rel=1e-13)
    assert result.areas.var() == pytest.approx(0.280, abs=0.004)
    assert result.perimeters.mean() == pytest.approx(4.000, abs=0.003)
    assert result.neighbor_counts.var() == pytest.approx(1.78, abs=0.015)
    shares = np.bincount(result.neighbor_counts)[5:8] / len(points)
    np.testing.assert_allclose(shares, [0.260, 0.295, 0.199], atol=0.003)


@pytest.mark.parametrize("box", [None, (9, 9)])
def test_no_cells(box):
    result = geometry.vertex_forces(np.empty((0, 2)), box, **MODULI)
    assert result.forces.shape == (0, 2)
    assert result.energy == 0
    assert geometry.polygons([], box) == []


@pytest.mark.parametrize("box", [None, (4.1, 4.1), (1e6, 1e6)])
def test_one_cell_is_a_disk(box):
    result = geometry.vertex_forces([[0.3, 0.1]], box, r_max=2, Lambda_free=0.7, **MODULI)
    area = perimeter = 4 * np.pi
    assert result.energy == pytest.approx((area - 1.2) ** 2 / 2 + 0.15 * area**2 + 0.7 * perimeter)
    assert not result.forces.any()


@pytest.mark.parametrize("count", [2, 3, 30])
@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (0.6, 0.8)])
def test_collinear_cells_are_disks_less_their_caps(count, direction):
    gap = 1.25
    result = geometry.shapes(gap * np.outer(np.arange(count), direction), None, r_max=1)
    half_angle = np.arccos(gap / 2)
    caps = np.array([1, *[2] * (count - 2), 1])
    cap_area = half_angle - np.sin(2 * half_angle) / 2
    np.testing.assert_allclose(result.areas, np.pi - caps * cap_area)
    np.testing.assert_allclose(
        result.perimeters, 2 * np.pi - 2 * caps * (half_angle - np.sin(half_angle))
    )
    np.testing.assert_array_equal(result.neighbor_counts, caps)


def test_cells_that_just_touch_feel_nothing():
    assert not geometry.vertex_forces([[0, 0], [2, 0]], None, r_max=1, **MODULI).forces.any()


def test_two_cells_meet_on_both_sides_of_a_small_box():
    result = geometry.shapes([[-0.6, 0], [0.6, 0]], (2.4, 10), r_max=1)
    np.testing.assert_array_equal(result.neighbor_counts, 2)


@given(st.integers(0, 2**32), st.sampled_from(["tilted", "open"]), st.sampled_from([0.5, 0.8, 2]))
def test_polygons_have_the_cells_areas(seed, shape, r_max):
    tissue = Tissue.random(seed, 30, shape, r_max, with_rim=True)
    corners = geometry.polygons(tissue.points, tissue.box, r_max, rim=tissue.rim, arc_step=1e-3)
    np.testing.assert_allclose(list(map(shoelace, corners)), tissue.vertex().areas, rtol=1e-6)


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1), st.sampled_from([0, 0.5])
)
def test_integer_points_full_of_ties_match_a_raster(sites, xy):
    points = np.array(sorted(sites), dtype=float)
    result = geometry.vertex_forces(points, (6, 6, 0, xy, 0, 0), r_max=2.3, **MODULI)
    pixels = (np.mgrid[:180, :180].reshape(2, -1).T + np.array([0.31, 0.57])) / 30
    pixels[:, 0] += xy * pixels[:, 1]
    offsets = pixels[:, None] - points
    offsets -= np.round(offsets[..., 1:] / 6) * np.array([6 * xy, 6])
    offsets[..., 0] -= 6 * np.round(offsets[..., 0] / 6)
    distances = np.hypot(offsets[..., 0], offsets[..., 1])
    owners = distances.argmin(axis=1)[distances.min(axis=1) < 2.3]
    np.testing.assert_allclose(result.areas, np.bincount(owners) / 900, atol=0.08)
    assert np.isfinite(result.forces).all()


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.sampled_from([0.5, 0.8, 2]))
def test_shape_tensors_are_the_covariance_of_a_raster(seed, r_max):
    points = Tissue.random(seed, 6, "open", 0.5, with_rim=False).points
    pixels = np.mgrid[-3.4:3.4:700j, -3.4:3.4:700j].reshape(2, -1).T @ [[0.8, 0.6], [-0.6, 0.8]]
    distances, owners = KDTree(points).query(pixels + points[0], distance_upper_bound=r_max)
    expected = np.cov(pixels[(owners == 0) & (distances < r_max)].T).ravel()[[0, 1, 3]]
    tensor = geometry.shapes(points, None, r_max).shape_tensors[0]
    np.testing.assert_allclose(tensor, expected, atol=0.005 * (tensor[0] + tensor[2]))


def test_mirroring_a_cell_at_a_right_angle_changes_neither_shapes_nor_line_energy():
    square = np.vstack([[0, 0], ring(4, 2)])
    mirrored = np.vstack([square, [2, 2]])
    before, after = (
        (geometry.shapes(p, None, rim=rim), geometry.boundary_forces(p, None, rim, tension=1))
        for p in (square, mirrored + [[1e-9, 1e-9] if i == 0 else [0, 0] for i in range(6)])
        for rim in [np.arange(len(p)) > 0]
    )
    assert after[0].areas[0] == pytest.approx(before[0].areas[0])
    assert after[0].perimeters[0] == pytest.approx(before[0].perimeters[0])
    assert after[0].neighbor_counts[0] == 5
    assert after[1].energy == pytest.approx(before[1].energy)
