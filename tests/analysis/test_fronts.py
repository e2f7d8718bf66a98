"""Layouts, fronts, wounds, fingers and interfaces. Lengths are in lattice constants."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monolayers import carved, lattice, movie
from numpy.testing import assert_allclose

from hoomd_avm import analysis
from hoomd_avm.analysis._cells.raster import rasterize
from hoomd_avm.io import Frame, Trajectory

HEIGHT = 48 * np.sqrt(3) / 2
DEPTHS = {
    "strip": lambda t: lambda x, y: 8 + t - abs(x),
    "gap": lambda t: lambda x, y: abs(x - 3) - 12 + t,
    "disk": lambda t: lambda x, y: 8 + t - np.hypot(x - 2, y),
    "hole": lambda t: lambda x, y: np.hypot(x - 2, y) - 12 + t,
}


def transposed(frame):
    box = frame.box and frame.box._replace(Lx=frame.box.Ly, Ly=frame.box.Lx)
    return replace(
        frame, positions=frame.positions[:, ::-1], box=box, periodic=frame.periodic[::-1]
    )


@pytest.mark.parametrize("shape", DEPTHS)
@pytest.mark.parametrize("kind", ["rim", "rim, turned", "all periodic", "picture"])
def test_fronts_advance_at_their_speed(shape, kind):
    periodic = {"all periodic": (True, True), "picture": None}.get(kind, (False, shape != "disk"))

    def frame_at(t):
        frame = carved(DEPTHS[shape](2 * t), time=t, periodic=periodic, rim=kind != "picture")
        return transposed(frame) if "turned" in kind else frame

    result = analysis.measure(movie(frame_at, range(4)))
    assert result.layout.shape == shape
    sides = ["bottom", "top"] if "turned" in kind else ["left", "right"]
    starts = {"strip": [-8, 8], "gap": [-9, 15], "disk": [8], "hole": [12]}[shape]
    for name, start in zip(sides if len(starts) == 2 else ["round"], starts, strict=True):
        assert result.series[f"{name} front position"].y[0] == pytest.approx(start, abs=0.3)
        assert result.summary[f"{name} front speed"] == (pytest.approx(2, abs=0.07), "µm/h")
        assert result.summary[f"mean {name} front roughness"][0] < 0.5
    assert not result.fingers
    radii = 12 - 2 * np.arange(4)
    if shape == "hole":
        assert_allclose(np.sqrt(result.series["wound area"].y / np.pi), radii, atol=0.3)
    elif shape == "gap":
        # A field of view ends at its outermost cells.
        height = np.ptp(frame_at(0).positions[:, 1]) if kind == "picture" else HEIGHT
        assert_allclose(result.series["wound area"].y / height / 2, radii, atol=0.3)
    else:
        assert "wound area" in result.skipped


@pytest.mark.parametrize("shape", ["gap", "hole"])
def test_a_closed_wound_has_no_area_and_no_front(shape):
    result = analysis.measure(movie(lambda t: carved(DEPTHS[shape](t), time=t), [0, 6, 15]))
    assert result.summary["wound area at the end"][0] == 0
    positions = [curve.y for name, curve in result.series.items() if "position" in name]
    assert np.isnan(positions).tolist() == [[False, False, True]] * len(positions) != []


def test_sheets_walls_and_colonies_have_no_front():
    points, box = lattice(jitter=0.3)
    walled = carved(DEPTHS["strip"](0))
    walled = replace(walled, types=1 * walled.is_rim, type_names=("cell", "wall"))
    colonies = carved(lambda x, y: np.cos(x / 2) * np.cos(y / 2) - 0.8, rim=False, periodic=None)
    for frame in (Frame.of(points, box=box), Frame.of(points), walled, colonies):
        assert analysis.find_layout(Trajectory([frame])).shape == "sheet"
    with pytest.raises(ValueError, match="shows no gap"):
        analysis.find_layout(Trajectory([Frame.of(points)]), "gap")


def test_the_gap_between_two_free_blocks():
    def frame_at(t):
        def depth(x, y):
            ragged = 15 + t * np.sin(x / 2) ** 2 - abs(y)
            return np.minimum(np.minimum(abs(x) - 8 + t, 25 - abs(x)), ragged)

        return carved(depth, time=t, periodic=(False, False))

    result = analysis.measure(movie(frame_at, [0, 2, 4]))
    assert_allclose(result.series["right front position"].y, [8, 6, 4], atol=0.3)
    assert_allclose(
        result.series["wound area"].y / np.ptp(result.layout.span), [16, 12, 8], atol=0.6
    )


def test_walls_are_neither_tissue_nor_wound():
    def walled(depth, wall):
        frame = carved(lambda x, y: np.maximum(depth(x, y), wall(x, y)), periodic=(False, False))
        frame = frame.select(wall(*frame.positions.T) < 1.5)
        is_wall = wall(*frame.positions.T) > 0
        is_rim = frame.is_rim & (depth(*frame.positions.T) > -1.5) | is_wall
        frame = replace(
            frame, types=1 * is_wall, type_names=("cell", "wall"), is_rim=is_rim, r_max=3
        )
        return frame.select(is_rim | (depth(*frame.positions.T) > 0))

    def channel_and_pillar(x, y):
        return np.maximum(abs(y) - 14, 7 - np.hypot(x, y))

    frame = walled(lambda x, y: 15 - abs(x), channel_and_pillar)
    layout = analysis.find_layout(Trajectory([frame]))
    assert (layout.shape, layout.axis) == ("strip", 0)
    for front in analysis.find_edge(frame, layout).fronts:
        assert_allclose(np.abs(front.coordinates), 15, atol=0.8)


def test_a_start_at_rest_does_not_lower_the_mean_speed():
    frames = movie(lambda t: Frame.of([[0, 0]], [[min(t, 1), 0]], time=t), range(3))
    assert analysis.measure(frames).summary["mean speed"][0] == 1


def test_one_front_in_a_field_of_view():
    frames = movie(lambda t: carved(lambda x, y: t - x, time=t, rim=False, periodic=None), [0, 5])
    layout = analysis.find_layout(frames)
    edge, x = analysis.find_edge(frames[1], layout), frames[1].positions[:, 0]
    assert [front.name for front in edge.fronts] == ["right"]
    assert_allclose(edge.distances, 5 - x, atol=0.7)


def test_the_roughness_of_a_sine_without_a_shed_cluster():
    def depth(x, y):
        strip = 10 + 4 * np.sin(2 * np.pi * y / HEIGHT) - abs(x)
        return np.maximum(strip, 2 - np.hypot(x - 24, y))

    frame = carved(depth)
    for front in analysis.find_edge(frame, analysis.find_layout(Trajectory([frame]))).fronts:
        assert front.roughness == pytest.approx(4 / np.sqrt(2), abs=0.1)


def test_profiles_and_decay_length_behind_a_front():
    def flow(x, y):
        return 3 * np.sign(x) * np.exp((abs(x) - 24) / 6), 0 * y

    result = analysis.measure(Trajectory([carved(lambda x, y: 24 - abs(x), flow)]))
    speed = result.profiles["speed"]
    assert_allclose(speed.y, 3 * np.exp(-speed.x / 6), rtol=0.1)
    assert result.summary["decay length"][0] == pytest.approx(6, rel=0.03)


def test_area_against_the_distance_from_the_edge():
    frame = carved(lambda x, y: 15 - abs(x))
    x, y = frame.positions.T
    frame = replace(frame, positions=np.column_stack([x + 0.02 * x * abs(x), y]))
    area = analysis.measure(Trajectory([frame])).profiles["area"]
    stretch = np.sqrt(1 + 0.08 * (19.5 - area.x))
    assert_allclose(area.y[1:-1], np.sqrt(3) / 2 * stretch[1:-1], rtol=0.04)


def test_growth_in_time_does_not_show_as_a_profile():
    def frame_at(t):
        frame = carved(lambda x, y: 12 - abs(x), time=t)
        return replace(frame, positions=frame.positions * [1 + t / 4, 1], r_max=2.5)

    area = analysis.measure(movie(frame_at, range(3))).profiles["area"]
    assert_allclose(area.y, 1.25 * np.sqrt(3) / 2, rtol=0.03)


def test_fingers_are_followed_across_the_periodic_edge_with_their_period():
    def frame_at(t):
        def bump(y, at):
            return np.exp(-((((y - at + HEIGHT / 2) % HEIGHT - HEIGHT / 2) / 3) ** 2))

        def depth(x, y):
            return np.minimum(x + 6, 6 + (5 + t) * bump(y, 18 + t) + 6 * bump(y, 0) - x)

        def flow(x, y):
            return np.where(abs(y) < 8, 4, 10 + 3 * np.sin(2 * np.pi * t / 1.1)), 0 * y

        return carved(depth, flow, time=t, size=(44, 48))

    times = np.arange(0, 6, 0.2)
    frames = movie(frame_at, times)
    steady, growing = analysis.follow_fingers(frames, analysis.find_layout(frames))
    assert (growing.front, len(growing.times), len(steady.times)) == ("right", 30, 30)
    assert_allclose(growing.lengths, 5 + times, atol=1.2)
    assert_allclose((growing.tips[:, 1] - 18 - times + 5) % HEIGHT, 5, atol=1.5)
    assert steady.widths.mean() == pytest.approx(6 * np.sqrt(np.log(2)), abs=0.7)
    assert_allclose(growing.speeds, 10 + 3 * np.sin(2 * np.pi * times / 1.1))
    assert growing.period == pytest.approx(1.1, rel=0.02)
    assert np.isnan(steady.period)


@pytest.mark.parametrize("periodic", [(False, True), (True, True)])
def test_an_interface_its_speed_and_the_decay_on_either_side(periodic):
    points, box = lattice(60, 24, jitter=0.15)
    x = points[:, 0]

    def frame_at(t):
        offsets = x - (4 - 2 * t)
        vx = -2 * np.exp(-abs(offsets) / np.where(offsets > 0, 7, 3))
        types = 2 * (offsets > 0) + np.arange(len(x)) % 2
        names = ["wt", "wt_mixer", "ras", "ras_mixer"]
        options = {"box": box, "periodic": periodic, "types": types, "type_names": names}
        return Frame.of(points, np.column_stack([vx, 0 * x]), time=t, **options)

    result = analysis.measure(movie(frame_at, range(4)))
    assert_allclose(result.series["interface position"].y, [4, 2, 0, -2], atol=0.1)
    assert result.summary["interface speed"][0] == pytest.approx(-2, abs=0.03)
    assert result.summary["decay length of wt"][0] == pytest.approx(3, rel=0.05)
    assert result.summary["decay length of ras"][0] == pytest.approx(7, rel=0.05)


def test_a_mixture_has_an_interface_length_and_no_position():
    grid = np.mgrid[:10, :10].reshape(2, -1).T
    frame = Frame.of(grid, box=(10, 10), types=grid.sum(axis=1) % 2, type_names=["a", "b"])
    interface = analysis.find_interface(analysis.Cells(frame), analysis.populations_of(frame))
    assert interface.length == pytest.approx(200)
    assert np.isnan(interface.position)


@given(st.integers(0, 10_000), st.booleans(), st.booleans(), st.floats(0.5, 4))
def test_pixels_belong_to_the_nearest_particle(seed, wraps_x, wraps_y, r_max):
    rng = np.random.default_rng(seed)
    points, is_rim = rng.uniform(-5, 5, (30, 2)), np.arange(30) < 6
    frame = Frame.of(points, box=(10, 10), periodic=(wraps_x, wraps_y), is_rim=is_rim, r_max=r_max)
    raster = rasterize(frame, 1.0, rng.uniform(-5, 5, 2), np.ones((2, 2), dtype=bool))
    offsets = raster.points(np.ones_like(raster.covered))[:, None] - points
    distances = np.hypot(*frame.shortest(offsets.reshape(-1, 2)).T).reshape(-1, 30)
    expected = ~is_rim[distances.argmin(axis=1)] & (distances.min(axis=1) < r_max)
    assert (raster.covered.ravel() == expected).all()
