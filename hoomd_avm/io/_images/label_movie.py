"""Label images as cells with measured outlines, followed from frame to frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..._base.types import Flags, Floats, Integers
from ..._vision.labels import (
    WHITE,
    WIDEST_SEAM,
    Pixels,
    are_dots,
    background_number,
    border,
    covered,
    has_wrapped,
    unwrapped,
)
from ..._vision.outlines import moments, trace
from .. import _linking
from .._options import Options
from .._text import read_text
from .._trajectory import Frame, Trajectory, reach

# Seams part the cells if they are this fraction of all the places where two cells meet.
LEAST_SEAMS = 0.1
# A piece is a cell of its own from this fraction of a usual cell's area.
LEAST_PIECE = 0.2
# In pixels. The perimeters of smaller cells are off by more than 2%.
SMALL_CELL = 100
WIDEST_MARGIN, SPECK = 10, 4
# Fewer say nothing about what is usual.
MANY_CELLS = 20
# A label is odd at this many usual areas, and tiny ones are beyond this fraction of all.
ODD_SIZE, MOST_SMALL = 10, 0.03
# Pixels are held in single precision.
LARGEST_LABEL = 2**24


class _Cells(NamedTuple):
    """Those of one image, in pixels. Row k is the region k + 1."""

    numbers: Integers
    areas: Floats
    centers: Floats
    is_whole: Flags
    strays: int
    specks: int


def _numbers(pixels: Pixels, place: str) -> Integers:
    pixels = unwrapped(pixels)
    if pixels.max() > LARGEST_LABEL or (pixels != np.rint(pixels)).any():
        raise ValueError(f"{place}: labels must be whole numbers up to {LARGEST_LABEL:,}.")
    # Red is the highest byte, as in Tissue Analyzer's ids.
    return pixels.astype(np.int64) @ 256 ** np.arange(pixels.shape[2])[::-1]


def _background(numbers: Integers) -> int:
    values = np.unique(numbers)
    if len(values) == 2:
        # Bright lines between cells are the lesser part, and cut the rest into many pieces.
        is_bright = numbers == values[1]
        lines, cells = ndimage.label(is_bright, np.ones((3, 3)))[1], ndimage.label(~is_bright)[1]
        is_mesh = is_bright.mean() < 0.5 and cells > 2 * lines
        return int(values[int(is_mesh)])
    if np.sum(numbers == WHITE) > np.sum(numbers == 0):
        return WHITE
    return background_number(numbers)


def _near_border(regions: Integers, margin: int) -> Integers:
    sides = regions, regions[::-1], regions.T, regions.T[::-1]
    return np.unique(np.concatenate([side[: margin + 1].ravel() for side in sides]))


def _blank_margin(is_cell: Flags) -> int:
    """The width of a thin empty frame around cells that fill the view, or 0."""
    for width in range(min(WIDEST_MARGIN, min(is_cell.shape) // 4)):
        inner = is_cell[width : len(is_cell) - width, width : is_cell.shape[1] - width]
        if border(inner).mean() > 0.75:
            return width
    return 0


def _seams(regions: Integers) -> Flags:
    return covered(regions, 0) & (regions == 0)


@dataclass(frozen=True)
class _Recipe:
    """How every image of a movie is cut into cells."""

    background: int
    closes_seams: bool = False
    margin: int = 0

    def regions(self, numbers: Integers) -> tuple[Integers, Integers, Flags, int, int]:
        """The cells numbered from 1, each one's label and whether it is whole, and the counts of
        stray pieces and of whole labels that were dropped."""
        from skimage.measure import label

        pieces = label(np.where(numbers > 0, numbers, 0), self.background, connectivity=1)
        sizes, labels = np.bincount(pieces.ravel()), np.zeros(pieces.max() + 1, dtype=np.int64)
        labels[pieces] = numbers
        order = 1 + np.lexsort((-sizes[1:], labels[1:]))
        # Black is a cell only between the lines of a mesh.
        is_mesh = self.background > 0 and not labels[1:].any()
        order = order[(labels[order] > 0) | is_mesh]
        is_largest = np.diff(labels[order], prepend=-1) != 0
        kept, is_shared = order[is_largest], False
        if len(order):
            # Some programs use a number, or a colour, for several cells.
            usual = np.quantile(sizes[order], 0.5, method="higher")
            is_large = sizes[order] >= LEAST_PIECE * max(usual, np.sqrt(sizes[order].max()))
            is_shared = bool(np.count_nonzero(is_large & ~is_largest) > 0.2 * len(kept))
            kept = order[is_largest | (is_large & is_shared)]
        is_speck = sizes[kept] <= SPECK
        is_speck &= bool(len(kept)) and np.median(sizes[kept]) >= SMALL_CELL
        kept = kept[~is_speck]
        rows = np.zeros(len(sizes), dtype=np.int64)
        rows[kept] = 1 + np.arange(len(kept))
        regions, strays = rows[pieces], np.setdiff1d(order, kept)
        if len(strays):
            regions = _grown(regions, np.isin(pieces, strays))
        if self.closes_seams:
            regions = _grown(regions, _seams(regions))
        is_cut = np.isin(rows[kept], _near_border(regions, self.margin))
        if not is_shared:
            # The border may have cut a cell in two.
            is_cut |= np.isin(labels[kept], labels[np.intersect1d(strays, _near_border(pieces, 0))])
        counts = np.count_nonzero(sizes[strays] > SPECK), np.count_nonzero(is_speck)
        return regions, labels[kept], ~is_cut, int(counts[0]), int(counts[1])

    def cells(self, numbers: Integers) -> _Cells:
        regions, labels, is_whole, strays, specks = self.regions(numbers)
        areas, centers, _ = moments(regions)
        return _Cells(labels, areas, centers, is_whole, strays, specks)


def _grown(regions: Integers, seams: Flags) -> Integers:
    """Each pixel of a seam joins a cell beside it, which so stays in one piece."""
    padded = np.pad(regions, 1)
    flat, width = padded.ravel(), padded.shape[1]
    places = np.flatnonzero(np.pad(seams, 1))
    beside = np.array([1, width, -1, -width])
    for _ in range(WIDEST_SEAM):
        around = flat[places[:, None] + beside]
        flat[places] = around[np.arange(len(places)), (around > 0).argmax(axis=1)]
        places = places[flat[places] == 0]
    return padded[1:-1, 1:-1]


def _recipe(samples: list[Integers], options: Options) -> tuple[_Recipe, list[str]]:
    numbers, guesses = max(samples, key=lambda sample: len(np.unique(sample))), []
    background = _background(numbers) if options.background is None else options.background
    if background and options.background is None:
        guesses.append(
            f"The number {background} is taken as the background. --background N names another."
        )
    regions = _Recipe(background).regions(numbers)[0]
    contacts = sum(
        np.count_nonzero((a != b) & (a > 0) & (b > 0))
        for a, b in ((regions[1:], regions[:-1]), (regions[:, 1:], regions[:, :-1]))
    )
    seams = np.count_nonzero(_seams(regions))
    closes = options.images in (None, "labels") and seams > LEAST_SEAMS * (seams + contacts)
    if closes:
        guesses.append(
            f"Seams of up to {WIDEST_SEAM} pixels between cells are shared among them, which adds "
            f"{seams / np.count_nonzero(regions):.1%} to their area. --images apart keeps them."
        )
    margin = options.margin
    if margin is None and (blank := _blank_margin(numbers != background)):
        # The lines between cells may run along the border too.
        margin = blank * bool(closes and blank <= WIDEST_SEAM)
        if not margin:
            guesses.append(
                f"The labels stop about {blank} pixels short of the border, so the outer cells "
                f"count as whole. If they are cut, --margin {blank} leaves them out."
            )
    return _Recipe(background, bool(closes), margin or 0), guesses


def _read_lineage(path: Path) -> dict[int, int]:
    """Each track's parent, or 0."""
    parents = {}
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if not (words := line.split()):
            continue
        if len(words) != 4 or not all(word.isdecimal() and len(word) < 10 for word in words):
            raise ValueError(
                f"{path}, line {number}: four whole numbers are needed, which are a label, its "
                "first and last frames, and its parent or 0."
            )
        parents[int(words[0])] = int(words[3])
    return parents


def _identities(
    frames: list[_Cells], link: bool | None, lineage: Path | None, by_area: bool
) -> tuple[list[Integers], list[Integers], list[str]]:
    """Ids, parents and guesses. Cells that the border cuts take part, lest they seem newborn."""
    numbers, centers = [cells.numbers for cells in frames], [cells.centers for cells in frames]
    are_unique = all(len(np.unique(own)) == len(own) for own in numbers)
    is_stated = lineage is not None and not link
    if (is_stated or link is False) and not are_unique and len(frames) > 1:
        raise ValueError("several cells of one image share a number, which is no id. Give --link.")
    if lineage is not None and is_stated and are_unique:
        mothers = _read_lineage(lineage)
        parents = [np.array([mothers.get(n) or -1 for n in own.tolist()], int) for own in numbers]
        unknown = np.setdiff1d(np.concatenate(numbers), list(mothers))
        doubt = f"{lineage.name} lacks {len(unknown):,} of the labels. --link finds tracks anew."
        return numbers, parents, [doubt] * bool(len(unknown))
    orphans = [np.full(len(own), -1) for own in numbers]
    if are_unique and (link is False or len(frames) == 1):
        return numbers, orphans, []
    if link is None and are_unique and _linking.follows_cells(numbers, centers):
        trust = "Each number seems to follow one cell, and is its id. --link finds tracks anew, "
        return numbers, orphans, [trust + "with divisions."]
    # Two daughters' nuclei do not add up to their mother's.
    ids, parents = _linking.link(centers, [cells.areas for cells in frames] if by_area else None)
    # A cell that enters the view beside one that leaves it may look like a daughter.
    for k in range(1, len(frames)):
        whole = np.intersect1d(ids[k - 1][frames[k - 1].is_whole], ids[k][frames[k].is_whole])
        is_sure = frames[k].is_whole & np.isin(parents[k], whole)
        is_new = ~np.isin(ids[k], ids[k - 1])
        parents[k][
            ~np.where(is_new, is_sure, np.isin(ids[k], ids[k - 1][parents[k - 1] >= 0]))
        ] = -1
    basis = "places and areas" if by_area else "places"
    guess = f"Cells are linked by their {basis}. {_linking.outcome(ids, parents, centers)}"
    if link is None:
        guess = f"The numbers do not follow cells. {guess} --no-link trusts the numbers."
    return ids, parents, [guess] * (len(frames) > 1)


def _odd_sizes(frames: list[_Cells]) -> list[str]:
    """The first frame with a label far larger than a cell, and the first with many far smaller."""
    doubts: dict[str, str] = {}
    for k, cells in enumerate(frames):
        if len(cells.areas) < MANY_CELLS:
            continue
        # Neither specks nor a background may decide what is usual.
        areas = np.sort(cells.areas)[:-1]
        usual = areas[np.searchsorted(np.cumsum(areas), areas.sum() / 2)]
        if (largest := cells.areas.max()) > min(ODD_SIZE * usual, cells.areas.sum() / 3):
            number = cells.numbers[cells.areas.argmax()]
            doubts.setdefault(
                "large",
                f"In frame {k} the label {number} is as large as {largest / usual:.0f} cells. If "
                f"it is the background, give --background {number}; or were the numbers clipped?",
            )
        if (small := np.count_nonzero(cells.is_whole & (2 * ODD_SIZE * cells.areas < usual))) > (
            MOST_SMALL * len(areas)
        ):
            doubts.setdefault(
                "small",
                f"In frame {k}, {small:,} labels have under 1/{2 * ODD_SIZE} of a usual cell's "
                "area, and count as cells. If they are specks, remove them.",
            )
    return list(doubts.values())


def _doubts(frames: list[_Cells], fullest: Frame) -> list[str]:
    doubts = []
    if strays := sum(cells.strays for cells in frames):
        top = max(cells.numbers.max(initial=0) for cells in frames)
        doubts.append(
            f"A label in pieces keeps only its largest. Pieces left out: {strays:,}."
            + f" The labels end at {top}: did they run out of bits?" * int(top in (255, 65535))
        )
    if specks := sum(cells.specks for cells in frames):
        doubts.append(f"Specks of up to {SPECK} pixels are no cells. Labels left out: {specks:,}.")
    counts = np.array([len(cells.numbers) for cells in frames])
    for k in np.flatnonzero((counts[1:] < counts[:-1] / 2) & (counts[:-1] >= MANY_CELLS))[:1]:
        doubts.append(
            f"Frame {k} has {counts[k]:,} cells and the next only {counts[k + 1]:,}. Did the "
            "segmentation fail there, or its numbers run out?"
        )
    doubts += _odd_sizes(frames)
    repeats = sum(
        len(a.areas) > 0 and np.array_equal(a.centers, b.centers) for a, b in pairwise(frames)
    )
    if 0 < repeats < len(frames) - 1:
        doubts.append(
            f"{repeats} of {len(frames)} frames repeat the one before, so cells seem to stop and "
            "jump. Remove them, and give --times."
        )
    if empty := sum(not cells.is_whole.any() for cells in frames):
        doubts.append(f"{empty} of {len(frames)} frames show no whole cell.")
    if fullest.outlines is None:
        return doubts
    if len(fullest.ids) > 1 and np.median(fullest.outlines.neighbor_counts) < 2:
        doubts.append(
            "Most labels touch one other or none, and the areas and neighbours are theirs. If they "
            "are nuclei in a sheet, --images nuclei draws Voronoi cells around them."
        )
    if (area := np.median(np.concatenate([cells.areas for cells in frames]))) < SMALL_CELL:
        doubts.append(f"A usual cell has only {area:.0f} pixels, so its shape index is rough.")
    return doubts


def read_labels(
    read: Callable[[int], Pixels],
    names: Sequence[str],
    times: Sequence[float],
    pixel_size: float,
    options: Options,
    labels: dict[str, Any],
    lineage: Path | None,
) -> Trajectory:
    """Centres are found at once and outlines when asked for. `labels` go to the Trajectory."""
    count = len(times)
    samples = {k: read(k) for k in sorted({0, count // 2, count - 1})}
    recipe, guesses = _recipe([_numbers(samples[k], names[k]) for k in samples], options)
    if any(map(has_wrapped, samples.values())):
        guesses.append("The negative numbers are taken for labels that overflowed.")
    if options.images is None and any(map(are_dots, samples.values())):
        options = replace(options, images="nuclei")
        guesses.append("Each label is a single pixel, and is taken as a cell's centre.")
    frames = [recipe.cells(_numbers(read(k), names[k])) for k in range(count)]
    counts = [int(cells.is_whole.sum()) for cells in frames]
    if not max(counts):
        raise ValueError(
            f"{labels['name']} shows no cell that lies wholly within the image. For the edge of a "
            "tissue in a mask use `hoomd-avm tda`, and for PIV give --images raw."
        )
    if lineage is not None and not options.link:
        numbers = np.concatenate([cells.numbers for cells in frames])
        if np.isin(numbers, list(_read_lineage(lineage))).mean() < 0.5:
            guesses.append(f"{lineage.name} lacks most of the labels, and is ignored.")
            lineage = None
    ids, parents, links = _identities(frames, options.link, lineage, options.images != "nuclei")
    fullest = int(np.argmax(counts))
    r_max = reach(frames[fullest].centers) * pixel_size

    @lru_cache(maxsize=4)
    def load(index: int) -> Frame:
        cells = frames[index]
        frame = Frame.of(
            cells.centers * pixel_size,
            time=times[index],
            ids=ids[index],
            parents=parents[index],
            r_max=options.r_max or r_max,
        )
        if options.images != "nuclei":
            regions = recipe.regions(_numbers(read(index), names[index]))[0]
            frame = replace(frame, outlines=trace(regions, pixel_size))
        return frame.select(cells.is_whole)

    trajectory = Trajectory(load, count, **labels)
    total = sum(len(cells.numbers) for cells in frames)
    if cut := total - sum(counts):
        trajectory.notes += (f"Cells that the border cuts are left out: {cut:,} of {total:,}.",)
    for warning in (*guesses, *links, *_doubts(frames, load(fullest))):
        trajectory.warn(warning)
    return trajectory
