"""A raw movie as a PIV grid, with one frame for each pair of images."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from .._types import Flags
from ._labels import Pixels
from ._options import Options
from ._piv import measure_flow
from ._trajectory import OPEN_REACH, Frame, Trajectory

USUAL_WINDOW = 32
MOST_BAD_VECTORS = 0.35


def _tissue_in(pixels: Pixels) -> Flags:
    return np.ones(pixels.shape[:2], dtype=bool)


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

    @cache
    def measured(index: int) -> tuple[Frame, int, int]:
        """With the counts of windows in all, and of those on tissue."""
        is_tissue = (
            np.ones((height, width), bool) if options.whole_image else _tissue_in(read(index))
        )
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
