"""Which images make a movie, and whether they are labels or raw."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._vision.labels import Pixels, are_dots, are_patches, label_numbers, unwrapped
from .._options import Options
from .._trajectory import Trajectory
from .arrays import CELLPOSE_ENDING
from .films import Film, Images, image_files, numeric_order
from .names import natural

OF_LABELS, OF_RAW = ("background", "margin"), ("window_pixels", "whole_image")
OF_MOVIES = ("images", "axes", "times", "channel", *OF_LABELS, *OF_RAW)
# Tissue Analyzer has a folder for each frame. The first of these is tracked.
ANALYZER_FILES = ("tracked_cells_resized.tif", "handCorrection.tif", "handCorrection.png")
LINEAGE_FILES = ("man_track.txt", "res_track.txt")
MASK_ENDINGS = ("_masks", "_mask", "_labels", "_label")
# Cellpose ends these like its masks.
CELLPOSE_EXTRAS = tuple(f"_{name}_cp_masks" for name in ("outlines", "flows", "dP"))


def movie_files(folder: Path) -> list[Path]:
    """The images in a folder, or where Tissue Analyzer or the Cell Tracking Challenge put them."""
    inner = sorted(filter(Path.is_dir, folder.iterdir()), key=lambda path: natural(path.name))
    for name in ANALYZER_FILES:
        if (folder / name).is_file():
            return [folder / name]
    counts = [sum((path / name).is_file() for path in inner) for name in ANALYZER_FILES]
    if max(counts):
        name = ANALYZER_FILES[counts.index(max(counts))]
        return [path / name for path in inner if (path / name).is_file()]
    return image_files(folder) or (image_files(folder / "TRA") if (folder / "TRA").is_dir() else [])


def _films(path: Path, options: Options) -> list[Film]:
    files, notes = movie_files(path) if path.is_dir() else [path], []
    extras = [file for file in files if file.stem.endswith(CELLPOSE_EXTRAS) and file != path]
    files = [file for file in files if file not in extras] or files
    masks = [file for file in files if file.stem.endswith(MASK_ENDINGS)]
    masks = max(masks, sorted(path.glob(f"[!.]*{CELLPOSE_ENDING}"), key=numeric_order), key=len)
    if options.images == "raw" and path.is_dir():
        files = [file for file in image_files(path) if file not in masks + extras] or files
    elif (masks and masks != files) or (files[0].parent != path != files[0] and image_files(path)):
        files = masks or files
        notes = [f"Only masks such as {files[0].name} are read. --images raw takes the others."]
    images = Images(files, options.axes, options.pixel_size, options.frame_interval, options.times)
    name = path.resolve().name if path.is_dir() else path.stem
    films = [
        replace(film, name=f"{name} {film.position}".strip(), notes=(*notes, *film.notes))
        for film in images.films
    ]
    positions = [film.position for film in films]
    listed = ", ".join(positions[:12])
    if options.series is not None:
        if options.series not in positions:
            known = f"only {listed}" if listed else "and only one position"
            raise ValueError(f"{path} has no series {options.series!r}, {known}.")
        return [films[positions.index(options.series)]]
    return films


def _channel(film: Film, pixels: Pixels, channel: int | None) -> Pixels:
    count = pixels.shape[2]
    if channel is None:
        if count > 1 and not (film.is_color and count == 3):
            raise ValueError(
                f"{film.name} has {count} channels. Choose one with --channel N, from 0. If they "
                "are frames, give --axes T."
            )
        return pixels
    if not 0 <= channel < count:
        raise ValueError(f"{film.name} has no channel {channel}: they run from 0 to {count - 1}.")
    return pixels[..., [channel]]


def _are_labels(samples: list[Pixels]) -> bool:
    """A blank frame says nothing, and two levels may be the lines between cells."""
    votes = [
        label_numbers(unwrapped(pixels).clip(0)) is not None
        or are_patches(pixels)
        or are_dots(pixels)
        or np.isin(pixels, [pixels.min(), pixels.max()]).all()
        for pixels in samples
        if np.ptp(pixels)
    ]
    return 2 * votes.count(True) >= len(votes)


def _read_film(film: Film, options: Options, in_pairs: bool = False) -> Trajectory:
    from .label_movie import read_labels
    from .raw_movie import read_flow

    as_labels = None if options.images is None else options.images != "raw"
    shapes: list[tuple[int, ...]] = []

    def read(index: int) -> Pixels:
        pixels = _channel(film, film.read(index, as_labels), options.channel)
        shapes[:] = shapes or [pixels.shape[:2]]
        if pixels.shape[:2] != shapes[0]:
            raise ValueError(f"{film.frames[index].name} differs in size from the first frame.")
        return pixels

    lineages = (film.stacks[0].path.with_name(name) for name in LINEAGE_FILES)
    lineage = next(filter(Path.is_file, lineages), None)
    notes, guesses = [], list(film.notes)
    if as_labels is None:
        samples = [read(k) for k in sorted({0, len(film) // 2, len(film) - 1})]
        if as_labels := _are_labels(samples):
            notes.append("The images are read as labels. --images raw takes them for PIV.")
        else:
            guesses.append(
                "The images are read as a raw movie, and its flow is measured by PIV. --images "
                "labels takes each number for a cell."
            )
    if film.pixel_size is None:
        notes.append("Lengths have no unit in the file. Give the pixel size for micrometres.")
    elif options.pixel_size is None:
        notes.append(f"The file states {film.pixel_size:.4g} µm per pixel.")
    if film.times is None and len(film) > 1:
        notes.append("Times are not in hours. Give the frame interval.")
    times = film.times or [float(frame.step) for frame in film.frames]
    labels: dict[str, Any] = {
        "name": film.name,
        "length_unit": "px" if film.pixel_size is None else "µm",
        "time_unit": "frame" if film.times is None else "h",
        "notes": notes,
        "warnings": guesses,
    }
    if as_labels:
        options.refuse(OF_RAW, f"{film.name}, which is read as labels")
        return read_labels(
            read, film.names, times, film.pixel_size or 1.0, options, labels, lineage
        )
    options.refuse((*OF_LABELS, "link"), f"{film.name}, which is read as a raw movie")
    return read_flow(read, times, film.pixel_size or 1.0, options, labels, in_pairs)


def _as_pairs(films: list[Film], options: Options) -> Film | None:
    """One film, if two only differ in a and b, and show the same view: PIV's usual naming."""
    from .raw_movie import show_one_view

    if len(films) != 2 or len(films[0]) != len(films[1]) or options.images not in (None, "raw"):
        return None
    a, b = (film.position.casefold() for film in films)
    if not a.endswith("a") or b != a[:-1] + "b":
        return None
    firsts = [_channel(film, film[0], options.channel) for film in films]
    are_labels = options.images is None and _are_labels(firsts)
    if are_labels or not show_one_view(firsts[0], firsts[1], options):
        return None
    first, second = films
    if options.times is not None:
        raise ValueError("the images come in pairs. Give --frame-interval, the time from a to b.")
    note = (
        "The images come in pairs, and each a is compared with its b. The frame interval is taken "
        "as the time from a to b, and pairs as two intervals apart. "
        f"--series '{first.position}' takes one kind as a film."
    )
    frames = [frame for pair in zip(first.frames, second.frames, strict=True) for frame in pair]
    interval = options.frame_interval
    return replace(
        first,
        name=first.name.removesuffix(first.position).strip(),
        frames=tuple(frame._replace(step=k) for k, frame in enumerate(frames)),
        times=tuple(k * interval for k in range(len(frames))) if interval else None,
        notes=(*(text for text in first.notes if "taken as positions" not in text), note),
    )


def read_movies(path: Path, options: Options) -> list[Trajectory]:
    """One trajectory for each stage position, or only for that of the options."""
    options.refuse(("time_step", "encoding", "decimal", "sheet"), f"images such as {path}")
    films = _films(path, options)
    if pairs := _as_pairs(films, options):
        return [_read_film(pairs, options, in_pairs=True)]
    parts = [_read_film(film, options) for film in films]
    for part in parts if len(parts) > 1 else []:
        part.warn(
            f"The images hold {len(parts)} positions: "
            f"{', '.join(film.position for film in films[:12])}. Take one with --series NAME."
        )
    return parts
