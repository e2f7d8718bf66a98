"""Each fast path against the plain way to the same result."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from hoomd_avm import analysis, geometry
from hoomd_avm.analysis._curves import bins_of
from hoomd_avm.analysis._motion.correlation import Correlator
from hoomd_avm.analysis._signal import periodogram, prominent_peaks
from hoomd_avm.io import Frame


def colony():
    """Random cells with boundary particles among their rows."""
    rng = np.random.default_rng(0)
    points = rng.uniform(-10, 10, (400, 2))
    is_rim = np.hypot(*points.T) > 9
    return Frame.of(points, rng.normal(size=(400, 2)), is_rim=is_rim, r_max=1.2)


def test_one_tessellation_gives_what_three_do():
    frame = colony()
    cells, is_cell = analysis.Cells(frame), ~frame.is_rim
    shapes = geometry.shapes(frame.positions, None, frame.r_max, rim=frame.is_rim)
    assert_array_equal(cells.areas, shapes.areas[is_cell])
    assert_array_equal(cells.shape_tensors, shapes.shape_tensors[is_cell])
    polygons = geometry.polygons(frame.positions, None, 1.2, rim=frame.is_rim, arc_step=0.25)
    for polygon, row in zip(cells.polygons, np.flatnonzero(is_cell), strict=True):
        assert_array_equal(polygon, polygons[row])
    every = geometry.junctions(frame.positions, None, frame.r_max)
    inner = is_cell[every.pairs].all(axis=1)
    assert_array_equal(cells.ids[cells.junctions.pairs], every.pairs[inner])
    assert_allclose(cells.junctions.starts, every.starts[inner], atol=1e-12)
    assert_allclose(cells.junctions.ends, every.ends[inner], atol=1e-12)


def test_cells_can_be_pickled_after_use():
    cells = analysis.Cells(colony())
    areas = cells.areas
    copy = pickle.loads(pickle.dumps(cells))
    assert_array_equal(copy.areas, areas)
    assert_array_equal(copy.hexatic, cells.hexatic)


@pytest.mark.parametrize("name", ["areas", "perimeters", "shape_tensors", "hexatic", "vorticities"])
def test_editing_a_result_leaves_the_cells_alone(name):
    cells = analysis.Cells(colony())
    getattr(cells, name)[:] = 0
    assert_array_equal(getattr(cells, name), getattr(analysis.Cells(colony()), name))


def test_pairs_are_reused_only_for_the_same_cells():
    frame = colony().cells
    correlate = Correlator(frame, 1.0)
    holed = np.where(frame.positions[:, [0]] > 3, np.nan, frame.velocities)
    for velocities in (frame.velocities, frame.velocities[::-1], holed):
        alone = analysis.velocity_correlation(Frame.of(frame.positions, velocities), 1.0)
        assert len(alone.values) > 5
        assert_array_equal(correlate(velocities[:, 0]).values, alone.values)


@pytest.mark.parametrize("outlier", [0, 1e12])
def test_bins_are_those_of_floor_division(outlier):
    # 1 // 0.1 is 9, while 1 / 0.1 rounds to 10.
    values = np.append(np.arange(-300, 300) / 50, outlier)
    expected = np.unique(values // 0.1, return_inverse=True)
    for found, wanted in zip(bins_of(values, 0.1), expected, strict=True):
        assert_array_equal(found, wanted)


@pytest.mark.parametrize("jitter", [0, 0.4])
def test_periodogram_is_scipys(jitter):
    rng = np.random.default_rng(1)
    times, values = np.arange(40) + jitter * rng.random(40), rng.normal(size=40)
    angular = np.linspace(0.1, 3, 50)
    assert_allclose(periodogram(times, values, angular), signal.lombscargle(times, values, angular))


@pytest.mark.parametrize("least", [0.5, 2, 5])
@pytest.mark.parametrize("decimals", [0, 9], ids=["flat tops", "distinct"])
def test_peaks_are_scipys(least, decimals):
    count = 0
    for steps in np.random.default_rng(2).normal(size=(30, 200)):
        heights = (np.cumsum(steps) + 3).round(decimals)
        peaks, found = signal.find_peaks(heights, height=least, prominence=least)
        bases = heights[peaks], found["left_bases"], found["right_bases"]
        own_peaks, widths = prominent_peaks(heights, least)
        assert_array_equal(own_peaks, peaks)
        assert_allclose(widths, signal.peak_widths(heights, peaks, prominence_data=bases)[0])
        count += len(peaks)
    assert count > 30
