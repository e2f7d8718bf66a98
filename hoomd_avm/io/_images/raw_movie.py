"""A raw movie as a PIV grid, with one frame for each pair of images."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..._base.types import Flags
from ..._vision.cover import cover, specimen_in, usual_width
from ..._vision.labels import Pixels
from ..._vision.piv import measure_flow
from ..._vision.view import overlays
from .._options import Options
from .._trajectory import OPEN_REACH, Frame, Trajectory

USUAL_WINDOW = 32
MOST_BAD_VECTORS = 0.35
# Two masks so many frames apart are alike if they differ in less than this fraction of the view.
MASK_EVERY, STEADY_SHARE = 8, 0.005


def _tissue_in(pixels: Pixels) -> Flags:
    """Where there are cells, and no margin or caption."""
    grey = pixels.mean(axis=2)
    is_valid = specimen_in(grey) & ~overlays(pixels)
    # An edge as coarse as a window is enough, and is found in half of the time.
    return cover(grey, is_valid, usual_width(grey.shape), doublings=[1]).is_covered & is_valid


def _masks(read: Callable[[int], Pixels], count: int) -> Callable[[int], Flags]:
    """Finding the tissue costs more than PIV, so frames between two like masks share them."""
    packed = cache(lambda index: np.packbits(_tissue_in(read(index)), axis=1))

    def mask(index: int) -> Flags:
        low = index // MASK_EVERY * MASK_EVERY
        high = low if low == index else min(low + MASK_EVERY, count - 1)
        first, last = packed(low), packed(high)
        is_steady = np.unpackbits(first ^ last).mean() < STEADY_SHARE
        bits = first & last if is_steady and index < high else packed(index)
        return np.unpackbits(bits, axis=1, count=read(index).shape[1]).astype(bool)

    return mask


def read_flow(
    read: Callable[[int], Pixels],
    times: Sequence[float],
    pixel_size: float,
    options: Options,
    labels: dict[str, Any],
) -> Trajectory:
    """A pair is measured when first asked for, and has the time of its first image.

    `labels` go to the Trajectory.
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

    @cache
    def measured(index: int) -> tuple[Frame, int, int]:
        """With the counts of windows in all, and of those on tissue."""
        is_tissue = np.ones((height, width), bool) if options.whole_image else mask(index)
        flow = measure_flow(read(index).mean(axis=2), read(index + 1).mean(axis=2), side, is_tissue)
        frame = Frame.of(
            flow.centers[flow.is_valid] * pixel_size,
            flow.steps[flow.is_valid] * pixel_size / (times[index + 1] - times[index]),
            time=times[index],
            ids=np.flatnonzero(flow.is_valid),
            r_max=options.r_max or OPEN_REACH * side / 2 * pixel_size,
        )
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
