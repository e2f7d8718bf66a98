"""Displacements, fits and means over replicas."""

import tracemalloc

import freud
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monolayers import lattice, movie, write_run
from numpy.testing import assert_allclose
from scipy import signal, stats

from hoomd_avm import analysis, io
from hoomd_avm._base.box import Box
from hoomd_avm.analysis import Curve
from hoomd_avm.analysis._edges.fingers import mean_period
from hoomd_avm.io import Frame, Trajectory


def test_diffusion_in_a_small_tilted_box():
    box, rng = Box(6, 5, 0.3), np.random.default_rng(0)
    paths = np.cumsum(rng.normal(0, 0.3, (60, 3000, 2)), axis=0)
    frames = [Frame.of(box.wrap(p), time=k / 2, box=box, r_max=1) for k, p in enumerate(paths)]
    moved = analysis.displacements(Trajectory(frames), wavenumber=1.5)
    assert_allclose(moved.msd, 4 * 0.09 * moved.lags, rtol=0.05)
    assert_allclose(moved.scattering, np.exp(-0.09 * 1.5**2 * moved.lags), atol=0.02)
    # Short lags use every starting time, as freud does.
    expected = freud.msd.MSD().compute(np.pad(paths, [(0, 0), (0, 0), (0, 1)])).msd
    assert_allclose(moved.msd[:4], expected[1:5], rtol=1e-3)


@given(st.integers(0, 10_000))
def test_drift_is_seen_through_divisions_deaths_gaps_and_shuffled_rows(seed):
    rng, box, drift = np.random.default_rng(seed), Box(5, 5), np.array([1.2, -0.9])
    cells = {k: (rng.uniform(-2, 2, 2), -1) for k in range(6)}
    frames, fresh = [], 6
    for t in range(9):
        seen = rng.permutation([k for k in cells if t == 0 or k != t % 6 or rng.random() < 0.5])
        points = box.wrap(np.array([cells[k][0] + t * drift for k in seen]))
        parents = [cells[k][1] for k in seen]
        frames.append(Frame.of(points, time=t, ids=seen, parents=parents, box=box, r_max=1))
        # A cell and then her daughter divide, and one of the young may die.
        mother = (t + 3) % 6
        for _ in range(2):
            cells[fresh], mother, fresh = (cells[mother][0], mother), fresh, fresh + 1
        if t and rng.random() < 0.5:
            del cells[fresh - 3]
    moved = analysis.displacements(Trajectory(frames), 1)
    assert_allclose(moved.lags[-1], 8)
    assert moved.counts[-1] == len(frames[-1].ids)
    assert_allclose(moved.msd, 1.5**2 * moved.lags**2)


def test_uneven_times_keep_their_own_lags():
    frames = movie(lambda t: Frame.of([[2 * t, 0]], time=t), [0, 1, 2, 5, 6, 6.5])
    moved = analysis.displacements(frames, 1)
    assert_allclose([moved.lags[:4], moved.msd[:4]], [[0.5, 1, 1.5, 2], [1, 4, 9, 16]])
    assert_allclose([f.velocities[0] for f in analysis.with_velocities(frames)], [[2, 0]] * 6)


def test_time_that_runs_backward_is_refused():
    with pytest.raises(ValueError, match="time goes from 2 to 1"):
        analysis.measure(movie(lambda t: Frame.of([[t, 0]], time=t), [0, 2, 1]))


def test_ten_times_the_frames_are_read_once_each_and_not_kept(tmp_path):
    points, box = lattice(30, 30, jitter=0.2)

    def cost(count):
        frames = (Frame.of(points, np.sin(points + t), time=t, box=box) for t in range(count))
        trajectory, reads = io.read(write_run(tmp_path / str(count), frames)), []
        counted = trajectory.derived(lambda k: reads.append(k) or trajectory[k])
        tracemalloc.start()
        analysis.measure(counted)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return len(reads) - count, peak

    (extra, peak), (more_extra, higher_peak) = cost(8), cost(80)
    assert extra == more_extra
    # The positions and velocities of the added frames take 2 MB.
    assert higher_peak - peak < 0.6e6


def test_a_period_is_found_in_noise_and_rarely_invented():
    rng, times = np.random.default_rng(0), np.arange(70) / 10
    noisy = np.sin(2 * np.pi * times / 0.9) + times + rng.normal(0, 0.5, 70)
    assert analysis.dominant_period(times, noisy) == pytest.approx(0.9, rel=0.03)
    for memory in (0, 0.8):
        records = signal.lfilter([1], [1, -memory], rng.normal(size=(200, 70)))
        assert np.isfinite([analysis.dominant_period(times, r) for r in records]).mean() < 0.12


@pytest.mark.parametrize("damping", [0.5, 0.9])
def test_a_speed_driven_by_correlated_forces_has_no_period(damping):
    rng, times = np.random.default_rng(0), np.arange(70) / 10
    records = signal.lfilter([1], np.poly([0.84, damping]), rng.normal(size=(100, 170)))[:, 100:]
    assert np.isfinite([analysis.dominant_period(times, r) for r in records]).mean() < 0.1
    wave = records[0] + records[0].std() * np.sin(2 * np.pi * times)
    assert analysis.dominant_period(times, wave) == pytest.approx(1, rel=0.05)


def test_one_periodic_finger_among_many_is_put_down_to_chance():
    times = np.arange(70) / 10
    waving, steady = (
        analysis.Finger("left", times, np.zeros((70, 2)), times, times, speeds)
        for speeds in (np.sin(2 * np.pi * times), np.ones(70))
    )
    assert mean_period([waving]) == pytest.approx(1, rel=0.02)
    assert mean_period([waving] * 4 + [steady] * 16) == pytest.approx(1, rel=0.02)
    assert np.isnan(mean_period([waving] + [steady] * 19))


def test_no_decay_length_without_a_decay():
    x, rng = np.arange(20.0), np.random.default_rng(0)
    for y in (np.ones(20), np.exp(x / 10), rng.normal(size=20), 0 * x):
        assert np.isnan(analysis.decay_length(Curve(x, y)))


@given(st.integers(0, 10_000), st.integers(2, 6))
def test_replicas_give_scipys_standard_error(seed, count):
    values = np.random.default_rng(seed).normal(size=(count, 5))
    mean = analysis.mean_over_replicas([Curve(np.arange(5.0), row) for row in values])
    assert_allclose([mean.y, mean.errors], [values.mean(axis=0), stats.sem(values)])


def test_a_short_replica_counts_only_while_it_lasts():
    long, short = (
        Curve(np.arange(4.0), np.array([1, 1, np.nan, 1])),
        Curve(np.array([0, 2]), np.array([3, 5])),
    )
    mean = analysis.mean_over_replicas([short, long])
    assert_allclose([mean.y, mean.counts], [[2, 2.5, 5, 1], [2, 2, 1, 1]])
    assert_allclose(mean.errors, [1, 1.5, np.nan, np.nan])


def test_the_mean_of_distributions_is_a_distribution():
    curves = [analysis.distribution(values, 1) for values in ([0.5, 1.5, 5.5], [-2.5, 3.5])]
    mean = analysis.mean_over_replicas(curves, outside=0)
    assert mean.y.sum() == pytest.approx(1)
    assert mean.x @ mean.y == pytest.approx((2.5 + 0.5) / 2)


def test_earlier_crossings_do_not_count_when_the_box_grows():
    def moved(laps):
        places = [(0.4, 0.1), (0.6, 0.1), (0.7, 0.1)]
        frames = [
            io.Frame.of(
                side * (place - np.rint([place])),
                time=t,
                box=(side, side),
                r_max=1,
                images=(np.rint([place]) + laps).astype(int),
            )
            for t, (side, place) in enumerate(zip((10, 11, 12), places, strict=True))
        ]
        trajectory = io.Trajectory(frames)
        speed = analysis.with_velocities(trajectory)[0].velocities[0]
        return [*speed, analysis.displacements(trajectory, 1.0).msd[0]]

    np.testing.assert_allclose(moved([0, 0])[:2], [2.6, 0.1])
    np.testing.assert_allclose(moved([3, -2]), moved([0, 0]))
