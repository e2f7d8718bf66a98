"""Positions, times and velocities from a table, in micrometres and hours where possible."""

from dataclasses import dataclass, field

import numpy as np

from ..._base.types import Floats
from .._numbers import Cells, is_number, ranks
from .._options import Options, hours, is_count, micrometres
from .headings import chosen_columns, plain_name
from .table import Table


@dataclass
class Remarks:
    """As in a Trajectory."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _unit(table: Table, *names: str) -> list[str]:
    """A unit given for one component holds for the other."""
    units = [table.units[name] for name in names]
    return [unit or max(units) for unit in units]


def _refusal(table: Table, name: str, cause: str) -> ValueError:
    return ValueError(f"{table.path}, column {table.headers[name]}: {cause}")


def positions_of(table: Table, options: Options) -> tuple[Floats, float, str]:
    """With the size of the file's own unit, and the name of the result's."""
    sizes, labels = [], []
    for name, unit in zip("xy", _unit(table, "x", "y"), strict=True):
        if micrometres(unit) and options.pixel_size:
            raise _refusal(table, name, f"it is in {unit} already. Leave the pixel size out.")
        size = micrometres(unit) or options.pixel_size
        sizes.append(size or 1.0)
        labels.append("µm" if size else "px" if is_count(unit) else unit)
    if labels[0] != labels[1]:
        raise _refusal(table, "y", f"it is in {table.units['y']}, and x in {table.units['x']}.")
    x, y = (table.numbers(name, missing=True) for name in "xy")
    for row in np.flatnonzero(np.isnan(x) != np.isnan(y))[:1].tolist():
        raise table.error(row, "only one of x and y is given.")
    if "z" in table:
        heights = table.numbers("z", missing=True)
        given = np.flatnonzero(~np.isnan(heights))
        for row in given[heights[given] != heights[given[:1]]][:1].tolist():
            raise table.error(
                row, "z varies, so the data are 3D. To project them, ignore z with --column z="
            )
    positions = np.empty((len(x), 2))
    for axis, values in enumerate((x, y)):
        np.multiply(values, sizes[axis], out=positions[:, axis])
    return positions, sizes[0], labels[0]


def _step(counts: Floats) -> int:
    """The largest that divides every difference between these whole numbers."""
    return int(np.gcd.reduce(np.diff(ranks(counts)[1]).clip(0, 2**53).astype(np.int64))) or 1


def _frames(table: Table, options: Options) -> Cells:
    if "frame" in chosen_columns(options.columns):
        codes, labels = table.labels("frame")
        if all(isinstance(label, str) and not is_number(label) for label in labels):
            # Names of images, in the order in which they first occur.
            return codes.astype(float)
    # Whole numbers are ranked several times faster than floats.
    cells = table.cells["frame"]
    frames = cells if cells.dtype == np.int64 else table.numbers("frame")
    if "series" in table and plain_name(table.headers["frame"]) == "imagenumber":
        # CellProfiler counts its images on through all series, which may take turns.
        return (frames - frames.min()) / _step(frames) + 1
    return frames


def times_of(table: Table, options: Options, remarks: Remarks) -> tuple[Cells, str]:
    interval = options.frame_interval
    counted = "h" if interval else "frame"
    if "time" not in table:
        frames = _frames(table, options) if "frame" in table else np.zeros(len(table))
        return frames * interval if interval else frames, counted
    heading, unit = table.headers["time"], table.units["time"]
    size = hours(unit)
    if "frame" in table and interval:
        if size:
            remarks.notes.append(f"The frame interval replaces the times in {heading}.")
        return _frames(table, options) * interval, counted
    times = table.numbers("time")
    is_whole = bool((times == np.round(times)).all())
    state_unit = f'--column "time={heading} (min)"'
    # ImageJ and Imaris put the frames of an uncalibrated film a second apart.
    steps = np.diff(ranks(times)[1]) if size == hours("s") and is_whole else times[:0]
    is_count_of_frames = bool(2 * np.count_nonzero(steps == 1) > len(steps))
    if "frame" in table:
        frames = _frames(table, options)
        is_count_of_frames |= np.array_equal(times, frames) and bool(frames.any())
        is_nameless = is_count(unit) if table.dialect.times_need_unit else is_whole and not unit
        if is_nameless and np.ptp(times - frames) > 0 and np.ptp(frames) > 0:
            remarks.warnings.append(
                f"{heading} has no unit, so time is counted in frames. Give --frame-interval, or "
                f"the unit as in {state_unit}."
            )
            return frames, counted
        if np.ptp(times) == 0 < np.ptp(frames):
            remarks.warnings.append(
                f"{heading} never changes, so time is counted in frames. Give --frame-interval."
            )
            return frames, counted
    if size and is_count_of_frames:
        if interval:
            remarks.notes.append(f"The frame interval replaces the times in {heading}.")
            return times * interval, counted
        remarks.warnings.append(
            f"The file has one frame per {unit}. If it is uncalibrated, give --frame-interval."
        )
    if size and interval:
        raise _refusal(table, "time", f"it is in {unit} already. Leave the frame interval out.")
    if interval and not is_whole:
        raise table.error(
            int(np.argmax(times != np.round(times))),
            f"{heading} is not a frame number, so a frame interval cannot apply. "
            f"Give its unit, as in {state_unit}.",
        )
    if not unit and is_whole and (step := _step(times)) > 1:
        remarks.warnings.append(
            f"{heading} has no unit and is taken as the frame number, though it goes in steps of "
            f"{step}. If it is a time, give its unit as in {state_unit}."
        )
    if size or interval:
        return times * (size or interval or 1.0), "h"
    return times, unit if not is_count(unit) else "frame" if is_whole else "time unit"


def _velocity_factor(
    table: Table, unit: str, options: Options, scale: float, length_unit: str, time_unit: str
) -> tuple[float, str]:
    """With the time unit, which a single frame takes from its velocities."""
    length, _, time = (part.strip() for part in unit.partition("/"))
    if not length:
        distance = scale
    elif (size := micrometres(length)) and length_unit == "µm":
        distance = size
    elif is_count(length) and not micrometres(table.units["x"]):
        distance = scale
    else:
        raise _refusal(table, "vx", f"it is in {unit}, and the positions are in {length_unit}.")
    if duration := hours(time):
        if time_unit != "h" and ("time" in table or "frame" in table):
            raise _refusal(table, "vx", f"it is in {unit}. Give the frame interval too.")
        return distance / duration, "h"
    if not is_count(time):
        raise _refusal(table, "vx", f"{time!r} is not a known unit of time.")
    clock = None if options.frame_interval else hours(table.units.get("time", ""))
    if clock and unit:
        raise _refusal(table, "vx", "it is per frame. Give frame numbers and the frame interval.")
    return distance / (clock or options.frame_interval or 1.0), time_unit


def velocities_of(
    table: Table, options: Options, scale: float, length_unit: str, time_unit: str
) -> tuple[Floats | None, str]:
    """The table's own, with the time unit."""
    # A lone v may be a speed.
    if "vx" not in table:
        return None, time_unit
    if "vy" not in table:
        raise _refusal(table, "vx", "there is no column vy or v to go with it.")
    columns = []
    for column, unit in zip(("vx", "vy"), _unit(table, "vx", "vy"), strict=True):
        factor, label = _velocity_factor(table, unit, options, scale, length_unit, time_unit)
        columns.append(factor * table.numbers(column, missing=True))
    velocities = np.column_stack(columns)
    unknown = np.isnan(columns[0]) | np.isnan(columns[1])
    if unknown.all():
        raise _refusal(table, "vx", "no row has both components of the velocity.")
    velocities[unknown] = np.nan
    return velocities, label
