"""A raw movie as a PIV grid, with one frame for each pair of images."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import ndimage

from ..._base.types import Flags
from ..._vision.cover import cover, specimen_in, usual_width
from ..._vision.labels import Pixels
from ..._vision.piv import Flow, measure_flow
from ..._vision.view import overlays
from .._options import Options
from .._trajectory import OPEN_REACH, Frame, TissueMask, Trajectory

USUAL_WINDOW = 32
MOST_BAD_VECTORS = 0.35
# Two masks so many frames apart are alike if they differ in less than this fraction of the view.
MASK_EVERY, STEADY_SHARE = 8, 0.005
# An image repeats the last if it differs by less than this fraction of what others do.
REPEAT = 0.05
# A pattern is fixed if images, less those so many pairs later, move faster by this factor.
LAG, LEAST_GAIN = 4, 1.1


def _tissue_in(pixels: Pixels) -> Flags:
    """Where cells are seen, and where they are, also behind margins and captions."""
    grey = pixels.mean(axis=2)
    is_valid = specimen_in(grey) & ~overlays(pixels)
    # An edge as coarse as a window is enough, and is found in half of the time.
    is_covered = cover(grey, is_valid, usual_width(grey.shape), doublings=[1]).is_covered
    if not is_valid.all():
        is_covered = is_covered[tuple(ndimage.distance_transform_edt(~is_valid, None, False, True))]
    return np.array([is_covered & is_valid, is_covered])


def _masks(read: Callable[[int], Pixels], count: int) -> Callable[[int], Flags]:
    """Finding the tissue costs more than PIV, so frames between two like masks share them."""
    packed = cache(lambda index: np.packbits(_tissue_in(read(index)), axis=2))

    def mask(index: int) -> Flags:
        low = index // MASK_EVERY * MASK_EVERY
        high = low if low == index else min(low + MASK_EVERY, count - 1)
        first, last = packed(low), packed(high)
        is_steady = np.unpackbits(first ^ last).mean() < STEADY_SHARE
        bits = first & last if is_steady and index < high else packed(index)
        return np.unpackbits(bits, axis=2, count=read(index).shape[1]).astype(bool)

    return mask


def _pairs(read: Callable[[int], Pixels], count: int) -> tuple[list[tuple[int, int]], list[str]]:
    """The images to compare, and the doubts about taking them as evenly spaced."""
    changes = np.array([(read(k) - read(k + 1)).std() for k in range(count)])
    is_new = changes > REPEAT * np.quantile(changes, 0.9, method="lower")
    if not is_new.any():
        return list(pairwise(range(count + 1))), ["All images are the same."]
    pairs = list(pairwise([0, *(1 + np.flatnonzero(is_new)).tolist()]))
    if not is_new.all():
        return pairs, [
            f"{np.count_nonzero(~is_new)} of {count + 1} images repeat the one before, and "
            "are left out. The others keep their times, so the frame interval must be that "
            "between images as they are stored, repeats included."
        ]
    zigzag = np.diff(np.log(changes)) * (-1) ** np.arange(count - 1)
    if len(zigzag) > 3 and abs(np.sign(zigzag).mean()) == 1 and abs(np.median(zigzag)) > 0.05:
        return pairs, [
            "The images change by much and by little in turn, as if they came in pairs. If so, "
            "--times must give each its own time."
        ]
    return pairs, []


def _fixed_pattern(flow_of: Callable[[int, int | None], Flow], count: int) -> list[str]:
    """The difference of two images has no fixed pattern, and moves as the tissue does."""
    lag = min(LAG, count - 1)
    if lag < 2:
        return []
    index, gains = min(count // 2, count - 1 - lag), []
    free = flow_of(index, index + lag)
    for k in (index, index + lag):
        plain = flow_of(k, None)
        both = plain.is_valid & free.is_valid
        # A slope, since noise would add to a mean speed.
        steps = plain.steps[both]
        gains.append((free.steps[both] * steps).sum() / max((steps**2).sum(), 1e-9))
        if gains[-1] < LEAST_GAIN or both.sum() < 0.1 * plain.is_covered.sum():
            return []
    return [
        "A pattern stays fixed in the view, as dust does, and lowers speeds by about "
        f"{1 - 1 / min(gains):.0%}. Subtract an image of the empty view from each frame, or the "
        "mean of a movie in which the cells move far."
    ]


def show_one_view(first: Pixels, second: Pixels, options: Options) -> bool:
    side = options.window_pixels or USUAL_WINDOW
    if first.shape != second.shape or 2 * side > min(first.shape[:2]):
        return False
    flow = measure_flow(first.mean(axis=2), second.mean(axis=2), side, np.isfinite(first[..., 0]))
    return bool(flow.is_valid.mean() > 0.1)


def read_flow(
    read: Callable[[int], Pixels],
    times: Sequence[float],
    pixel_size: float,
    options: Options,
    labels: dict[str, Any],
    in_pairs: bool = False,
) -> Trajectory:
    """A pair is measured when first asked for, and has the time of its first image.

    `labels` go to the Trajectory. `in_pairs` compares only every other image with the next.
    """
    name, side, count = labels["name"], options.window_pixels or USUAL_WINDOW, len(times) - 1
    if not count:
        raise ValueError(
            f"{name} is an image without labels, and PIV needs two frames. Give its folder, or "
            "--images labels if each number is a cell. `hoomd-avm tda` takes single images."
        )
    read = lru_cache(maxsize=3)(read)
    height, width, _ = read(0).shape
    if 2 * side > min(height, width):
        raise ValueError(
            f"{name} has {width} x {height} pixels, too few for PIV windows of {side}. Give "
            "--window-pixels, at most half of the shorter side."
        )

    mask = _masks(read, count)
    pairs, doubts = (
        ([(k, k + 1) for k in range(0, count, 2)], []) if in_pairs else _pairs(read, count)
    )
    count = len(pairs)

    @lru_cache(maxsize=3)
    def flow_of(index: int, less: int | None) -> Flow:
        """Of one pair, or of that pair less the images of another."""
        images = np.array([read(k).mean(axis=2) for k in pairs[index]])
        if less is not None:
            images -= [read(k).mean(axis=2) for k in pairs[less]]
        is_tissue = np.isfinite(images[0]) if options.whole_image else mask(pairs[index][0])[0]
        return measure_flow(images[0], images[1], side, is_tissue)

    doubts += _fixed_pattern(flow_of, count)

    @cache
    def measured(index: int) -> tuple[Frame, int, int]:
        """With the counts of windows in all, and of those on tissue."""
        flow = flow_of(index, None)
        start, end = (times[k] for k in pairs[index])
        frame = Frame.of(
            flow.centers[flow.is_valid] * pixel_size,
            flow.steps[flow.is_valid] * pixel_size / (end - start),
            time=start,
            ids=np.flatnonzero(flow.is_valid),
            r_max=options.r_max or OPEN_REACH * side / 2 * pixel_size,
        )
        if not options.whole_image:
            stride = max(1, side // 16)
            covered = mask(pairs[index][0])[1, ::stride, ::stride].T.copy()
            frame = replace(frame, mask=TissueMask(covered, stride * pixel_size))
        return frame, flow.is_valid.size, int(flow.is_covered.sum())

    frames, windows, covered = zip(*map(measured, {0, count // 2, count - 1}), strict=True)
    valid, bare = sum(len(frame.ids) for frame in frames), 1 - sum(covered) / sum(windows)
    if not valid:
        cause = "its frames do not resemble each other, or move too far for --window-pixels"
        if not sum(covered):
            cause = "it all looks like bare substrate, which --whole-image keeps"
        raise ValueError(f"PIV finds no flow in {name}: {cause}.")
    trajectory = Trajectory(
        lambda index: measured(index)[0], count, is_grid=True, is_tracked=False, **labels
    )
    sampled, bad = f"In {len(frames)} of {count} pairs of images", 1 - valid / sum(covered)
    trajectory.notes += (
        f"PIV windows are {side} pixels wide and overlap by half. --window-pixels changes that.",
    )
    for doubt in doubts:
        trajectory.warn(doubt)
    if bare:
        trajectory.warn(
            f"{sampled}, {bare:.0%} of the view is left out as bare substrate, margins or "
            "captions. --whole-image keeps it."
        )
    left_out = f"{sampled}, {bad:.0%} of the vectors on tissue are left out as unreliable."
    if bad > MOST_BAD_VECTORS:
        trajectory.warn(f"{left_out} A larger --window-pixels, or more frequent frames, may help.")
    else:
        trajectory.notes += (left_out,)
    return trajectory
