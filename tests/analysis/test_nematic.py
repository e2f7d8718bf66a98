import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from monolayers import carved, lattice
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from hoomd_avm import analysis, io
from hoomd_avm.io import Frame, Trajectory

PLANTED = {-9.2 + 0.3j: 0.5, 8.1 - 7.4j: -0.5, 7.7 + 8.2j: 0.5}


def directors(points, planted):
    return sum(charge * np.angle(points @ [1, 1j] - place) for place, charge in planted.items())


def assert_found(found, planted, within):
    assert len(found.charges) == len(planted)
    for place, charge in planted.items():
        distances = np.abs(found.positions @ [1, 1j] - place)
        assert distances.min() < within
        assert found.charges[distances.argmin()] == charge


@pytest.mark.parametrize(("noise", "smoothing", "within"), [(0, 0, 0.7), (0.4, 2, 1.5)])
def test_planted_defects_are_found_in_place(noise, smoothing, within):
    points, _ = lattice(jitter=0.2)
    angles = directors(points, PLANTED) + np.random.default_rng(0).normal(0, noise, len(points))
    found = analysis.defects(Frame.of(points), smoothing, angles)
    assert_found(found, PLANTED, within)
    assert (found.count(1), found.count(-1)) == (2, 1)


@pytest.mark.parametrize(("power", "charge"), [(2, 0.5), (0, -0.5)])
def test_defects_in_the_shapes_of_a_strained_lattice(power, charge):
    """The map z + f(z, z*) stretches cells along half the phase of df/dz*."""
    z = lattice(20, 20)[0] @ [1, 1j] + 0.2 + 0.1j
    moved = z + 0.004 * (z * z.conj() if power else z.conj() ** 2 / 2)
    found = analysis.defects(Frame.of(np.column_stack([moved.real, moved.imag])))
    assert_found(found, {0: charge}, 1)


def test_a_hole_holds_its_charge_and_the_outside_none():
    frame = carved(lambda x, y: np.minimum(np.hypot(x, y) - 5, 15 - np.hypot(x, y)))
    found = analysis.defects(frame, angles=directors(frame.cells.positions, {0: 1}))
    assert_found(found, {0: 1}, 1)
    assert found.count(1) == 2


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.floats(-0.5, 0.5), st.sampled_from([0, 1, 2]), st.booleans())
def test_charges_cancel_in_a_periodic_box(seed, tilt, smoothing, on_squares):
    rng = np.random.default_rng(seed)
    points = np.mgrid[:20, :20].reshape(2, -1).T if on_squares else rng.uniform(0, 20, (400, 2))
    frame = Frame.of(points, box=(20, 20, 0, tilt, 0, 0))
    # Right angles between neighbours are the ties of the winding number.
    angles = rng.integers(0, 4, 400) * np.pi / 4 if on_squares else None
    found = analysis.defects(frame, smoothing, angles)
    assert found.count(1) == found.count(-1) > 0
    assert found.charges.sum() == 0
    assert not frame.box.periods(found.positions).any()


def test_rectangles_have_their_elongation_and_axis():
    turn = np.exp(0.4j)
    z = np.mgrid[:8, :8].reshape(2, -1).T @ [1.5, 1j] * turn
    found = analysis.nematic(Frame.of(np.column_stack([z.real, z.imag])))
    known = ~np.isnan(found.elongations)
    assert known.sum() == 16
    assert_allclose(found.elongations[known], (1.5**2 - 1) / (1.5**2 + 1))
    assert_allclose(found.angles[known], 0.4)
    assert found.order == pytest.approx(1)


def test_elongation_is_that_of_the_ground_nearest_to_each_cell():
    points, box = lattice(8, 8, jitter=0.3)
    frame = Frame.of(points, box=box, r_max=2)
    substrate = np.mgrid[:600, :600].reshape(2, -1).T / 600 * box[:2]
    owners = KDTree(points % box[:2], boxsize=box[:2]).query(substrate)[1]
    offsets = frame.shortest(substrate - points[owners])
    xx, xy, _, yy = np.transpose([np.cov(offsets[owners == k].T).ravel() for k in range(64)])
    found = analysis.nematic(frame)
    expected = (xx - yy + 2j * xy) / (xx + yy)
    assert_allclose(found.elongations * np.exp(2j * found.angles), expected, atol=0.01)
    assert found.order == pytest.approx(abs(np.mean(expected / abs(expected))), abs=0.01)


@pytest.mark.parametrize("count", [0, 1, 100])
def test_round_cells_have_no_axis_and_no_defects(count):
    points, box = lattice(10, 10, jitter=1e-7)
    frame = Frame.of(points[:count], box=box if count > 1 else None)
    assert np.isnan(analysis.nematic(frame).order)
    assert analysis.defects(frame).positions.shape == (0, 2)


def test_mistakes_are_named():
    frame = Frame.of(lattice(4, 4)[0])
    with pytest.raises(ValueError, match=r"shape \(16,\)"):
        analysis.defects(frame, angles=[0, 1])
    with pytest.raises(ValueError, match="smoothing"):
        analysis.defects(frame, -1)
    with pytest.raises(TypeError, match="one frame"):
        analysis.nematic(Trajectory([frame]))


def test_a_label_image_gives_its_own_shapes_up_to_the_edge(tmp_path):
    """Bricks of 20 by 10 pixels, whose centres alone would give hexagons."""
    y, x = np.mgrid[:60, :120]
    labels = np.pad(1 + 7 * (y // 10) + (x + 10 * (y // 10 % 2)) // 20, 15)
    labels[np.bincount(labels.ravel())[labels] < 200] = 0
    tifffile.imwrite(tmp_path / "masks.tif", labels.astype(np.uint16))
    found = analysis.nematic(io.read(tmp_path / "masks.tif")[0])
    assert_allclose(found.elongations, [0.6] * 33)
    assert found.order == pytest.approx(1)
