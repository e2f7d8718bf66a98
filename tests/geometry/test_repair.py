"""A tessellation that follows moving points must equal a fresh one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tissues import scipy_neighbors, square_lattice

from hoomd_avm import _core
from hoomd_avm._base.box import Box

PARAMS = [[1, 0.2, 1, 0.1], [2, 0.1, 0.8, 0.3], [0, 0, 0, 0]]
LAMBDA = [[-1, -0.5, -0.2], [-0.5, -0.8, -0.3], [-0.2, -0.3, 0]]


def update(tissue, points, ids, box):
    tissue.update(points, ids % 3, ids, box or (0, 0, 0), (box is not None,) * 2)
    return tissue


def results(tissue):
    shapes = tissue.shapes()
    by_type = np.zeros(len(shapes[0]))
    tissue.set_energy(PARAMS, by_type, LAMBDA, _core.SoftCore(2, 0.6), {})
    return [*shapes, *tissue.forces(), tissue.virials()]


def assert_equals_fresh(tissue, r_max, points, ids, box):
    fresh = update(_core.Tissue(r_max, 2), points, ids, box)
    for followed, rebuilt in zip(results(tissue), results(fresh), strict=True):
        np.testing.assert_array_equal(followed, rebuilt)


@pytest.mark.parametrize("box", [Box(20, 20), Box(22, 18, 0.4), Box(300, 20), None])
def test_thousands_of_lively_steps_match_scipy(box):
    rng = np.random.default_rng(1)
    points, ids = rng.uniform(-9, 9, (400, 2)), np.arange(400)
    velocity = np.zeros_like(points)
    tissue = _core.Tissue(2.5, 2)
    for step in range(3001):
        velocity += rng.normal(0, 0.004, points.shape) - 0.02 * velocity
        velocity[:, 0] -= 1e-5 * points[:, 0]
        points = box.wrap(points + velocity) if box else points + velocity
        update(tissue, points, ids, box)
        if step % 500 == 0:
            pairs = sorted(map(tuple, tissue.junctions()[0].tolist()))
            assert pairs == scipy_neighbors(points, box and box.as_hoomd(), 2.5)
            assert_equals_fresh(tissue, 2.5, points, ids, box)
    assert tissue.rebuilds < 30


@settings(max_examples=150)
@given(
    seed=st.integers(0, 2**32),
    count=st.sampled_from([0, 1, 2, 3, 5, 12, 60, 200]),
    stride=st.sampled_from([0.003, 0.1, 1.0]),
    shape=st.sampled_from(["periodic", "sheared", "open"]),
)
def test_births_deaths_jumps_and_shuffles_leave_no_trace(seed, count, stride, shape):
    rng = np.random.default_rng(seed)
    side = max(3.2, np.sqrt(count))
    points, ids = rng.uniform(-side / 2, side / 2, (count, 2)), np.arange(count)
    tissue = _core.Tissue(1.2, 2)
    for step in range(40):
        kept = rng.random(len(ids)) > 0.03
        born = rng.poisson(0.03 * count + 0.1)
        points = np.vstack([points[kept], rng.uniform(-side / 2, side / 2, (born, 2))])
        ids = np.append(ids[kept], 1000 * (step + 1) + np.arange(born))
        movers = rng.random((len(ids), 1)) < (0.05 if stride == 1 else 0.9)
        points = points + stride * movers * rng.normal(size=points.shape)
        if step % 7 == 0:
            order = rng.permutation(len(ids))
            points, ids = points[order], ids[order]
        box = None
        if shape != "open":
            box = Box(side, side, (0.03 * step + 0.5) % 1 - 0.5 if shape == "sheared" else 0)
            points = box.wrap(points)
        assert_equals_fresh(update(tissue, points, ids, box), 1.2, points, ids, box)


@given(st.integers(0, 2**32), st.sampled_from([Box(12, 12), Box(12, 12, 0.25), None]))
def test_hops_on_a_square_lattice_break_ties_as_a_fresh_build_does(seed, box):
    rng = np.random.default_rng(seed)
    sites = rng.permutation(square_lattice(12))
    sites = box.wrap(sites) if box else sites
    ids = np.arange(110)
    tissue = _core.Tissue(1.7, 2)
    for _ in range(30):
        swap = rng.choice(144, 2, replace=False)
        sites[swap] = sites[swap[::-1]]
        assert_equals_fresh(update(tissue, sites[:110], ids, box), 1.7, sites[:110], ids, box)


def test_a_refusal_does_not_spoil_the_next_update():
    points, ids = np.random.default_rng(0).uniform(-5, 5, (80, 2)), np.arange(80)
    tissue = update(_core.Tissue(2, 2), points, ids, None)
    with pytest.raises(ValueError, match="cell 3 and cell 7 are coincident"):
        update(tissue, points[np.where(ids == 7, 3, ids)], ids, None)
    assert_equals_fresh(update(tissue, points, ids, None), 2, points, ids, None)


@settings(max_examples=200)
@given(
    seed=st.integers(0, 2**32),
    count=st.integers(2, 12),
    box=st.sampled_from([Box(3, 3), Box(3, 40), Box(9, 3, 0.7)]),
)
def test_insertions_among_a_points_own_images_match_scipy(seed, count, box):
    points = box.wrap(np.random.default_rng(seed).uniform(-0.5, 0.5, (count, 2)) * box[:2])
    ids = 3 * np.arange(count)
    tissue = _core.Tissue(1.45, 2)
    for size in range(1, count + 1):
        update(tissue, points[:size], ids[:size], box)
    pairs = sorted(map(tuple, tissue.junctions()[0].tolist()))
    assert pairs == scipy_neighbors(points, box.as_hoomd(), 1.45)
    assert_equals_fresh(tissue, 1.45, points, ids, box)
