"""Claims 1 to 5 and 9: a strip that spreads."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.signal import detrend, find_peaks
from scipy.spatial.distance import squareform

from hoomd_avm import analysis, io, tda
from hoomd_avm._base.types import Floats
from hoomd_avm.analysis import Correlation, Curve, Layout
from hoomd_avm.analysis._motion.flow import without_mean_flow
from hoomd_avm.tda._grouping import Grouping

from .runs import at
from .verdicts import Verdict, between, exceeds, figure, in_most_seeds

FINE_FRAMES = {"time.frame_interval_h": 0.1}
# Strong, persistent cells, which turn outward and pull on the middle. 800 keep the strip's width.
OVERDAMPED = {
    "inertial": None,
    "overdamped": {"gamma": 7.5, "v0_um_per_h": 14.0, "D_r_per_h": 0.07, "to_velocity_per_h": 0.5},
    "start.cells": 800,
    "time.frame_interval_h": 1.0,
}
# So large a mass leaves only friction, alignment and noise.
NOISE_ALONE = FINE_FRAMES | {
    "inertial.mass": 1e9,
    "types.cell.division_rate": 0.0,
    "start.shape": "sheet",
    "start.aspect": 1.0,
    "start.cells": 2000,
    "start.cell_area_um2": 250.0,
    "relax.max_h": 0.0,
    "time.duration_h": 26.0,
}
ORDER_HOURS = np.arange(1.5, 35.1, 0.5)  # Fig. 7 starts at 1.5 h
CORRELATION_HOURS = np.arange(1.0, 36.0).reshape(-1, 5)
FINGER_HOURS = np.arange(10.0, 36.0)
SNAPSHOT_HOURS = (2.0, 5.0, 20.0, 35.0)
MARKING_HOURS, RECORD_HOURS, MARKED_CELLS = (14.0, 21.0, 28.0), 7.0, 9
EDGE_UM, INSIDE_UM, BIN_UM = 30.0, 100.0, 15.0
LONG_RECORD_HOURS, LONGEST_LAG_HOURS = 21.0, 3.0
NEAR_ONE_HOUR = (0.5, 2.0)
MOST_BLOCKS = 500


@dataclass(frozen=True)
class Areas:
    edge_over_inside: float
    profile: Curve


@dataclass(frozen=True)
class Flow:
    order: Curve
    correlations: list[Correlation]
    without_outflow: list[Correlation]


@dataclass(frozen=True)
class Records:
    """Of groups of nine cells: their speeds, and the autocorrelation of their mean velocity."""

    speeds: list[Curve]
    autocorrelation: Curve


@dataclass(frozen=True)
class Spreading:
    """What one run of the strip shows."""

    snapshots: io.Trajectory
    layout: Layout
    fingers: float
    tip_speed: float
    front_speed: float
    flow: Flow
    areas: Areas
    records: Records


@dataclass(frozen=True)
class Grouped(Spreading):
    by_images: Grouping
    by_profiles: tda.Study


def _from(frame: io.Frame, point: Floats) -> Floats:
    return np.hypot(*frame.shortest(frame.cells.positions - point).T)


def _tips(fingers: Sequence[analysis.Finger], time: float) -> list[Floats]:
    return [tip for finger in fingers for tip in finger.tips[np.isclose(finger.times, time)]]


def _areas(frames: io.Trajectory, distances: Sequence[Floats]) -> Areas:
    pairs = [(d, analysis.Cells(frame).areas) for d, frame in zip(distances, frames, strict=True)]
    ratios = [areas[d < EDGE_UM].mean() / areas[d > INSIDE_UM].mean() for d, areas in pairs]
    profiles = [analysis.profile(d[d < 200], areas[d < 200], BIN_UM) for d, areas in pairs]
    mean = analysis.mean_over_replicas(profiles)
    named = Curve(mean.x, mean.y, x_name="distance from the edge", x_unit="µm", unit="µm²")
    return Areas(float(np.mean(ratios)), named)


def _speed_between_fingers(frame: io.Frame, distances: Floats, tips: Sequence[Floats]) -> float:
    is_front = distances < EDGE_UM
    for tip in tips:
        is_front &= _from(frame, tip) > 2 * EDGE_UM
    return float(analysis.Cells(frame).speeds[is_front].mean())


def _marked(
    run: io.Trajectory, start: float, hours: float, points: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """Times, and (point, time, cell, 2) velocities of the cells that start nearest each point."""
    times = np.linspace(0, hours, 1 + round(10 * hours))
    frames = [frame.cells for frame in at(run, start + times)]
    marked = [frames[0].ids[np.argsort(_from(frames[0], p))[:MARKED_CELLS]] for p in points]
    velocities = [[f.velocities[np.isin(f.ids, ids)] for f in frames] for ids in marked]
    return times, np.reshape(velocities, (len(points), len(times), MARKED_CELLS, 2))


def _speeds(run: io.Trajectory, start: float, points: Sequence[Floats]) -> list[Curve]:
    """The mean speed of each group, as in Fig. 9."""
    times, velocities = _marked(run, start, RECORD_HOURS, points)
    speeds = np.linalg.norm(velocities, axis=3).mean(axis=2)
    return [Curve(times, row, x_name="time", x_unit="h", unit="µm/h") for row in speeds]


def _autocorrelation(run: io.Trajectory, points: Sequence[Floats]) -> Curve:
    """Of both components, less their trends. A speed would hide an oscillation about zero."""
    times, velocities = _marked(run, run[-1].time - LONG_RECORD_HOURS, LONG_RECORD_HOURS, points)
    lags = times[times <= LONGEST_LAG_HOURS + 1e-9]
    v = detrend(velocities.mean(axis=2), axis=1)
    products = np.array([np.mean(v[:, k:] * v[:, : len(times) - k]) for k in range(len(lags))])
    return Curve(lags, products / products[0], x_name="lag", x_unit="h")


def _mean_correlation(frames: Iterable[io.Frame]) -> Correlation:
    found = [analysis.velocity_correlation(frame, BIN_UM) for frame in frames]
    distances = np.arange(0, min(c.distances[-1] for c in found), BIN_UM)
    values = np.mean([np.interp(distances, c.distances, c.values) for c in found], axis=0)
    return Correlation(float(np.mean([c.time for c in found])), distances, values)


def _flow(run: io.Trajectory, layout: Layout) -> Flow:
    order = [analysis.polar_order(frame, layout) for frame in at(run, ORDER_HOURS)]
    windows = [at(run, hours) for hours in CORRELATION_HOURS]
    return Flow(
        Curve(ORDER_HOURS, np.array(order), x_name="time", x_unit="h"),
        [_mean_correlation(frames) for frames in windows],
        [_mean_correlation(without_mean_flow(f, layout) for f in frames) for frames in windows],
    )


def _by_images(snapshots: io.Trajectory) -> Grouping:
    corner = np.max([np.abs(frame.positions).max(axis=0) for frame in snapshots], axis=0)
    series = tda.read_interfaces(snapshots, window=(*-corner, *2 * corner))
    rasters = [found.raster for found in series.interfaces if found.raster]
    distances = [
        tda.image_distance(a.mask, b.mask, pixel_size=a.pixel, most_points=MOST_BLOCKS).value
        for a, b in combinations(rasters, 2)
    ]
    return tda.group(squareform(distances), count=2)


def observe(run: io.Trajectory) -> Spreading:
    """The run needs FINE_FRAMES."""
    layout, late = analysis.find_layout(run), at(run, FINGER_HOURS)
    fingers = analysis.follow_fingers(late, layout)
    if not fingers:
        raise ValueError("the fronts have no finger.")
    distances = [analysis.find_edge(frame, layout).distances for frame in late]
    tips = [_tips(fingers, frame.time) for frame in late]
    rest = list(map(_speed_between_fingers, late, distances, tips))
    # A tip at any of the three times marks cells at the start of the long record.
    ever = [tip for hour in MARKING_HOURS for tip in _tips(fingers, hour)]
    return Spreading(
        at(run, SNAPSHOT_HOURS),
        layout,
        fingers=len(_tips(fingers, 20.0)),
        tip_speed=float(np.concatenate([finger.speeds for finger in fingers]).mean()),
        front_speed=float(np.average(rest, weights=list(map(len, tips)))),
        flow=_flow(run, layout),
        areas=_areas(late, distances),
        records=Records(
            [r for t in MARKING_HOURS for r in _speeds(run, t, _tips(fingers, t))],
            _autocorrelation(run, ever),
        ),
    )


def observe_and_group(run: io.Trajectory) -> Grouped:
    seen = observe(run)
    series = tda.read_interfaces(seen.snapshots)
    return Grouped(
        **vars(seen),
        by_images=_by_images(seen.snapshots),
        by_profiles=tda.study(series, "profiles", r_max=2 * EDGE_UM, count=3, jobs=1),
    )


def observe_areas(run: io.Trajectory) -> Areas:
    layout, late = analysis.find_layout(run), at(run, FINGER_HOURS)
    return _areas(late, [analysis.find_edge(frame, layout).distances for frame in late])


def observe_noise(run: io.Trajectory) -> Records:
    side = np.ptp(run[0].positions[:, 0])
    places = list(side * (np.mgrid[:5, :5].reshape(2, -1).T / 5 - 0.4))
    return Records(_speeds(run, run[-1].time - RECORD_HOURS, places), _autocorrelation(run, places))


def fingers(seen: Sequence[Spreading]) -> dict[str, Verdict]:
    counts = [s.fingers for s in seen]
    tips, rest = np.transpose([(s.tip_speed, s.front_speed) for s in seen])
    speeds = f"{figure(tips)} against {figure(rest, 'µm/h')}, a ratio of {figure(tips / rest)}"
    return {
        "1a": Verdict(exceeds(counts, 1), figure(counts, "fingers")),
        "1b": Verdict(exceeds(tips, rest), speeds),
    }


def order(seen: Sequence[Flow]) -> Verdict:
    slopes = [10 * analysis.trend(s.order.x, s.order.y) for s in seen]
    first, last = np.transpose([(s.order.y[:10].mean(), s.order.y[-10:].mean()) for s in seen])
    text = f"{figure(slopes, 'per 10 h')}; from {figure(first)} to {figure(last)}"
    return Verdict(exceeds(slopes) and exceeds(last), text)


def sizes(correlations: Sequence[Correlation]) -> tuple[Curve, Curve]:
    """The correlation length and the swirl size against time."""
    times, *rows = np.transpose([(c.time, c.first_zero, c.first_minimum) for c in correlations])
    lengths, swirls = (Curve(times, row, x_name="time", x_unit="h", unit="µm") for row in rows)
    return lengths, swirls


def sizes_grow(seen: Sequence[list[Correlation]]) -> Verdict:
    slopes = np.transpose([[analysis.trend(c.x, c.y) for c in sizes(own)] for own in seen])
    return Verdict(all(map(exceeds, slopes)), " and ".join(figure(s) for s in slopes))


def sizes_near_200_um(seen: Sequence[list[Correlation]]) -> Verdict:
    means = np.transpose([[np.nanmean(c.y) for c in sizes(own)] for own in seen])
    holds = all(between(m, 200 / 3, 200 * 3) for m in means)
    return Verdict(holds, " and ".join(figure(m) for m in means))


def larger_at_the_edge(seen: Sequence[Areas]) -> Verdict:
    ratios = [areas.edge_over_inside for areas in seen]
    return Verdict(exceeds(ratios, 1), figure(ratios))


def smaller_at_the_edge(seen: Sequence[Areas]) -> Verdict:
    ratios = [areas.edge_over_inside for areas in seen]
    return Verdict(exceeds(np.negative(ratios), -1), figure(ratios))


def _between_maxima(records: Sequence[Curve]) -> float:
    """Every maximum counts, however slight: the reading most favourable to the claim."""
    return RECORD_HOURS / float(np.mean([len(find_peaks(record.y)[0]) for record in records]))


def share_periodic(records: Sequence[Curve]) -> float:
    periods = np.array([analysis.dominant_period(r.x, r.y) for r in records])
    return float(np.mean((NEAR_ONE_HOUR[0] <= periods) & (periods <= NEAR_ONE_HOUR[1])))


def rebound(autocorrelation: Curve) -> float:
    """How far it rises again from its lowest value so far, at lags NEAR_ONE_HOUR."""
    lags, values = autocorrelation.x, autocorrelation.y
    is_near = (NEAR_ONE_HOUR[0] <= lags) & (lags <= NEAR_ONE_HOUR[1])
    rises = (values - np.minimum.accumulate(values))[is_near]
    return float(rises.max())


def oscillation(seen: Sequence[Records], noise: Sequence[Records]) -> dict[str, Verdict]:
    both = seen, noise
    gaps = [_between_maxima(r.speeds) for r in seen]
    shares, noise_shares = ([100 * share_periodic(r.speeds) for r in kind] for kind in both)
    rises, noise_rises = ([rebound(r.autocorrelation) for r in kind] for kind in both)
    noise_gaps = [_between_maxima(r.speeds) for r in noise]
    return {
        "5a": Verdict(between(gaps, *NEAR_ONE_HOUR), f"{figure(gaps)}; noise {figure(noise_gaps)}"),
        "5b": Verdict(
            exceeds(shares, noise_shares), f"{figure(shares)}; noise {figure(noise_shares)}"
        ),
        "5c": Verdict(exceeds(rises, noise_rises), f"{figure(rises)}; noise {figure(noise_rises)}"),
    }


def parts_early_from_late(grouping: Grouping) -> bool:
    """Whether the first half of the items makes up one group, with nothing later in it."""
    labels = grouping.labels
    return np.array_equal(labels == labels[0], np.arange(len(labels)) < len(labels) / 2)


def groups(seen: Sequence[Grouped]) -> dict[str, Verdict]:
    return {
        "9a": in_most_seeds([parts_early_from_late(s.by_images) for s in seen]),
        "9b": in_most_seeds([parts_early_from_late(s.by_profiles.grouping) for s in seen]),
    }
