"""Numbers that are easily misread, on tissues whose motion is known."""

import pickle
from dataclasses import replace

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monolayers import carved, lattice, movie
from scipy import stats

from hoomd_avm import analysis
from hoomd_avm.analysis._motion.flow import without_mean_flow
from hoomd_avm.io import Frame, Trajectory

SEEDS = st.integers(0, 10**6)


def strip(edge_at):
    def frame_at(t):
        return carved(lambda x, y: edge_at(t) - abs(x), size=(64, 10), time=t)

    return analysis.measure(movie(frame_at, range(10)))


def test_a_front_that_slows_down_is_not_given_one_speed_in_silence():
    slowing = strip(lambda t: 5 + t + 3 * min(t, 3))
    thirds = [f"left front speed, {part} third" for part in ("first", "middle", "last")]
    assert [slowing.summary[name][0] for name in thirds] == pytest.approx([4, 1, 1], abs=0.15)
    assert slowing.series["left front advance"].y[-1] == pytest.approx(18, abs=0.5)
    assert ["not constant" in warning for warning in slowing.warnings] == [True, True]
    assert strip(lambda t: 5 + 2 * t).warnings == strip(lambda t: 5).warnings == []


def test_a_finger_whose_cells_run_sideways_advances_at_its_own_speed():
    def frame_at(t):
        depth = lambda x, y: 5 + (6 + 2 * t) * np.exp(-((y / 4) ** 4)) * (x < 0) - abs(x)  # noqa: E731
        return carved(depth, lambda x, y: (0 * x, 7 + 0 * y), size=(56, 32), time=t)

    summary = analysis.measure(movie(frame_at, range(5))).summary
    assert summary["mean finger speed"][0] == pytest.approx(7)
    assert summary["mean finger tip advance"][0] == pytest.approx(2, abs=0.2)


def test_the_correlation_without_the_outflow_is_that_of_the_swirls():
    wavenumber = 2 * np.pi / lattice(60, 48)[1][1] * 4

    def summary(outflow):
        flow = lambda x, y: (outflow * x + np.sin(wavenumber * y), 0 * y)  # noqa: E731
        return analysis.measure(Trajectory([carved(lambda x, y: 24 - abs(x), flow)])).summary

    # A plane wave has I(r) = J0(k r), which is 1/e at 1.752 and 0 at 2.405.
    still, spreading = summary(0), summary(0.2)
    for name, root in (("mean correlation length", 2.405), ("mean 1/e length", 1.752)):
        assert still[name][0] == pytest.approx(root / wavenumber, rel=0.05)
        assert spreading[f"{name} without mean flow"][0] == pytest.approx(still[name][0], rel=0.03)
    assert spreading["mean 1/e length"][0] > 3 * still["mean 1/e length"][0]


def test_the_kymographs_of_a_swelling_disk():
    start = carved(lambda x, y: 14 - np.hypot(x, y), size=(80, 80), periodic=(False, False))
    first_area = np.median(analysis.Cells(start).areas)

    def frame_at(t):
        positions = start.positions * (1 + t / 4) + [t, 0]
        velocities = start.positions / 4 + start.positions[:, ::-1] * [-1, 1]
        return replace(start, time=t, positions=positions, velocities=velocities, r_max=3.0)

    result = analysis.measure(movie(frame_at, range(3)))
    density, flow = result.kymographs["density"], result.kymographs["radial velocity"]
    scales, inner = 1 + flow.times[:, None] / 4, slice(1, 6)
    assert (flow.x_name, flow.unit, density.unit) == ("radius", "µm/h", "1/µm²")
    assert density.values[:, inner] * scales**2 * first_area == pytest.approx(1, rel=0.03)
    assert flow.values[:, inner] == pytest.approx(flow.x[inner] / 4 / scales, abs=0.06)
    assert np.isnan(flow.values[0, -1]) and np.isfinite(flow.values[-1, -1])
    rest = without_mean_flow(frame_at(0), result.layout)
    assert np.abs(rest.velocities - rest.positions[:, ::-1] * [-1, 1]).max() < 0.25
    table = result.table("kymographs").query("quantity == 'density'")
    same = analysis.to_dataframe(density).dropna()
    assert table[["time", "x", "value"]].to_numpy() == pytest.approx(same.to_numpy())


def wandering(seed, shifts, box=None):
    random, homes = np.random.default_rng(seed), lattice(8, 8)[0]
    paths = homes + np.cumsum(0.03 * random.normal(size=(len(shifts), *homes.shape)), axis=0)
    frames = [
        Frame.of(p + s, time=k / 2, box=box)
        for k, (p, s) in enumerate(zip(paths, shifts, strict=True))
    ]
    return Trajectory(
        [replace(frame, positions=frame.shortest(frame.positions)) for frame in frames]
    )


def test_a_steady_drift_is_noticed_and_can_be_taken_off():
    still, drifting = (wandering(0, np.outer(range(6), step)) for step in ([0, 0], [0.06, 0.08]))
    assert analysis.measure(still).warnings == []
    result = analysis.measure(drifting)
    assert "--subtract-drift" in result.warnings[0]
    assert result.summary["drift speed"][0] == pytest.approx(0.2, abs=0.01)
    steadied = analysis.measure(analysis.without_drift(drifting))
    assert steadied.warnings == []
    expected = analysis.measure(still).dynamics["MSD"].y
    assert steadied.dynamics["MSD"].y == pytest.approx(expected, rel=0.05)


@given(SEEDS, st.booleans())
def test_without_drift_is_the_same_however_the_stage_moved(seed, is_periodic):
    shifts = np.cumsum(np.random.default_rng(seed).uniform(-2, 2, (4, 2)), axis=0)
    box = lattice(8, 8)[1] if is_periodic else None
    still, moved = (wandering(seed, s, box) for s in (0 * shifts, shifts - shifts[0]))
    last = analysis.without_drift(moved)[-1]
    assert last.positions == pytest.approx(analysis.without_drift(still)[-1].positions, abs=1e-9)


def test_drift_in_a_piv_grid_and_in_untracked_centres():
    points = lattice(4, 4)[0]
    grid = Trajectory([Frame.of(points, points + 3)], is_grid=True, is_tracked=False)
    steadied = analysis.without_drift(grid)[0]
    assert steadied.velocities == pytest.approx(points - points.mean(axis=0))
    assert (steadied.positions == points).all()
    with pytest.raises(ValueError, match="neither tracks nor velocities"):
        analysis.without_drift(Trajectory([Frame.of(points)], is_tracked=False))


def replicas(values, unit="µm"):
    layout = analysis.Layout("sheet")
    return [analysis.Measurements("", layout, unit, "h", summary={"q": (v, "")}) for v in values]


@given(SEEDS, st.integers(2, 6), st.integers(2, 6), st.floats(0.5, 0.99))
def test_the_interval_is_welchs(seed, m, n, confidence):
    random = np.random.default_rng(seed)
    a, b = random.normal(0, 1, m), random.normal(2, 5, n)
    row = analysis.compare({"a": replicas(a), "b": replicas(b)}, confidence).iloc[0]
    expected = stats.ttest_ind(b, a, equal_var=False).confidence_interval(confidence)
    assert (row["low"], row["high"]) == pytest.approx(tuple(expected))
    assert (row["replicas"], row["reference_replicas"], row["reference"]) == (n, m, "a")


def test_comparisons_without_an_interval_or_without_sense():
    conditions = {"a": replicas([1, 1]), "alone": replicas([4]), "fixed": replicas([2, 2])}
    table = analysis.compare(conditions)[["difference", "low", "high"]]
    np.testing.assert_array_equal(table, [[3, np.nan, np.nan], [1, 1, 1]])
    for other, message in (
        ({}, "two conditions"),
        ({"b": []}, "b needs a list"),
        ({"b": "folder"}, "b needs a list"),
        ({"b": replicas([1], "pixel")}, "cannot be compared"),
    ):
        with pytest.raises(ValueError, match=message):
            analysis.compare({"a": replicas([1])} | other)


def test_results_as_dataframes():
    result = strip(lambda t: 5 + t)
    curve = result.series["left front position"]
    table = analysis.to_dataframe(curve)
    assert (list(table["y"]), table.attrs["unit"]) == (list(curve.y), "µm")
    assert list(result.table("series").query("quantity == 'left front position'")["value"]) == list(
        curve.y
    )
    frame = carved(lambda x, y: 5 - abs(x), size=(64, 10))
    front = analysis.find_edge(frame, result.layout).fronts[0]
    assert (analysis.to_dataframe(front)[["points_x", "points_y"]] == front.points).all(axis=None)
    pandas.testing.assert_frame_equal(analysis.to_dataframe(result), result.table("summary"))
    with pytest.raises(ValueError, match="only summary, series"):
        result.table("cells")
    with pytest.raises(TypeError, match="a Layout is not"):
        analysis.to_dataframe(result.layout)


def test_measurements_pickled_before_they_had_kymographs():
    old = replicas([1])[0]
    for name in ("warnings", "structure", "kymographs", "rheology"):
        del vars(old)[name]
    data = pickle.dumps(old, 0).replace(b"analysis._measurements", b"analysis._survey")
    assert pickle.loads(data) == replicas([1])[0]
