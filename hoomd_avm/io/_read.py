"""Choosing a reader, and joining files of one frame each."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from . import _linking
from ._images.films import is_image
from ._images.movies import OF_MOVIES, movie_files, read_movies
from ._images.names import natural
from ._options import Columns, Options
from ._tables.experiment import read_experiment
from ._tables.headings import chosen_columns
from ._trajectories.gsd import MAGIC, TRAJECTORY, read_gsd
from ._trajectories.samos import is_samos, read_samos
from ._trajectory import Frame, Trajectory

if TYPE_CHECKING:
    import pandas as pd

Readable: TypeAlias = "Path | str | pd.DataFrame"
Source: TypeAlias = "Trajectory | Readable"

SERIES_SUFFIXES = (".dat", ".csv", ".tsv", ".txt", ".xlsx", ".vec", ".mat")


def _read_table(source: "Path | pd.DataFrame", name: str, options: Options) -> list[Trajectory]:
    if options.time_step:
        what = source if isinstance(source, Path) else "a DataFrame"
        raise ValueError(f"{what} has no time steps. Give the frame interval instead.")
    return read_experiment(source, name, options)


def _read_file(path: Path, name: str, options: Options) -> list[Trajectory]:
    with path.open("rb") as file:
        is_gsd = file.read(len(MAGIC)) == MAGIC
    if is_gsd or path.suffix.lower() == ".gsd":
        return [read_gsd(path, name, options)]
    if is_samos(path, options):
        return [read_samos(path, name, options)]
    return _read_table(path, name, options)


def only(parts: list[Trajectory]) -> Trajectory:
    if len(parts) > 1:
        raise ValueError(f"one series is needed here. {parts[0].warnings[-1]}")
    return parts[0]


def runs_in(folder: Path) -> list[Path]:
    """The runs that a folder stands for, if it is not one itself."""
    files = () if (folder / TRAJECTORY).exists() else folder.glob(f"*/{TRAJECTORY}")
    return sorted((file.parent for file in files), key=lambda run: natural(run.name))


def _unzipped(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _table_series(folder: Path) -> dict[str, list[tuple[int, Path]]]:
    series: dict[str, list[tuple[int, Path]]] = {}
    for path in folder.iterdir():
        match = re.fullmatch(r"([^.].*?|)(\d+)(\D*)", path.name)
        if match and _unzipped(path).suffix.lower() in SERIES_SUFFIXES:
            series.setdefault(f"{match[1]}*{match[3]}", []).append((int(match[2]), path))
    # PIV programs name a field by both of its frames, as in field_003-004.
    files = [path for found in series.values() for _, path in found]
    pairs = [re.fullmatch(r"(.*?)(\d+)(\D+)(\d+)(\D*)", path.name) for path in files]
    kinds = {pair and (pair[1], pair[3], pair[5], int(pair[4]) - int(pair[2])) for pair in pairs}
    if len(series) > 1 and len(kinds) == 1 and (kind := kinds.pop()) and kind[3] > 0:
        return {"": [(int(pair[2]), path) for pair, path in zip(pairs, files, strict=True) if pair]}
    return series


def _numbered_files(folder: Path) -> list[tuple[int, Path]]:
    if not (series := _table_series(folder)):
        if any((folder / name).exists() for name in (".zgroup", ".zarray", "zarr.json")):
            raise ValueError(
                f"{folder} is a Zarr store, such as GEFF or OME-Zarr. Save its tracks as CSV, or "
                "its images as TIFF."
            )
        inner = sorted(
            path.name for path in folder.iterdir() if path.is_dir() and movie_files(path)
        )
        raise ValueError(
            f"{folder} holds no {TRAJECTORY} and no numbered tables, images or .dat files."
            + f" Give one of its folders of images: {', '.join(inner[:5])}." * bool(inner)
        )
    if len(series) > 1:
        raise ValueError(f"{folder} holds several series: {', '.join(sorted(series))}. Keep one.")
    files = sorted(*series.values())
    if len(dict(files)) < len(files):
        raise ValueError(f"two files in {folder} have the same number.")
    return files


def _read_series(folder: Path, name: str, options: Options) -> Trajectory:
    """A file's number is its frame, or for SAMoS its time step."""
    files, options = _numbered_files(folder), replace(options, in_series=True)
    first = only(_read_file(files[0][1], name, options))
    are_dumps = is_samos(files[0][1], options)
    tick, time_unit = options.frame_interval or 1.0, "h" if options.frame_interval else "frame"
    if are_dumps and options.time_step:
        tick, time_unit = options.time_step, "h"
    elif are_dumps and options.frame_interval:
        tick /= files[1][0] - files[0][0] if len(files) > 1 else 1
    elif are_dumps:
        time_unit = "step"
    elif first.time_unit != time_unit:
        raise ValueError(f"{folder} has velocities in real units. Give the frame interval too.")
    options = replace(options, r_max=first[0].r_max)
    type_names = list(first[0].type_names)

    def load(index: int) -> Frame:
        number, path = files[index]
        part = only(_read_file(path, name, options))
        if len(part) > 1 or part.length_unit != first.length_unit:
            raise ValueError(f"{path} must hold one frame, in the units of {files[0][1].name}.")
        frame = part[0]
        type_names.extend(kind for kind in frame.type_names if kind not in type_names)
        types = frame.types.copy()
        for old, kind in enumerate(frame.type_names):
            types[frame.types == old] = type_names.index(kind)
        # Only the time step relates SAMoS's velocities to its clock.
        velocities = None if are_dumps and not options.time_step else frame.velocities
        return replace(
            frame,
            time=number * tick,
            types=types,
            type_names=tuple(type_names),
            velocities=velocities,
        )

    notes = [f"{files[0][1].name}: {note}" for note in first.notes if note not in first.warnings]
    if are_dumps and not first.is_tracked:
        notes.append("SAMoS renumbers its ids: dump the column flag to follow cells.")
    if are_dumps and not options.time_step:
        notes.append("Give the time step to use the files' own velocities.")
    trajectory = Trajectory(
        load,
        len(files),
        name=name,
        length_unit=first.length_unit,
        time_unit=time_unit,
        is_grid=first.is_grid,
        is_tracked=first.is_tracked,
        notes=notes,
        warnings=first.warnings,
    )
    if are_dumps or not first.is_tracked or len(files) < 2 or options.link:
        return trajectory
    lengths, swapped = _linking.sampled_steps(trajectory)
    is_trusted = "id" in chosen_columns(options.columns) or options.link is False
    if not is_trusted and swapped > _linking.MOST_SWAPPED:
        return _linking.relinked(trajectory, swapped)
    if len(_linking.jumps(lengths, first[0].positions, len(first[0].ids), first[0].r_max)):
        trajectory.warn(_linking.jump_warning(""))
    return trajectory


def _is_movie(path: Path, options: Options) -> bool:
    if not path.is_dir():
        return is_image(path) and path.exists()
    if (path / TRAJECTORY).exists() or not (files := movie_files(path)):
        return False
    # Tables go first, unless they only accompany the images, as Cellpose's outlines do.
    stems = {file.stem.removesuffix("_cp_masks") for file in files}
    tables = [file for series in _table_series(path).values() for _, file in series]
    is_aside = [file.stem.removesuffix("_cp_outlines") in stems - {file.stem} for file in tables]
    return bool(options.images) or all(is_aside)


def _linked(trajectory: Trajectory) -> Trajectory:
    if trajectory.is_grid or trajectory[0].box is not None:
        raise ValueError(f"--link is for cells in an open view, and not for {trajectory.name}.")
    if len(trajectory) < 2:
        return trajectory
    return _linking.linked(trajectory, "The centres are linked from frame to frame.")


def read_each(source: Readable, options: Options) -> list[Trajectory]:
    """As `read`, with one trajectory for each series or stage position. Nothing is printed."""
    if isinstance(source, str | os.PathLike) and _is_movie(Path(source), options):
        return read_movies(Path(source), options)
    parts = _read_centers(source, options)
    options.refuse(OF_MOVIES, f"{parts[0].name}, which is not read as images")
    return list(map(_linked, parts)) if options.link else parts


def _read_centers(source: Readable, options: Options) -> list[Trajectory]:
    if not isinstance(source, str | os.PathLike):
        import pandas as pd

        if not isinstance(source, pd.DataFrame):
            raise TypeError(f"a path or a DataFrame is needed, not {type(source).__name__}.")
        return _read_table(source, "table", options)
    path = Path(source)
    if not path.exists():
        raise ValueError(f"{path} does not exist.")
    if not path.is_dir():
        name = path.resolve().parent.name if path.name == TRAJECTORY else _unzipped(path).stem
        return _read_file(path, name, options)
    if (path / TRAJECTORY).exists():
        return [read_gsd(path / TRAJECTORY, path.resolve().name, options)]
    return [_read_series(path, path.resolve().name, options)]


def read(
    path: Readable,
    *,
    pixel_size: float | None = None,
    frame_interval: float | None = None,
    time_step: float | None = None,
    r_max: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    columns: Columns | None = None,
    series: str | int | None = None,
    link: bool | None = None,
    images: str | None = None,
    axes: str | None = None,
    times: Sequence[float] | None = None,
    channel: int | None = None,
    background: int | None = None,
    margin: int | None = None,
    window_pixels: int | None = None,
    whole_image: bool = False,
) -> Trajectory:
    """Open a run's folder, a GSD file, a table, a DataFrame, SAMoS files, or images.

    Label images become cells with measured outlines, and a raw movie becomes a PIV grid.

    Guesses that change the numbers are issued as warnings, and kept in the result's `warnings`.

    Args:
        path: A file, a folder or a pandas DataFrame.
        pixel_size: Micrometres per pixel, or per length unit of a simulation.
        frame_interval: Hours from one frame to the next.
        time_step: A simulation's dt, where its file lacks times. Its time unit is taken as 1 h.
        r_max: The radius of the disk that cuts each cell, in the result's unit of length.
        encoding: The code page of a file that is neither Unicode nor Windows-1252.
        decimal: "." or ",", where a table leaves that in doubt.
        sheet: The sheet of a workbook that has several tables.
        columns: A table's column for each role that its headings do not show, as in
            {"x": "east", "y": 4, "time": "age (min)", "z": None}. Numbers count from 1, and None
            ignores a column.
        series: The well or site to take from a table that holds several, or a movie's position.
        link: True links cells from frame to frame whatever their ids, and False trusts the ids.
        images: What images hold, if not recognised: "labels", labels that are "apart" and whose
            seams stay open, "nuclei" of which only the centres count, or a "raw" movie.
        axes: T (time), C (channel), Z (depth) or P (position) for each axis of a stack.
        times: Each image's time in hours, if the intervals are uneven.
        channel: The images' channel to use, from 0.
        background: The label that marks pixels without a cell.
        margin: Cells that come within this many pixels of the border are left out as incomplete.
        window_pixels: The side of a PIV window in pixels; 32 by default.
        whole_image: Keep the PIV vectors on bare substrate, margins and captions.

    Returns:
        A `Trajectory`, in micrometres and hours wherever the file or the arguments allow. Its
        `length_unit` and `time_unit` say which.

    Example:
        >>> import pandas
        >>> tracks = pandas.DataFrame(
        ...     {"frame": [0, 0, 1, 1], "id": [1, 2, 1, 2], "x": [0, 40, 2, 42], "y": 10}
        ... )
        >>> tracks.to_csv("tracks.csv", index=False)
        >>> trajectory = hoomd_avm.io.read("tracks.csv", pixel_size=0.5, frame_interval=0.25)
        >>> trajectory[1].time, trajectory[1].positions.tolist()
        (0.25, [[1.0, 5.0], [21.0, 5.0]])
    """
    options = Options(pixel_size, frame_interval, time_step, r_max, encoding, decimal, sheet)
    chosen = None if series is None else str(series)
    options = replace(options, columns=chosen_columns(columns), series=chosen, link=link)
    options = replace(options, images=images, axes=axes, times=times, channel=channel)
    options = replace(options, background=background, margin=margin)
    options = replace(options, window_pixels=window_pixels, whole_image=bool(whole_image))
    trajectory = only(read_each(path, options))
    for warning in trajectory.warnings:
        warnings.warn(f"{trajectory.name}: {warning}", stacklevel=2)
    return trajectory


def as_trajectory(source: Source) -> Trajectory:
    """Read it, unless it is a trajectory already."""
    return source if isinstance(source, Trajectory) else read(source)
