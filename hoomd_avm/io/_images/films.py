"""PNG, JPEG, TIFF and NumPy files, stacks and folders as films, read one frame at a time."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Flags
from ..._vision.labels import (
    Pixels,
    background_number,
    bright,
    covered,
    grey_of,
    has_two_levels,
    label_numbers,
)
from . import arrays
from .names import Place, doubts, natural, places, times_in
from .pictures import MISSING, RefusedError, Stack, picture_stack, too_large

Source = Path | str | Sequence[Path | str]

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Two sizes or times within this fraction of each other are the same.
ROUNDING = 0.01


def is_image(path: Path) -> bool:
    return path.suffix.lower() in (*SUFFIXES, ".npy") and not path.is_dir()


def numeric_order(path: Path) -> list[Any]:
    """A sort key that puts t2 before t10."""
    return [natural(path.stem), path.name]


def image_files(folder: Path) -> list[Path]:
    """Its pictures, or without any its NumPy files."""
    # macOS leaves a ._name beside each file on a foreign disk.
    files = [path for path in folder.iterdir() if is_image(path) and not path.name.startswith(".")]
    return sorted([f for f in files if f.suffix.lower() in SUFFIXES] or files, key=numeric_order)


class _Frame(NamedTuple):
    """`channels` lists each one's planes along z. `step` counts frames that are missing too."""

    name: str
    channels: list[list[tuple[Stack, int]]]
    step: int
    stamp: float | None


@dataclass(frozen=True, eq=False)
class Film:
    """One stage position. A frame is (rows, columns, channels), upright and in the file's values.

    Attributes:
        position: Its name, if the source has several.
        pixel_size, times: In µm, and in hours for each frame; None if nobody states them.
        stretch: A pixel's height over its width. Rows are repeated or dropped to make it square.
        notes: The guesses made, each with the option that overrules it.
    """

    name: str
    position: str
    frames: tuple[_Frame, ...]
    stacks: tuple[Stack, ...]
    pixel_size: float | None
    stretch: float
    times: tuple[float, ...] | None
    notes: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [frame.name for frame in self.frames]

    @property
    def is_color(self) -> bool:
        """Whether three channels are red, green and blue, and not three recordings."""
        return len(self.frames[0].channels) == 1 and self.stacks[0].is_color

    @property
    def is_inverted(self) -> bool:
        return any(stack.is_inverted for stack in self.stacks)

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: int) -> Pixels:
        return self.read(index)

    def read(self, index: int, as_labels: bool | None = None) -> Pixels:
        """`as_labels` chooses between a palette's indices and its colours, which None guesses."""
        frame = self.frames[index]
        channels: list[Pixels] = []
        for planes in frame.channels:
            for depth, (stack, number) in enumerate(planes):
                pixels = _plane(stack, number, as_labels)
                if channels and pixels.shape[:2] != channels[0].shape[:2]:
                    raise ValueError(f"{stack.path} and {frame.name} differ in size.")
                channels.append(np.maximum(channels.pop(), pixels) if depth else pixels)
        if len(channels) > 1:
            channels = [np.dstack([pixels.max(axis=2) for pixels in channels])]
        (pixels,) = channels
        if self.stretch == 1:
            return pixels
        rows = max(1, round(len(pixels) * self.stretch))
        return pixels[((np.arange(rows) + 0.5) * len(pixels) / rows).astype(int)]


def _plane(stack: Stack, number: int, as_labels: bool | None) -> Pixels:
    with _reading(stack.path):
        pixels = np.asarray(stack.read(number, as_labels), dtype=np.float32)
    if not np.isfinite(pixels).all():
        raise ValueError(f"{stack.path} has pixels that are NaN or infinite.")
    is_grey = pixels.shape[2] == 3 and (pixels == pixels[..., :1]).all()
    return pixels[..., :1] if is_grey else pixels


class Images:
    """The frames of some files, and among them one of `films` for each stage position.

    Args:
        axes: T, C, Z or P for each axis of a stack, or for each number that differs among the
            names of single images.
        pixel_size, frame_interval, times: In µm and hours. Like `axes`, they overrule the files.
    """

    def __init__(
        self,
        source: Source,
        axes: str | None = None,
        pixel_size: float | None = None,
        frame_interval: float | None = None,
        times: Sequence[float] | None = None,
    ) -> None:
        if frame_interval and times is not None:
            raise ValueError("give the frame interval or the times, not both.")
        paths = [Path(source)] if isinstance(source, Path | str) else list(map(Path, source))
        files = [file for p in paths for file in (image_files(p) if p.is_dir() else [p])]
        if not files:
            raise ValueError(f"{source} holds no PNG, JPEG or TIFF file.")
        home = paths[0] if len(paths) == 1 else paths[0].parent
        self.name = home.resolve().name if home.is_dir() else home.stem
        positions, notes = _positions(files, axes)
        self.films = []
        for position, placed in positions.items():
            name, is_timed = f"{self.name} {position}".strip(), times is not None
            film = _film(name, position, placed, notes, is_timed)
            self.films.append(_timed(_scaled(film, pixel_size), frame_interval, times))
        self._places = [(film, k) for film in self.films for k in range(len(film))]

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> Pixels:
        film, k = self._places[index]
        return film[k]

    def film(self, position: int | None = None) -> Film:
        if position is None and len(self.films) == 1:
            return self.films[0]
        if position is None or not 0 <= position < len(self.films):
            listed = ", ".join(f"{k} ({film.name})" for k, film in enumerate(self.films))
            raise ValueError(f"choose a position of {self.name}: {listed}.")
        return self.films[position]


def _positions(
    files: Sequence[Path], axes: str | None
) -> tuple[dict[str, list[tuple[Place, Stack]]], list[str]]:
    axes = None if axes is None else axes.upper().replace("YX", "").replace("XY", "") or None
    held = _stacks(files, axes)
    is_used = any(stack.planes.size > 1 for stacks in held.values() for stack in stacks)
    found, notes = places(list(held), None if is_used else axes)
    positions: dict[str, list[tuple[Place, Stack]]] = defaultdict(list)
    for place, stacks in zip(found, held.values(), strict=True):
        names = [stack.position for stack in stacks]
        if axes == "T" and not is_used:
            names = [""] * len(stacks)
        elif any(names) and len(set(names)) < len(names):
            names = [f"{name} ({k})" for k, name in enumerate(names)]
        for name, stack in zip(names, stacks, strict=True):
            positions[f"{place.position} {name}".strip()].append((place, stack))
    return positions, notes


def _stacks(files: Sequence[Path], axes: str | None) -> dict[Path, list[Stack]]:
    """Each file of an OME set may describe the whole set, which is still one recording."""
    held: dict[Path, list[Stack]] = {}
    claimed: set[Path] = set()
    for path in files:
        if path.resolve() in claimed:
            continue
        with _reading(path), path.open("rb") as file:
            start = file.read(len(arrays.MAGIC))
            if start == arrays.MAGIC:
                held[path] = [arrays.array_stack(path, axes)]
            elif start.startswith(TIFF_MAGIC):
                from .tiff import tiff_stacks

                held[path] = tiff_stacks(path, axes)
            else:
                held[path] = [picture_stack(path)]
        claimed.update(*(stack.others for stack in held[path]))
    return {path: stacks for path, stacks in held.items() if path.resolve() not in claimed}


def _film(
    name: str, position: str, placed: list[tuple[Place, Stack]], guesses: list[str], is_timed: bool
) -> Film:
    moments: dict[str, dict[tuple[str, str], list[Stack]]] = {}
    for place, stack in placed:
        moments.setdefault(place.moment, {}).setdefault(place[2:], []).append(stack)
    stacks = [stack for _, stack in placed]
    notes = [*guesses, *_first_of_each([note for stack in stacks for note in stack.notes])]
    order, named = list(moments), times_in(list(moments))
    frames: list[_Frame] = []
    for hour, moment in sorted(zip(named, order, strict=True)) if named else enumerate(order):
        own = _frames(moments[moment], len(frames))
        frames += [own[0]._replace(stamp=hour)] if named and len(own) == 1 else own
    if len(frames) > len(order) > 1:
        notes.append(
            f"{len(order)} stacks were joined end to end. Give them as separate inputs if they "
            "are separate films."
        )
    elif named and not is_timed:
        notes.append("Times were taken from the files' names. --times overrules them.")
    elif not is_timed:
        notes += doubts(order)
    counts = [sum(map(len, frame.channels)) for frame in frames]
    if not max(counts):
        raise ValueError(f"{stacks[0].path} cannot be read: it ends before its first image does.")
    whole = [frame for frame, count in zip(frames, counts, strict=True) if count == max(counts)]
    if len(whole) < len(frames):
        notes.append(
            f"{len(frames) - len(whole)} of {len(frames)} frames are missing or incomplete, as "
            "after an aborted recording, and were left out."
        )
    return Film(name, position, tuple(whole), tuple(stacks), None, 1.0, None, tuple(notes))


def _first_of_each(notes: list[str]) -> list[str]:
    """A folder of like files would repeat one note for every file."""
    return list({note[-30:]: note for note in reversed(notes)}.values())[::-1]


def _frames(parts: dict[tuple[str, str], list[Stack]], start: int) -> list[_Frame]:
    """Of the files that share a moment, and differ in channel or depth."""
    planes: dict[int, dict[Any, list[tuple[Stack, int]]]] = defaultdict(lambda: defaultdict(list))
    firsts: dict[int, tuple[Stack, int]] = {}
    for channel, depth in sorted(parts, key=lambda key: list(map(natural, key))):
        rows = [(stack, t) for stack in parts[channel, depth] for t in range(len(stack.planes))]
        for k, (stack, t) in enumerate(rows):
            firsts.setdefault(k, (stack, t))
            for (c, _), number in np.ndenumerate(stack.planes[t]):
                if number != MISSING:
                    planes[k][channel, c].append((stack, int(number)))
    return [
        _Frame(
            f"{stack.path.name} [{k}]" if len(firsts) > 1 else stack.path.name,
            list(planes[k].values()),
            start + k,
            (stack.stamps or {}).get(t),
        )
        for k, (stack, t) in firsts.items()
    ]


def _differ(a: Any, b: Any) -> bool:
    return not np.allclose(a, b, rtol=ROUNDING, atol=0)


def _scaled(film: Film, given: float | None) -> Film:
    stated = [stack.pixel for stack in film.stacks if stack.pixel]
    if not stated:
        return replace(film, pixel_size=given)
    (width, height), stretch, note = stated[0], 1.0, None
    if given:
        if _differ(stated, given):
            note = f"The pixel size given, {given:g} µm, overrules the file's {width:.4g} µm."
    elif len(stated) < len(film.stacks) or _differ(stated, stated[0]):
        note = "The files state different pixel sizes, so lengths are in pixels. Give --pixel-size."
    else:
        given = width
        if _differ(width, height):
            stretch = height / width
            note = (
                f"Pixels of {width:.4g} x {height:.4g} µm were made square. --pixel-size takes "
                "them as they are."
            )
    notes = (*film.notes, note) if note else film.notes
    return replace(film, pixel_size=given, stretch=stretch, notes=notes)


def _stated_times(film: Film) -> list[float] | None:
    stamps = [frame.stamp for frame in film.frames if frame.stamp is not None]
    if len(stamps) == len(film) > 1 and all(a < b for a, b in pairwise(stamps)):
        # A camera's clock starts a little before its first frame; a name's time is meant as it is.
        start = stamps[0] if stamps[0] in (film.stacks[0].stamps or {}).values() else 0
        return [stamp - start for stamp in stamps]
    intervals = [stack.interval for stack in film.stacks if stack.interval]
    if len(intervals) < len(film.stacks) or _differ(intervals, intervals[0]):
        return None
    return [frame.step * intervals[0] for frame in film.frames]


def _timed(film: Film, interval: float | None, given: Sequence[float] | None) -> Film:
    stated, notes = _stated_times(film), film.notes
    if interval:
        given = [frame.step * interval for frame in film.frames]
    if given is None:
        return replace(film, times=None if stated is None else tuple(stated))
    if len(given) != len(film) or not (np.isfinite(given).all() and (np.diff(given) > 0).all()):
        raise ValueError(f"{film.name} has {len(film)} frames, and needs as many rising times.")
    notes = tuple(note for note in notes if not note.startswith("Times were taken"))
    if stated is not None and _differ(np.diff(stated), np.diff(given)):
        listed = ", ".join(f"{time:.4g}" for time in stated[:5]) + ", ..." * (len(stated) > 5)
        notes += (f"The times given overrule the files' own: {listed} h.",)
    return replace(film, times=tuple(map(float, given)), notes=notes)


def read_mask(path: Path | str) -> Flags:
    """(rows, columns), True on the tissue, with row 0 at the top. Any guess is a `UserWarning`."""
    images = Images(path, pixel_size=1.0)
    if len(images) > 1:
        raise ValueError(f"{path} holds {len(images)} images, and a mask is one.")
    film, pixels = images.film(), images[0]
    numbers, grey = label_numbers(pixels), grey_of(pixels)
    guesses = []
    if film.stacks[0].planes.size > 1:
        guesses.append("its slices or channels were merged by their maximum")
    if numbers is not None and len(np.unique(numbers)) > 2:
        background = background_number(numbers)
        mask = covered(numbers, background)
        guesses.append(f"it was read as labels, with every number above {background} as tissue")
    else:
        mask = bright(grey)
        if not has_two_levels(grey):
            guesses.append("it is no mask of two levels, and its brighter part was taken as tissue")
        elif film.is_inverted:
            guesses.append(
                "it has an inverting look-up table, and what is shown bright was taken as tissue"
            )
    for guess in guesses:
        message = f"{path}: {guess}. If that is wrong, save a mask with white tissue on black."
        warnings.warn(message, UserWarning, stacklevel=2)
    return mask


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    from PIL import Image

    try:
        # Pillow warns below our limit, and gives up above it.
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            yield
    except Image.DecompressionBombError:
        raise too_large(path) from None
    except (MemoryError, FileNotFoundError, PermissionError, RefusedError):
        raise
    except Exception as error:  # Each decoder has its own kinds.
        kind = "NumPy array" if path.suffix.lower() == ".npy" else "PNG, JPEG or TIFF image"
        raise ValueError(f"{path} cannot be read as a {kind}: {error}") from None
