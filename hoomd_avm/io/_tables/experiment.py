"""Tables of tracked cells and PIV grids."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._base.types import Flags, Floats, Integers
from .. import _linking
from .._linking import Tracks
from .._numbers import ranks, stable_order
from .._options import Options
from .._text import read_bytes
from .._trajectory import Frame, Trajectory
from . import tracks as _tracks
from .dialects import OPTIONAL, REQUIRED
from .headings import chosen_columns, plain_name
from .pivlab import is_mat, read_mat
from .quantities import Remarks, positions_of, times_of, velocities_of
from .table import Table, read_table, table_of
from .trackmate import is_xml, read_xml

if TYPE_CHECKING:
    import pandas as pd

# Some tracked cells may by chance share coordinates, but not on this fraction of a grid.
LEAST_GRID_FILL = 0.25
MOST_LISTED = 12
# In the range of the middle 80% of the rows.
STRAY_FACTOR, FEWEST_FOR_A_RANGE = 1000, 10
# A frame with so many times fewer rows, or a longer interval, may be a slip.
ODD_FACTOR = 10


def _listed(names: list[str] | tuple[str, ...]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" * (len(names) > MOST_LISTED)
    return ", ".join(names[:MOST_LISTED]) + more


def _refuse_strays(table: Table, what: str, values: Floats) -> None:
    """Grids and bins span the data, so one wild value would decide their size."""
    sample = values[:: 1 + len(values) // 10_000]
    if len(sample := sample[~np.isnan(sample).any(axis=1)]) < FEWEST_FOR_A_RANGE:
        return
    low, high = np.quantile(sample, [0.1, 0.9], axis=0, method="nearest")
    if reach := STRAY_FACTOR * (high - low).max():
        for row, axis in np.argwhere((values < low - reach) | (values > high + reach))[:1]:
            raise table.error(
                int(row),
                f"the {what} {values[row, axis]:.6g} is far from the others, most of which lie "
                f"from {low[axis]:.6g} to {high[axis]:.6g}. Correct or remove that row.",
            )


def _stray_times(table: Table, frames: Integers, times: Floats) -> list[str]:
    """A wrong time makes a frame of its own, which counts in every mean as much as the others."""
    counts, gaps = np.pad(np.bincount(frames), 1), np.diff(times)
    around = np.maximum(counts[:-2], counts[2:])
    for k in np.flatnonzero((ODD_FACTOR * counts[1:-1] < around) & (around >= 2 * ODD_FACTOR))[:1]:
        return [
            f"The time {times[k]:g}, on {table.where(int(np.argmax(frames == k)))}, has "
            f"{counts[k + 1]} row(s), and the one beside it {around[k]:,}. If it is a mistake, "
            "correct it: it counts as a whole frame."
        ]
    is_long = gaps > ODD_FACTOR * np.median(gaps) if len(gaps) > 3 else np.zeros(0, dtype=bool)
    for k in np.flatnonzero(is_long)[:1]:
        return [
            f"The time jumps from {times[k]:g} to {times[k + 1]:g}, on "
            f"{table.where(int(np.argmax(frames == k + 1)))}, and frames are mostly "
            f"{np.median(gaps):.3g} apart. Speeds across that jump are right only if it is."
        ]
    return []


def _others(table: Table) -> str:
    return f" The other columns are {_listed(table.unused)}." if table.unused else ""


def _grid_points(positions: Floats) -> Integers | None:
    """Each row's point, if they form a grid."""
    (columns, xs), (rows, ys) = map(ranks, positions.T)
    ids, points = ranks(columns * len(ys) + rows)
    is_grid = min(len(xs), len(ys)) > 1 and len(points) > LEAST_GRID_FILL * len(xs) * len(ys)
    return ids if is_grid else None


def _valid_vectors(table: Table, velocities: Floats, remarks: Remarks) -> Flags:
    keep = ~np.isnan(velocities[:, 0])
    for role in filter(table.__contains__, ("mask", "flags", "vector_type")):
        is_bad = (table.numbers(role) == 0) == (role == "vector_type")
        if count := np.count_nonzero(keep & is_bad):
            remarks.notes.append(
                f"Vectors left out as {table.headers[role]} marks them: {count:,} of "
                f"{len(table):,}. To count them, give --column {role}="
            )
        keep &= ~is_bad
    return keep


def _refuse_repeats(table: Table, repeats: Integers) -> None:
    first, second = repeats[repeats[:, 1].argmin()]
    what = f"{table.headers['id']} {table.text('id', first)}" if "id" in table else "the point"
    hint = "If these are several films, name the column that tells them apart: --column series=NAME"
    if "time" not in table and "frame" not in table:
        hint = "No column is named t or frame. Say which it is with --column frame=NAME"
    cause = f"{what} already occurs at this time, on {table.where(first)}"
    raise table.error(second, f"{cause}. {hint}.{_others(table)}")


def _is_no_id(table: Table, frames: Integers, options: Options) -> bool:
    """To btrack a label is a class, and to ImageJ the name of an image."""
    if "id" in chosen_columns(options.columns) or plain_name(table.headers["id"]) != "label":
        return False
    codes, labels = table.labels("id")
    if options.in_series and any(isinstance(label, str) for label in labels):
        return True
    return 2 * len(ranks(frames * len(labels) + codes)[1]) <= len(table)


def _follow(
    table: Table, frames: Integers, positions: Floats, options: Options, remarks: Remarks
) -> Tracks:
    ids, parents = _tracks.identities(table, options.in_series)
    previous = _tracks.stated_links(table, frames)
    tracks = Tracks.of(ids, parents, frames)
    repeats = tracks.repeats()
    if previous is not None and (previous >= 0).any():
        if "previous" not in table and not len(repeats):
            # A parent may be named only where a track starts.
            previous = np.where(previous < 0, tracks.previous(), previous)
        # Ids that name single spots say nothing of tracks.
        return _linking.along_links(previous, ids * ("spot" in table), frames, positions)
    if not len(repeats):
        return tracks
    # No film starts with most of its cells already divided.
    at_start = np.count_nonzero(frames[repeats[:, 0]] == 0)
    is_early = at_start > max(2, np.count_nonzero(frames == 0) / 4)
    # But Imaris gives one id to all tracks that merge later. Only another film repeats its spots'.
    if table.dialect.program == "Imaris" and "spot" in table:
        is_early &= len(table.labels("spot")[1]) < len(table)
    if not table.dialect.branches or is_early:
        _refuse_repeats(table, repeats)
    place = table.where(int(repeats[:, 1].min()))
    remarks.warnings.append(
        f"Ids that occur twice in a frame, as on {place}, are taken for "
        "divisions, and their branches are linked by the nearest spots. If they belong to several "
        "films, give --column series=NAME."
        + " TrackMate's XML file has the true links."
        * (table.dialect.program == "TrackMate")
    )
    previous = _tracks.nearest_links(tracks, positions)
    return _linking.along_links(previous, ids, frames, positions)


def _explain(
    table: Table, trajectory: Trajectory, tracks: Tracks, options: Options, remarks: Remarks
) -> None:
    """What the table seems to lack, which matters most if it has columns of unknown meaning."""
    chosen, others = chosen_columns(options.columns), _others(table)
    doubts = remarks.warnings if table.unused and not trajectory.is_grid else remarks.notes
    if table.dialect.guess and not chosen.keys() & {"frame", "time", "z"}:
        remarks.warnings.append(table.dialect.guess)
    clocks = [table.headers[role] for role in ("time", "frame") if role in table]
    if len(trajectory) == 1 and not options.in_series and not chosen.keys() & {"frame", "time"}:
        cause = f"{clocks[0]} never changes" if clocks else "No column holds times or frames"
        doubts.append(
            f"{cause}, so the table is a single frame. If it is a film, give "
            f"--column frame=NAME.{others}"
        )
    if len(trajectory) > 1 and not (trajectory.is_grid or "id" in chosen or options.link):
        if not trajectory.is_tracked:
            doubts.append(
                "No column holds tracks. --link makes them from the centres. If a column does, "
                f"give --column id=NAME.{others}"
            )
        elif not tracks.continues.any():
            remarks.warnings.append(
                f"No {table.headers['id']} occurs in two frames, so there are no tracks. If "
                f"another column holds them, give --column id=NAME.{others}"
            )
    several = f"If these are several films, give --column series=NAME.{others}"
    if "spot_image" in table and len(table.labels("spot_image")[1]) > len(trajectory):
        remarks.warnings.append(f"Several images are overlaid in one frame. {several}")
    if trajectory.is_tracked and len(breaks := tracks.breaks()):
        time = trajectory[int(breaks[0])].time
        remarks.warnings.append(f"Every track ends at time {time:g}, and others start. {several}")
    if trajectory.length_unit == "px":
        remarks.notes.append(
            "Lengths have no unit in the file. Give the pixel size for micrometres."
        )
    if trajectory.time_unit != "h" and len(trajectory) > 1:
        remarks.notes.append(
            "Times are not in hours. Give the frame interval, or a unit in the heading."
        )
    trajectory.notes += tuple(remarks.notes)
    for warning in remarks.warnings:
        trajectory.warn(warning)


def _trajectory(table: Table, name: str, options: Options) -> Trajectory:
    remarks = Remarks(warnings=list(table.warnings))
    positions, scale, length_unit = positions_of(table, options)
    times, time_unit = times_of(table, options, remarks)
    _refuse_strays(table, "position", positions)
    _refuse_strays(table, "time", times[:, None])
    frames, frame_times = ranks(times)
    remarks.warnings += _stray_times(table, frames, frame_times)
    velocities, time_unit = velocities_of(table, options, scale, length_unit, time_unit)

    def keep_only(keep: Flags) -> None:
        nonlocal table, positions, velocities, frames
        if not keep.all():
            rows = np.flatnonzero(keep)
            table, frames, positions = table.select(rows), frames[rows], positions.take(rows, 0)
            velocities = None if velocities is None else velocities.take(rows, 0)

    is_placed = ~np.isnan(positions[:, 0])
    if not is_placed.any():
        raise table.error(0, "no row has a position.")
    if count := np.count_nonzero(~is_placed):
        remarks.notes.append(f"Rows without a position are left out: {count}.")
    keep_only(is_placed)
    if "id" in table and _is_no_id(table, frames, options):
        remarks.notes.append(f"{table.headers['id']} does not tell cells apart, so it is no id.")
        table = replace(table.without("id"), unused=(table.headers["id"], *table.unused))
    types, type_names = _tracks.types_of(table)
    if len({plain_name(kind) for kind in type_names}) < len(type_names):
        remarks.warnings.append(
            f"These types are kept apart, however alike: {_listed(type_names)}."
        )

    points = None if velocities is None or "id" in table else _grid_points(positions)
    is_shown = np.ones(len(table), dtype=bool)
    if "id" in table:
        tracks = _follow(table, frames, positions, options, remarks)
    else:
        ids = np.arange(len(table)) if points is None else points
        tracks = Tracks.of(ids, np.full(len(table), -1), frames)
    if points is not None and velocities is not None:
        is_shown = _valid_vectors(table, velocities, remarks)
        if len(repeats := tracks.repeats()):
            _refuse_repeats(table, repeats)
    is_rim = table.numbers("rim") != 0 if "rim" in table else np.zeros(len(table), dtype=bool)

    places = stable_order(tracks.frames)
    places = places if is_shown.all() else places[is_shown[tracks.order[places]]]
    counts = np.bincount(frames if is_shown.all() else frames[is_shown], None, len(frame_times))
    places_of = np.split(places, np.cumsum(counts)[:-1])
    fullest = Frame.of(positions[tracks.order[places_of[counts.argmax()]]], type_names=type_names)

    def load(index: int) -> Frame:
        rows = tracks.order[places_of[index]]
        return replace(
            fullest,
            time=float(frame_times[index]),
            positions=positions.take(rows, 0),
            velocities=None if velocities is None else velocities.take(rows, 0),
            ids=tracks.ids[rows],
            parents=tracks.parents[rows],
            types=types[rows],
            is_rim=is_rim[rows],
            r_max=options.r_max or fullest.r_max,
        )

    trajectory = Trajectory(
        load,
        len(frame_times),
        name=name,
        length_unit=length_unit,
        time_unit=time_unit,
        is_grid=points is not None,
        is_tracked="id" in table,
    )
    _explain(table, trajectory, tracks, options, remarks)
    if not trajectory.is_tracked or len(trajectory) < 2 or options.link:
        return trajectory

    is_trusted = "id" in chosen_columns(options.columns) or options.link is False
    if not is_trusted and "previous" not in table:
        swapped = _linking.sampled_steps(trajectory)[1]
        if swapped > _linking.MOST_SWAPPED:
            return _linking.relinked(trajectory, swapped)
    jumps = _linking.jumps(
        tracks.step_lengths(positions), positions, int(counts.max()), fullest.r_max
    )
    # A cell may have gone far while it was not seen.
    jumps = jumps[tracks.frames[jumps + 1] - tracks.frames[jumps] == 1]
    if len(jumps):
        first = table.where(tracks.order[jumps + 1].min())
        trajectory.warn(_linking.jump_warning(f" in {len(jumps):,} steps, first on {first}"))
    if velocities is not None:
        return trajectory
    return trajectory.derived(
        lambda k: replace(
            load(k), velocities=tracks.velocities(places_of[k], frame_times, positions)
        )
    )


def _table(source: "Path | pd.DataFrame", options: Options) -> Table:
    if not isinstance(source, Path):
        return table_of(source, REQUIRED, OPTIONAL, options.columns, options.decimal)
    start = read_bytes(source, 512)
    for recognises, read, noun in ((is_xml, read_xml, "spot"), (is_mat, read_mat, "vector")):
        if recognises(start):
            frame, remarks = read(source, options)
            table = table_of(frame, REQUIRED, OPTIONAL, options.columns, None, source, noun)
            return replace(table, warnings=tuple(remarks))
    reading = {key: getattr(options, key) for key in ("encoding", "decimal", "sheet", "columns")}
    return read_table(source, REQUIRED, OPTIONAL, **reading)


def read_experiment(source: "Path | pd.DataFrame", name: str, options: Options) -> list[Trajectory]:
    """One trajectory for each series, such as a well, or only for that of the options."""
    table = _table(source, options)
    codes, labels = table.labels("series") if "series" in table else (np.arange(0), [])
    names = [str(label) for label in labels]
    if options.series is not None and options.series not in names:
        known = f"only {_listed(names)}" if names else "and no column of series"
        raise ValueError(f"{table.path} has no series {options.series!r}, {known}.")
    if len(names) < 2:
        return [_trajectory(table.without("series"), name, options)]
    parts = []
    for code, series in enumerate(names):
        if options.series in (None, series):
            rows = np.flatnonzero(codes == code)
            parts.append(_trajectory(table.select(rows), f"{name} {series}", options))
    for part in parts if len(parts) > 1 else []:
        part.warn(
            f"The table holds {len(names)} series, told apart by {table.headers['series']}: "
            f"{_listed(names)}. Take one with --series NAME, or join them with --column series="
        )
    return parts
