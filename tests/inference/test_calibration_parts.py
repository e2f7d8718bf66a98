"""The statistics against direct sums, and the theory against independent answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from recordings import tissue
from runs import values_by_type
from scipy.integrate import quad

from hoomd_avm import io
from hoomd_avm.analysis import Layout
from hoomd_avm.assay._model import model_of
from hoomd_avm.assay._schema.files import stages_of
from hoomd_avm.inference._calibrate.flow import cell_area_of, flow_of
from hoomd_avm.inference._calibrate.sheet import resized, with_motion
from hoomd_avm.inference._calibrate.statistics import RING_EDGES, Bins, measure
from hoomd_avm.inference._calibrate.theory import Values, mode_covariances

GRID = 10.0 * np.mgrid[:8, :7].reshape(2, -1).T
RATES = st.floats(-1, 1.3).map(lambda power: 10**power)


def bare(alpha, beta, tau, sigma0):
    return Values(alpha, beta, tau, sigma0, 0, 0, 0, 1e-3, 1e-3, 0, 0)


def tracks(paths, times=None):
    times = range(len(paths)) if times is None else times
    return io.Trajectory([io.Frame.of(p, time=t) for p, t in zip(paths, times, strict=True)])


def wandering(seed, frames=12):
    return GRID + np.random.default_rng(seed).normal(0, 0.4, (frames, *GRID.shape)).cumsum(axis=0)


def flow(trajectory, shape="sheet"):
    return flow_of(trajectory, Layout(shape, center=(35, 30)), 100.0, 0.0, 0.0)


@settings(max_examples=15)
@given(RATES, RATES, RATES)
def test_short_intervals_give_the_variance_of_a_damped_mode(alpha, beta, tau):
    q = np.array([0.0, 0.3, 1.5])
    g = alpha + beta * q
    found = mode_covariances(bare(alpha, beta, tau, 7.0), q, 1e-3, np.array([0]))
    assert found[0, 0] == pytest.approx(49 / (2 * g * (1 + g * tau)), rel=2e-3)


@settings(max_examples=10)
@given(RATES, RATES, RATES, RATES, st.integers(1, 3))
def test_covariances_of_steps_are_integrals_of_the_spectrum(damping, tau, stiffness, rate, lag):
    values = bare(damping, 0, tau, 1.0)._replace(shear_stiffness=stiffness, shear_rate=rate)

    def spectrum(w, n):
        response = 1 / (1j * w + damping + stiffness / (1j * w + rate))
        averaging = np.sinc(0.25 * w / (2 * np.pi)) ** 2
        return abs(response) ** 2 / (1 + (w * tau) ** 2) * averaging * np.cos(0.25 * n * w) / np.pi

    cuts = [0.1, 0.3, 1, 2, 3, 4, 5, 10, 30, 100]
    expected = [quad(spectrum, 0, 400, (n,), points=cuts, limit=400)[0] for n in (0, lag)]
    found = mode_covariances(values, np.ones(1), 0.25, np.array([0, lag]))[:, 1, 0]
    assert found == pytest.approx(expected, abs=1e-3 * expected[0])


def test_correlations_are_sums_over_pairs():
    fields = np.random.default_rng(3).normal(size=(12, len(GRID), 2)).cumsum(axis=0)
    fields[..., 0] += np.sin(GRID[:, 1] / 20) * 3
    frames = [io.Frame.of(GRID, field, time=t) for t, field in enumerate(fields)]
    piv = io.Trajectory(frames, is_grid=True, is_tracked=False)
    recording, _ = flow_of(piv, Layout("sheet"), 100.0, 10.0, 20.0)
    found = measure(recording, Bins(np.array([0, 2]), 3)).correlations

    fields -= fields.mean(axis=1, keepdims=True)
    rings = np.searchsorted(RING_EDGES, np.linalg.norm(GRID[:, None] - GRID, axis=2) / 10)
    for (row, lag), ring in [(pair, ring) for pair in enumerate([0, 2]) for ring in range(4)]:
        i, j = np.nonzero(rings == ring)
        a, b = fields[: 12 - lag, i], fields[lag:, j]
        assert found[row, ring] == pytest.approx(2 * (a * b).sum() / (a**2 + b**2).sum(), abs=1e-5)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(0, 50))
def test_a_shaking_stage_and_the_order_of_rows_change_nothing(seed, shake):
    paths, rng = wandering(seed), np.random.default_rng(seed)
    frames = []
    for time, points in enumerate(paths):
        order = rng.permutation(len(points))
        frames.append(io.Frame.of(points[order] + rng.normal(0, shake, 2), time=time, ids=order))
    bins = Bins(np.arange(3), 3)
    steady, shaken = (measure(flow(t)[0], bins) for t in (tracks(paths), io.Trajectory(frames)))
    assert shaken.vector == pytest.approx(steady.vector, abs=1e-4, nan_ok=True)


def test_missing_frames_and_wrong_links_are_left_out_and_counted():
    paths = wandering(4, frames=14)
    paths[3:, [0, 20]] = paths[3:, [20, 0]]
    times = np.delete(np.arange(14), 7)
    recording, notes = flow(tracks(paths[times], times))
    assert [s.tick for s in recording.snapshots] == [0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12]
    assert set(range(56)) - set(recording.snapshots[2].ids) == {0, 20}
    assert notes[0].endswith("empty: 1.") and notes[1].endswith("2 of 616.")


def test_the_spreading_of_a_strip_is_removed():
    paths = wandering(5, frames=30)
    paths[..., 0] += np.outer(np.arange(30), GRID[:, 0] - 35) * 0.03
    spreads = {
        shape: np.std([s.velocities[:, 0] for s in flow(tracks(paths), shape)[0].snapshots])
        for shape in ("sheet", "strip")
    }
    assert spreads["sheet"] > 0.7
    assert spreads["strip"] == pytest.approx(0.4, rel=0.06)


def test_free_ground_does_not_count_as_cell_area():
    colonies = np.concatenate([wandering(6), wandering(7) + 300], axis=1)
    assert cell_area_of(tracks(colonies)) == pytest.approx(100, rel=0.05)


def test_resizing_keeps_the_mechanics_of_every_stage():
    stage = {"start_h": 0.5, "set": {"types": {"cell": {"A0_um2": 300.0}}}}
    before = tissue(stages=[stage], rim={"tension": 0.1, "l0_um": 4.0})
    after = resized(before, 1000.0)
    assert (after.start.cell_area_um2, after.length_unit_um) == (1000, 17.84)
    for step, _ in stages_of(before):
        old, new = model_of(before, step), model_of(after, step)
        for size in ("r_max", "core_diameter"):
            assert getattr(new, size) == pytest.approx(getattr(old, size))
        was, now = (values_by_type(model)[0] for model in (old, new))
        assert (now.A0, now.l0) == pytest.approx((was.A0, was.l0))


def test_strong_alignment_gets_a_stable_time_step():
    assert with_motion(tissue(), bare(1, 10, 1, 5)).time.dt_h == 0.02
    assert with_motion(tissue(), bare(1, 400, 1, 5)).time.dt_h < 2 / 601
