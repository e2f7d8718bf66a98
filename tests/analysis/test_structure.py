from dataclasses import replace

import freud
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from monolayers import carved, lattice
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.special import j0

from hoomd_avm import analysis
from hoomd_avm.io import Frame, Trajectory


def tables_of(*frames):
    timed = [replace(frame, time=float(k)) for k, frame in enumerate(frames)]
    return analysis.structure(Trajectory(timed), frames=len(timed)).tables


def distances(frame):
    own, other = np.triu_indices(len(frame.ids), 1)
    gaps = frame.shortest(frame.positions[other] - frame.positions[own])
    return own, other, np.hypot(*gaps.T)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-0.5, 0.5), st.tuples(st.booleans(), st.booleans()))
def test_freud_sees_the_frames_own_distances(seed, tilt, periodic):
    # So far from the origin, single precision alone would be off by 0.06.
    points = 1e6 + np.random.default_rng(seed).uniform(0, 12, (40, 2))
    frame = Frame.of(points, box=(12, 9, 0, tilt, 0, 0), periodic=periodic)
    box, moved = frame.to_freud()
    own, other, expected = distances(frame)
    near = expected < (4 if any(periodic) else np.inf)
    assert box.is2D
    assert_allclose(
        box.compute_distances(moved[own], moved[other])[near], expected[near], atol=1e-4
    )
    pairs = freud.AABBQuery(box, moved).query(moved, {"r_max": 4, "exclude_ii": True})
    assert len(pairs.toNeighborList()) == 2 * np.count_nonzero(expected < 4)


@pytest.mark.parametrize("tilt", [0, 0.3])
def test_neighbours_are_freuds_voronoi_ones_in_a_periodic_sheet(tilt):
    points, box = lattice(12, 12, jitter=0.3)
    frame = Frame.of(points, box=(*box[:2], 0, tilt, 0, 0), r_max=3)
    ours = analysis.neighbor_list(frame)
    theirs = freud.locality.Voronoi().compute(frame.to_freud()).nlist
    assert_array_equal(ours[:], theirs[:])
    assert_allclose(ours.weights, theirs.weights, atol=1e-3)
    assert_allclose(ours.vectors, theirs.vectors, atol=1e-5)


def test_freud_computes_on_a_tissue_with_a_rim():
    frame = carved(lambda x, y: 6 - np.hypot(x, y), size=(20, 20))
    order = freud.order.Hexatic(6).compute(frame.to_freud(), analysis.neighbor_list(frame))
    assert_allclose(order.particle_order, analysis.Cells(frame).hexatic, atol=1e-4)


def test_clusters_are_the_connected_patches_of_a_population():
    types = np.random.default_rng(0).integers(0, 3, (15, 15))
    points = np.mgrid[:15, :15].reshape(2, -1).T
    frame = Frame.of(points, types=types.ravel(), type_names=("a", "a_pale", "b"))
    found = analysis.clusters(frame)
    expected = ndimage.label(types < 2)[0].ravel() - ndimage.label(types == 2)[0].ravel()
    assert_array_equal(found[:, None] == found, expected[:, None] == expected)
    assert (np.diff(np.bincount(found)) <= 0).all()
    table = tables_of(frame)["clusters"]
    sizes = np.unique(expected[expected < 0], return_counts=True)[1]
    assert sorted(table[table.population == "b"].cells) == sorted(sizes)


def test_local_density_holds_up_to_the_edge():
    fine, coarse = np.mgrid[-12:0, :24].reshape(2, -1).T, 2 * np.mgrid[1:9, :12].reshape(2, -1).T
    frame = Frame.of(np.vstack([fine, coarse]), r_max=3)
    density, x = analysis.local_density(frame, 2.5), frame.positions[:, 0]
    assert_array_equal(np.isnan(density), analysis.Cells(frame).on_edge)
    assert_allclose(density[(x < -4) & ~np.isnan(density)], 1)
    assert_allclose(density[(x > 5) & ~np.isnan(density)], 0.25)
    with pytest.raises(ValueError, match="half of the box"):
        analysis.local_density(Frame.of(fine, box=(12, 24)), 7)


@pytest.mark.parametrize("shape", ["tilted", "view", "disk"])
def test_random_points_have_no_structure_whatever_their_edge(shape):
    frames = []
    for points in np.random.default_rng(0).uniform(-20, 20, (9, 1600, 2)):
        points = points[np.hypot(*points.T) < 18] if shape == "disk" else points
        frames.append(Frame.of(points, box=(40, 40, 0, 0.4, 0, 0) if shape == "tilted" else None))
    tables = tables_of(*frames)
    # Left uncorrected, g(r) would fall by a third over this range.
    assert_allclose(tables["pairs"].g.to_numpy()[10:90].reshape(-1, 10).mean(axis=1), 1, atol=0.03)
    assert_allclose(tables["structure_factor"].S[8:], 1, atol=0.15)
    disks = tables["fluctuations"][:4]
    assert_allclose(disks.mean_count, np.pi * disks.radius**2, rtol=0.06)
    assert_allclose(disks.standard_deviation, disks.mean_count**0.5, rtol=0.12)


def test_pair_functions_against_sums_over_all_pairs():
    points, box = lattice(30, 32, jitter=0.25)
    frame = Frame.of(points, box=box)
    table = tables_of(frame)["pairs"]
    edges = np.arange(len(table) + 1) * 2 * table.distance[0]
    own, other, apart = distances(frame)
    counts = np.histogram(apart, edges)[0]
    ideal = 960**2 / 2 / (box[0] * box[1]) * np.pi * np.diff(edges**2)
    assert_allclose(table.g, counts / ideal, atol=0.005)
    order = analysis.Cells(frame).hexatic
    products = np.histogram(apart, edges, weights=(order[own] * order[other].conj()).real)[0]
    full = counts > 100
    assert_allclose(table.hexatic_correlation[full], products[full] / counts[full], atol=0.002)


def test_structure_factor_of_random_dimers():
    """Pairs of points at a distance d have S(k) = 1 + J0(k d)."""
    rng, frames = np.random.default_rng(1), []
    for _ in range(41):
        first, turn = rng.uniform(0, 30, (450, 2)), rng.uniform(0, 2 * np.pi, 450)
        second = first + 0.8 * np.column_stack([np.cos(turn), np.sin(turn)])
        frames.append(Frame.of(np.vstack([first, second]), box=(30, 30), r_max=5))
    table = tables_of(*frames)["structure_factor"][4:]
    assert_allclose(table.S, 1 + j0(0.8 * table.wavenumber), atol=0.12)


def test_a_lattice_peaks_at_its_rows_and_hardly_fluctuates():
    points, box = lattice(30, 30, jitter=0.03)
    tables = tables_of(Frame.of(points, box=box))
    waves, disks = tables["structure_factor"], tables["fluctuations"]
    assert waves.wavenumber[waves.S.idxmax()] == pytest.approx(4 * np.pi / 3**0.5, rel=0.02)
    assert tables["pairs"].hexatic_correlation.min() > 0.9
    assert (disks.standard_deviation**2 < 0.2 * disks.mean_count).all()


def test_curves_leave_out_the_start():
    frames = [Frame.of(lattice(12, 12, 0.3, t)[0], time=t) for t in range(21)]
    result = analysis.structure(Trajectory(frames), frames=5)
    assert result.tables["series"].time.tolist() == [0, 5, 10, 15, 20]
    assert result.averaged_times == (10, 15, 20)
    assert result.tables["series"].plus_defects[4] == analysis.defects(frames[20]).count(1)


@pytest.mark.parametrize(("count", "is_grid"), [(0, False), (1, False), (20, False), (100, True)])
def test_too_little_is_skipped_with_a_reason(count, is_grid):
    frame = Frame.of(lattice(10, 10)[0][:count])
    result = analysis.structure(Trajectory([frame], is_grid=is_grid))
    assert result.tables["pairs"].empty
    assert ("PIV" if is_grid else "fewer than 30") in "".join(result.skipped.values())
    assert len(frame.to_freud()[1]) == len(analysis.clusters(frame)) == count
