"""What in a micrograph is not the specimen: margins, a round field stop, scale bars and text."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from .._base.types import Flags
from .labels import Pixels, border

# As fractions of a side, and of the picture's area.
WIDEST_MARGIN, USUAL_MARGIN, LARGEST_BOX = 0.3, 0.15, 0.08
# Captions and scale bars lie within this fraction of a side from the border.
RIM = 0.25
# Smaller pictures are drawn by hand.
LEAST_SIDE = 48
JPEG_BLOCK = 8
MOST_LETTERS, MOST_BOXES = 300, 4


def _margin(rows: Pixels) -> int:
    """How many rows at the top have one level, but for a caption, before the picture sets in."""
    rows = rows[: int(WIDEST_MARGIN * len(rows)) + 4, :: 1 + rows.shape[1] // 500]
    away = np.abs(rows - np.median(rows[0]))
    noise = np.quantile(away[0], 0.7)
    usual = np.median(away, axis=1)
    is_picture = (away > 4 * noise).mean(axis=1) > 0.5
    for start in np.flatnonzero(is_picture[:-3])[:9]:
        # JPEG rings for a block's width before the step.
        beyond = usual[start + 1 : start + 9]
        edge = start + int(np.argmax(usual[start : start + 9] > np.median(beyond) / 2))
        if not 0 < edge < len(usual) - 2 or not is_picture[edge : edge + 9].all():
            continue
        step = usual[edge + 2 : edge + 4].mean()
        # A round field sets in by degrees, and uneven light goes on changing.
        before, jump = away[max(0, edge - 3)], usual[edge + 1] - usual[max(0, edge - 2)]
        is_sharp = np.mean(before > 0.2 * step) < 0.3 and jump > 0.6 * usual[edge : edge + 9][-1]
        # Bare substrate has noise, and may differ from the cells beside it by a few levels only.
        if is_sharp and noise < 0.03 * step and step > 0.1 * np.ptp(rows):
            # The ringing would pass for cells.
            rings = np.mean(away[max(0, edge - 2) : edge] > 0) > 0.3
            return int(edge + JPEG_BLOCK * rings)
    return 0


def _within_margins(grey: Pixels) -> tuple[slice, slice]:
    left, right = 0, grey.shape[1]
    # Wide margins on one pair of sides hide those on the other.
    for _ in range(2):
        rows = grey[:, left:right]
        top, bottom = _margin(rows), len(rows) - _margin(rows[::-1])
        columns = grey[top:bottom].T
        left, right = _margin(columns), len(columns) - _margin(columns[::-1])
    return slice(top, bottom), slice(left, right)


def _is_circle(outline: Flags) -> bool:
    points = np.argwhere(outline)
    design = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0][:2]
    radii = np.hypot(*(points - centre).T)
    return bool(radii.std() < 0.5 + 0.01 * radii.mean())


def _aperture(grey: Pixels, has_edge: Callable[[Flags], bool]) -> Flags | None:
    """A lit, convex field with a sharp edge in a flat surround: an eyepiece, well or turned frame.

    A round stained colony on black looks much the same. But it has no bare substrate within it,
    and its brightness varies more than that of transmitted light.
    """
    from skimage.morphology import convex_hull_image

    stride = 1 + max(grey.shape) // 300
    small = ndimage.median_filter(grey[::stride, ::stride], 3)
    away = np.abs(small - np.median(small[[0, 0, -1, -1], [0, -1, 0, -1]]))
    rows, columns = small.shape
    step = np.median(away[rows // 4 : -rows // 4, columns // 4 : -columns // 4])
    is_lit = ndimage.binary_fill_holes(ndimage.binary_opening(away > 0.25 * step, iterations=2))
    if not step or not 0.25 < is_lit.mean() < 0.99:
        return None
    hull = convex_hull_image(is_lit)
    span = min(hull.any(axis=0).sum(), hull.any(axis=1).sum()) / min(small.shape)
    if hull.all() or is_lit.sum() < 0.97 * hull.sum() or span < 0.6:
        return None
    depth = ndimage.distance_transform_edt(hull)
    soft = 0.03 * min(small.shape)
    rim = away[(depth > soft) & (depth < 2 * soft)]
    if np.median(away[~hull]) > 0.05 * step or np.quantile(rim, 0.1) < 0.35 * step:
        return None
    # A hole that looks like the surround shows that both are substrate.
    if np.mean(ndimage.maximum_filter(away, 5)[hull] < 0.05 * step) > 0.01:
        return None
    # Only a program makes a surround without noise, and a microscope's own is a circle.
    if np.mean(away[~hull] > 0) > 0.1 and not _is_circle((depth > 0) & (depth <= 1)):
        return None
    # Leave out the edge itself, as far as it is blurred.
    levels = ndimage.median(away, np.ceil(depth).astype(int), range(1, int(soft) + 2))
    inset = 1 + np.argmax(np.append(np.greater(levels, 0.9 * np.median(rim)), True))
    places = np.indices(grey.shape, dtype=np.float32) / stride
    field = ndimage.map_coordinates(depth, places, order=1, mode="nearest") > inset
    varies = np.median(np.abs(away - ndimage.uniform_filter(away, 15))[depth > soft]) / step
    return field if (span > 0.9 and varies < 0.1) or has_edge(field) else None


def _burnt_in(channel: Pixels) -> Iterator[tuple[slice, slice]]:
    """Rectangles of one level, and rows of letters, in the brightest or the darkest ink."""
    low, high, side = channel.min(), channel.max(), max(channel.shape)
    # JPEG does not keep an ink's level, and the strokes of small smoothed letters fall short of it.
    shade = (channel - low) / ((high - low) or 1)
    for is_ink in (shade > 0.88, shade > 0.7, shade < 0.08, shade < 0.2):
        pieces, _ = ndimage.label(is_ink, np.ones((3, 3)))
        letters, boxes = [], []
        for number, box in enumerate(ndimage.find_objects(pieces), 1):
            height, width = (part.stop - part.start for part in box)
            if height < 2 or max(height, width) < 5 or not _is_at_rim(box, channel.shape):
                continue
            if width >= max(12, 0.025 * side) and _is_box(pieces[box] == number, channel, box):
                boxes.append(box)
            elif 5 <= height < 0.12 * side and width < 2 * height:
                letters.append(box)
        # More are a pattern of tissues.
        yield from boxes if len(boxes) <= MOST_BOXES else ()
        yield from _words(letters, is_ink, channel)


def _is_at_rim(box: tuple[slice, ...], shape: tuple[int, ...]) -> bool:
    return any(p.start < RIM * n or p.stop > (1 - RIM) * n for p, n in zip(box, shape, strict=True))


def _grown(box: tuple[slice, ...], by: int) -> Any:
    return tuple(slice(max(0, part.start - by), part.stop + by) for part in box)


def _is_box(piece: Flags, channel: Pixels, box: tuple[slice, ...]) -> bool:
    spans = any(a == b for a, b in zip(piece.shape, channel.shape, strict=True))
    sides = piece[0], piece[-1], piece[:, 0], piece[:, -1]
    if spans or piece.size > LARGEST_BOX * channel.size or min(map(np.mean, sides)) < 0.8:
        return False
    ink = float(np.median(channel[box][piece]))
    # A thin bar is all edge, which JPEG roughens.
    noise = np.median(np.abs(channel[box][piece] - ink)) * (min(piece.shape) > JPEG_BLOCK)
    return noise < 0.01 * np.ptp(channel) and _stands_out(channel, box, ink)


def _stands_out(channel: Pixels, box: tuple[slice, ...], ink: float) -> bool:
    ring = border(channel[_grown(box, 3)])
    return bool(np.quantile(np.abs(ring - ink), 0.6) > 0.15 * np.ptp(channel))


def _words(
    letters: list[tuple[slice, slice]], is_ink: Flags, channel: Pixels
) -> Iterator[tuple[slice, slice]]:
    """Thin shapes side by side on one line. Bright cells line up by chance, but are not alone."""
    lines: list[list[tuple[slice, slice]]] = []
    if len(letters) > MOST_LETTERS:
        return
    for rows, columns in sorted(letters, key=lambda box: box[1].start):
        for line in lines:
            last, height = line[-1], max(rows.stop - rows.start, line[0][0].stop - line[0][0].start)
            is_level = abs(rows.stop - last[0].stop) <= 1 + 0.05 * height
            if is_level and -1 <= columns.start - last[1].stop < 1.2 * height:
                line.append((rows, columns))
                break
        else:
            lines.append([(rows, columns)])
    for line in lines:
        if len(line) < 3 - (len(letters) < 8) or len(line) < len(letters) / 10:
            continue
        rows = slice(min(box[0].start for box in line), max(box[0].stop for box in line))
        box = rows, slice(line[0][1].start, line[-1][1].stop)
        height, ink = rows.stop - rows.start, is_ink[box]
        is_thin = ndimage.distance_transform_edt(np.pad(ink, 1)).max() < 0.2 * height + 0.5
        # A letter holds background between its strokes. The brightest specks of a tissue do not.
        contrast = np.median([np.ptp(np.quantile(channel[part], [0.2, 0.8])) for part in line])
        level, backdrop = float(np.median(channel[box][ink])), border(channel[_grown(box, 3)])
        step = abs(level - np.median(backdrop))
        # On a rough background, text passes for the tissue that it hides.
        is_plain = np.median(np.abs(backdrop - np.median(backdrop))) < 0.15 * step
        if is_thin and is_plain and contrast > 0.5 * step and _stands_out(channel, box, level):
            yield _grown(box, height // 3)


def overlays(pixels: Pixels) -> Flags:
    """Scale bars, their boxes, and captions."""
    is_hidden = np.zeros(pixels.shape[:2], dtype=bool)
    if min(is_hidden.shape) >= LEAST_SIDE:
        for channel in np.moveaxis(pixels, 2, 0):
            for box in _burnt_in(channel):
                is_hidden[_grown(box, 2)] = True
    return is_hidden


def field_of_view(grey: Pixels, has_edge: Callable[[Flags], bool]) -> Flags:
    """`has_edge` says whether a part of the picture holds both cells and substrate."""
    is_seen = np.ones(grey.shape, dtype=bool)
    if min(grey.shape) < LEAST_SIDE:
        return is_seen
    box = _within_margins(grey)

    def placed(inner: Flags | bool) -> Flags:
        whole = np.zeros(grey.shape, dtype=bool)
        whole[box] = inner
        return whole

    # A strip of tissue on flat substrate has straight sides too, but no other substrate within.
    widest = max(max(p.start, n - p.stop) / n for p, n in zip(box, grey.shape, strict=True))
    if widest > USUAL_MARGIN:
        level = np.median(grey[~placed(True)])
        if np.mean(grey[box] == level) > 0.1 or not has_edge(placed(True)):
            return is_seen
    aperture = _aperture(grey[box], lambda inner: has_edge(placed(inner)))
    return placed(True if aperture is None else aperture)
