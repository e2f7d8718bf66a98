"""Every measurement that applies, in one pass over a trajectory."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from .._types import Floats
from ..io import Frame, Trajectory
from ..io._read import Source
from ._cells import Cells
from ._correlation import Correlation, velocity_correlation
from ._curves import Bins, Curve, decay_length, round_down, trend
from ._edge import find_edge
from ._fingers import Finger, FingerFollower, mean_period
from ._layout import FEWEST_CELLS, Layout, find_layout, polar_order
from ._motion import DisplacementSums, Jolts, step_velocities, with_velocities
from ._populations import Populations, find_interface, membership, mixing_index, populations_of

# Units, with L and T for the trajectory's own.
NUMBER, LENGTH, AREA, TIME, SPEED, RATE = "", "{L}", "{L}²", "{T}", "{L}/{T}", "1/{T}"


@dataclass(frozen=True)
class Measurements:
    """What `measure` found. docs/analysis.md lists the names in each dictionary.

    Attributes:
        series: Against time.
        distributions, profiles: Over all frames; profiles are against a distance.
        dynamics: Against the lag.
        summary: Single numbers, each with its unit.
        skipped: What does not apply, and why.
        warnings: The reader's guesses, and signs that the data cannot be right.
    """

    name: str
    layout: Layout
    length_unit: str
    time_unit: str
    series: dict[str, Curve] = field(default_factory=dict)
    distributions: dict[str, Curve] = field(default_factory=dict)
    profiles: dict[str, Curve] = field(default_factory=dict)
    dynamics: dict[str, Curve] = field(default_factory=dict)
    correlations: list[Correlation] = field(default_factory=list)
    fingers: list[Finger] = field(default_factory=list)
    summary: dict[str, tuple[float, str]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _typical_speed(frames: list[Frame]) -> float:
    known = [f.cells.velocities for f in frames if f.velocities is not None]
    return _mean(np.hypot(*np.concatenate([np.empty((0, 2)), *known]).T))


class _Survey:
    def __init__(
        self, trajectory: Trajectory, layout: Layout, populations: Populations | None
    ) -> None:
        self.trajectory, self.layout = trajectory, layout
        self.out = Measurements(
            trajectory.name, layout, trajectory.length_unit, trajectory.time_unit
        )
        samples = [trajectory[k] for k in {0, len(trajectory) // 2, len(trajectory) - 1}]
        self.populations = populations_of(*samples) if populations is None else populations
        known = {name for frame in samples for name in frame.type_names}
        for name in {name for names in self.populations.values() for name in names} - known:
            raise ValueError(f"{trajectory.name} has no type {name!r}, only {sorted(known)}.")
        # Round, so that replicas tend to share their bins.
        self.widths = {
            SPEED: round_down(_typical_speed(samples) / 6),
            LENGTH: round_down(layout.spacing / 25),
            AREA: round_down(layout.spacing**2 / 25),
            NUMBER: 0.02,
        }
        self.times: list[float] = []
        self.series: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
        self.histograms: dict[tuple[str, str], Bins] = {}
        self.profiles: dict[tuple[str, str, str], Bins] = {}
        self.fingers = FingerFollower(layout)
        self.directions: dict[str, int] = {}
        self.paths = DisplacementSums(len(trajectory), 2 * np.pi / layout.spacing)
        self.jolts = Jolts()
        self.previous: Frame | None = None

    def unit(self, pattern: str) -> str:
        return pattern.format(L=self.out.length_unit, T=self.out.time_unit)

    def note(self, name: str, unit: str, value: float) -> None:
        self.series[name, unit][len(self.times) - 1] = value

    def count(self, name: str, unit: str, values: Floats) -> None:
        self.histograms.setdefault((name, unit), Bins(self.widths[unit])).add(values)

    def bin(self, name: str, unit: str, origin: str, distances: Floats, values: Floats) -> None:
        bins = self.profiles.setdefault((name, unit, origin), Bins(self.layout.spacing))
        bins.add(distances, values)

    def add(self, frame: Frame) -> None:
        if self.times and frame.time <= self.times[-1]:
            raise ValueError(
                f"{self.trajectory.name}: time goes from {self.times[-1]:g} to {frame.time:g} in "
                f"frame {len(self.times)}. Were two runs written to one file?"
            )
        self.times.append(frame.time)
        cells = Cells(frame)
        # A simulation starts at rest, which says nothing about how its cells move.
        is_start = len(self.times) == 1 < len(self.trajectory)
        moves = frame.velocities is not None and not (is_start and not cells.speeds.any())
        if not self.trajectory.is_grid:
            self.add_shapes(cells)
        if moves:
            self.add_flow(cells)
        if self.layout.shape != "sheet":
            self.add_edge(cells, moves)
        if len(self.populations) > 1:
            self.add_populations(cells, moves)
        if self.trajectory.is_tracked:
            self.add_steps(frame)
        elif moves and frame.box is None:
            self.jolts.add(cells.velocities)

    def add_steps(self, frame: Frame) -> None:
        self.paths.add(frame)
        if self.previous is not None:
            velocities = step_velocities(frame.cells, self.previous)
            self.note("step speed", SPEED, _mean(np.hypot(*velocities.T)))
            # Only simulations have a box, and they have no stage to shake.
            if frame.box is None:
                self.jolts.add(velocities)
        self.previous = frame.cells

    def closed(self, cells: Cells, values: Floats) -> Floats:
        """NaN for the cells whose outline is only a guess, as those at the edge of a picture."""
        is_known = cells.frame.box is not None or cells.frame.is_rim.any()
        return values if is_known else np.where(cells.on_edge, np.nan, values)

    def add_shapes(self, cells: Cells) -> None:
        self.note("cells", NUMBER, len(cells))
        for name, unit, values in (
            ("area", AREA, self.closed(cells, cells.areas)),
            ("shape index", NUMBER, self.closed(cells, cells.shape_indices)),
            ("neighbour distance", LENGTH, cells.neighbor_distances),
        ):
            self.note(name, unit, _mean(values))
            self.count(name, unit, values)
        self.note("hexatic order", NUMBER, _mean(np.abs(cells.hexatic[~cells.on_edge])))
        if cells.stress is not None:
            self.note("stress", "model units", _mean(cells.stress[:, [0, 2]].mean(axis=1)))

    def add_flow(self, cells: Cells) -> None:
        self.note("speed", SPEED, _mean(cells.speeds))
        self.note("polar order", NUMBER, polar_order(cells.frame, self.layout))
        self.note("rms vorticity", RATE, np.sqrt(_mean(cells.vorticities**2)))
        columns = *cells.velocities.T, cells.speeds
        for name, values in zip(("vx", "vy", "speed"), columns, strict=True):
            self.count(name, SPEED, values)
        correlation = velocity_correlation(cells.frame, self.layout.spacing, self.layout.axis)
        if len(correlation.values) > 1:
            self.out.correlations.append(correlation)
            self.note("correlation length", LENGTH, correlation.first_zero)
            self.note("swirl size", LENGTH, correlation.first_minimum)

    def add_edge(self, cells: Cells, moves: bool) -> None:
        edge = find_edge(cells.frame, self.layout)
        self.fingers.add(cells.frame, edge)
        self.note("wound area", AREA, edge.wound_area)
        for front in edge.fronts:
            self.directions[f"{front.name} front"] = front.direction
            self.note(f"{front.name} front position", LENGTH, front.position)
            self.note(f"{front.name} front roughness", LENGTH, front.roughness)
        if not self.trajectory.is_grid:
            self.bin("area", AREA, "edge", edge.distances, self.closed(cells, cells.areas))
        if moves:
            outward = (cells.velocities * self.layout.normals(cells.frame)).sum(axis=1)
            self.bin("speed", SPEED, "edge", edge.distances, cells.speeds)
            self.bin("outward velocity", SPEED, "edge", edge.distances, outward)

    def add_populations(self, cells: Cells, moves: bool) -> None:
        self.note("mixing index", NUMBER, mixing_index(cells, self.populations))
        member = membership(cells.frame, self.populations)
        for k, name in enumerate(self.populations):
            self.note(f"cells of {name}", NUMBER, int(np.count_nonzero(member == k)))
        if len(self.populations) != 2:
            return
        interface = find_interface(cells, self.populations)
        self.directions["interface"] = 1
        self.note("interface length", LENGTH, interface.length)
        self.note("interface position", LENGTH, interface.position)
        self.note("interface width", LENGTH, interface.width)
        if moves and interface.axis is not None:
            offsets = cells.frame.shortest(cells.positions - interface.position)[:, interface.axis]
            for k, name in enumerate(self.populations):
                velocities = cells.velocities[member == k, interface.axis]
                distances = np.abs(offsets[member == k])
                self.bin(f"velocity of {name}", SPEED, "interface", distances, velocities)

    def keep(
        self, group: dict[str, Curve], name: str, curve: Curve, x_name: str, x_unit: str, unit: str
    ) -> None:
        if np.isfinite(curve.y).any():
            group[name] = replace(
                curve, x_name=x_name, x_unit=self.unit(x_unit), unit=self.unit(unit)
            )

    def sum_up(self, name: str, unit: str, value: float, otherwise: str = "") -> None:
        if np.isfinite(value):
            self.out.summary[name] = float(value), self.unit(unit)
        elif otherwise:
            self.out.skipped[name] = otherwise

    def finish_series(self) -> None:
        out, times = self.out, np.array(self.times)
        for (name, unit), rows in self.series.items():
            values = np.array([rows.get(k, np.nan) for k in range(len(times))], dtype=float)
            self.keep(out.series, name, Curve(times, values), "time", TIME, unit)
            if name == "cells" or name.startswith("cells of ") or name == "wound area":
                self.sum_up(f"{name} at the end", unit, values[-1])
            elif not name.endswith(" position"):
                self.sum_up(f"mean {name}", unit, _mean(values))
        for name, direction in self.directions.items():
            if (position := out.series.get(f"{name} position")) and len(times) > 1:
                speeds = Curve(times, direction * np.gradient(position.y, times))
                self.keep(out.series, f"{name} speed", speeds, "time", TIME, SPEED)
                self.sum_up(f"{name} speed", SPEED, direction * trend(times, position.y))

    def finish(self) -> Measurements:
        out = self.out
        self.finish_series()
        for (name, unit), bins in self.histograms.items():
            inverse = {SPEED: "{T}/{L}", NUMBER: NUMBER}.get(unit, f"1/{unit}")
            self.keep(out.distributions, name, bins.density(), name, unit, inverse)
        for (name, unit, origin), bins in self.profiles.items():
            self.keep(out.profiles, name, bins.means(), f"distance from the {origin}", LENGTH, unit)
            if "velocity" in name and name in out.profiles:
                label = "decay length" + name.partition("velocity")[2]
                reason = f"the {name} does not fall off exponentially from the {origin}"
                self.sum_up(label, LENGTH, decay_length(out.profiles[name]), reason)
        moved = self.paths.result()
        for name, values, unit in (
            ("MSD", moved.msd, AREA),
            ("self-intermediate scattering", moved.scattering, NUMBER),
        ):
            curve = Curve(moved.lags, values, counts=moved.counts)
            self.keep(out.dynamics, name, curve, "lag", TIME, unit)
        if out.dynamics:
            self.sum_up("scattering wavenumber", "1/{L}", moved.wavenumber)
        out.fingers.extend(self.fingers.result())
        if self.layout.shape != "sheet":
            at_end = sum(finger.times[-1] == self.times[-1] for finger in out.fingers)
            self.sum_up("fingers at the end", NUMBER, at_end)
        if out.fingers:
            speeds = np.concatenate([finger.speeds for finger in out.fingers])
            self.sum_up("mean finger speed", SPEED, _mean(speeds))
            reason = "too few fingers oscillate clearly, with more than two frames to a period"
            self.sum_up("mean finger period", TIME, mean_period(out.fingers), reason)
        self.explain()
        out.warnings.extend(self.trajectory.warnings)
        if self.jolts.count:
            out.warnings.append(
                f"The whole view moves at once in {self.jolts.count} of {len(self.times)} frames, "
                "as when the stage shakes. That drift counts in the speeds, the polar order and "
                "the correlations. Register the images before tracking or PIV."
            )
        return out

    def explain(self) -> None:
        trajectory, series = self.trajectory, self.out.series
        unfollowed = "there is one frame" if trajectory.is_tracked else "there are no cell ids"
        few = f"the first frame has fewer than {FEWEST_CELLS} cells"
        first = trajectory[0]
        no_edge = (
            few
            if len(first.cells.ids) < FEWEST_CELLS
            else "no connected tissue with a free edge was found"
        )
        if first.box is not None and first.box.xy:
            no_edge = "the box is tilted"
        no_cells = (
            "a PIV grid has no cells" if trajectory.is_grid else "no cell has a known outline"
        )
        no_flow = f"there are no velocities, and {unfollowed}"
        if "cells" in series and not series["cells"].y.any():
            no_flow = no_cells = unfollowed = "there are no cells"
        elif len(trajectory) > 1 and trajectory.is_tracked:
            no_flow = unfollowed = "no cell is seen in two frames"
        count = len(self.populations)
        for is_missing, name, reason in (
            ("area" not in series, "cell shapes", no_cells),
            ("speed" not in series, "speed, order and vorticity", no_flow),
            (not self.out.correlations, "velocity correlation", "too few velocities that differ"),
            (
                self.out.correlations and "correlation length" not in series,
                "correlation length",
                "I(r) has no zero within half of the tissue's length",
            ),
            (not self.out.dynamics, "MSD and scattering", unfollowed),
            (self.layout.shape == "sheet", "fronts, fingers and edge profiles", no_edge),
            (not self.layout.is_wound, "wound area", "the first frame has no gap or hole"),
            (count < 2, "mixing and interface", "there is no second population"),
            (count > 2, "interface", f"there are {count} populations: name two of them"),
            (
                count == 2 and "interface position" not in series,
                "interface position",
                "the populations do not meet side by side",
            ),
        ):
            if is_missing:
                self.out.skipped[name] = reason


def measure(
    trajectory: Source, layout: Layout | None = None, populations: Populations | None = None
) -> Measurements:
    """Make every measurement that applies, reading one frame at a time.

    Args:
        trajectory: Or a path or a DataFrame, which goes through `io.read`.
        layout: By default that of `find_layout`.
        populations: Names, each with its types; by default those of `populations_of`.
    """
    trajectory = with_velocities(trajectory)
    if not len(trajectory):
        raise ValueError(f"{trajectory.name} has no frames.")
    survey = _Survey(trajectory, layout or find_layout(trajectory), populations)
    for frame in trajectory:
        survey.add(frame)
    return survey.finish()
