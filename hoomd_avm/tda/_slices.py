"""Fronts one by one, and their roughness slice by slice."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Flags, Integers
from ._interface import positive

# A line counts as behind the front from this fraction of the fullest line, if none is quite full.
NEARLY_FULL = 0.9
# Across a front the cover falls by this much. In a mixture it only wavers.
LEAST_DROP = 0.5


def _as_mask(mask: ArrayLike) -> Flags:
    array = np.asarray(mask)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"a mask must have rows and columns, not the shape {array.shape}.")
    return array != 0


def _facing_x(mask: Flags, axis: str) -> Flags:
    if axis not in ("x", "y"):
        raise ValueError(f"the axis must be 'x' or 'y', not {axis!r}.")
    return mask if axis == "x" else mask.T


def slice_profile(
    mask: ArrayLike, scale: float, *, axis: str = "x", pixel_size: float = 1.0, wraps: bool = False
) -> Integers:
    """Count the separate pieces of tissue (the Betti number b0) on each line across a mask.

    Lines through the fingers of a front cut several pieces, so this measures its roughness.

    Args:
        mask: (rows, columns) Nonzero where there is tissue.
        scale: Pixels up to this far apart belong to one piece [length]. At least one pixel.
        axis: "x" for the lines x = constant, which are the columns, or "y" for the rows.
        pixel_size: The side of a pixel [length].
        wraps: Whether each line closes on itself across a periodic edge.

    Returns:
        The counts: (columns,) for "x", or (rows,) for "y".

    Example:
        >>> hoomd_avm.tda.slice_profile([[1, 1, 1], [1, 0, 0], [1, 1, 0]], scale=1)
        array([1, 2, 1])
    """
    lines = _facing_x(_as_mask(mask), axis).T
    reach = positive(scale, "the scale") / positive(pixel_size, "the pixel size") * (1 + 1e-9)
    if reach < 1:
        raise ValueError(f"the scale {scale:g} is below one pixel, {pixel_size:g}.")
    profile = np.zeros(len(lines), dtype=np.int64)
    for index, line in enumerate(lines):
        if len(places := np.flatnonzero(line)):
            gaps = np.diff(places, append=places[0] + len(line) if wraps else np.inf)
            profile[index] = max(1, int((gaps > reach).sum()))
    return profile


def front_axis(mask: Flags) -> str:
    """The direction along which the cover changes most."""
    return "x" if mask.mean(axis=0).var() >= mask.mean(axis=1).var() else "y"


def fronts(mask: ArrayLike, axis: str | None = None) -> dict[str, Flags]:
    """Split the mask of a strip or a wound into its one or two fronts.

    Args:
        mask: (rows, columns) Nonzero where there is tissue.
        axis: "x" or "y", along which the fronts move. By default, the one along which the cover
            changes most.

    Returns:
        A dict of masks, by the direction that each front faces: "+x", "-x", "+y" or "-y". Each is
        turned or mirrored to face +x, and starts within its tissue. The dict is empty for a
        mixture, and for a wound that is more than half closed on every line.

    Example:
        >>> hoomd_avm.tda.fronts([[1, 1, 0, 0, 0, 1]])
        {'+x': array([[ True,  True, False]]), '-x': array([[ True, False, False]])}
    """
    whole = _as_mask(mask)
    axis = axis or front_axis(whole)
    whole = _facing_x(whole, axis)
    cover = whole.mean(axis=0)
    if np.ptp(cover) < LEAST_DROP:
        return {}
    is_dense = np.pad(cover > (cover.min() + cover.max()) / 2, 1)
    bands = np.flatnonzero(np.diff(is_dense)).reshape(-1, 2)
    gaps = bands[1:, 0] - bands[:-1, 1]
    margins = bands[0, 0], len(cover) - bands[-1, 1]
    if len(gaps) and gaps.max() > max(margins):
        left = gaps.argmax()
        cut = (bands[left, 1] + bands[left + 1, 0]) // 2
        return {f"+{axis}": whole[:, :cut], f"-{axis}": whole[:, cut:][:, ::-1]}
    # Tissue that reaches the border has no front there.
    faces_back, faces_on = (cover[end] < (3 * cover.min() + cover.max()) / 4 for end in (0, -1))
    if faces_back and faces_on:
        cut = (bands[0, 0] + bands[-1, 1]) // 2
        return {f"+{axis}": whole[:, cut:], f"-{axis}": whole[:, : max(cut, 1)][:, ::-1]}
    return {f"+{axis}": whole} if cover[-1] <= cover[0] else {f"-{axis}": whole[:, ::-1]}


def front_profile(front: Flags, scale: float, pixel_size: float, wraps: bool) -> Integers:
    """From the last full line to the farthest tip, so that where the front lies does not count."""
    cover = front.mean(axis=0)
    full = 1 if cover.max() == 1 else NEARLY_FULL * cover.max()
    start = np.flatnonzero(cover >= full)[-1]
    profile = slice_profile(front[:, start:], scale, pixel_size=pixel_size, wraps=wraps)
    return np.trim_zeros(profile, "b")


def profile_distance(a: ArrayLike, b: ArrayLike, pixel_size: float = 1.0) -> float:
    """Compute the area between two slice profiles that start together.

    Args:
        a, b: Two profiles, (n,) and (m,), as from `slice_profile`. The shorter is padded with 0.
        pixel_size: The distance from one line to the next [length].

    Returns:
        The sum of the absolute differences, times `pixel_size` [length].

    Example:
        >>> hoomd_avm.tda.profile_distance([1, 3, 2], [1, 1], pixel_size=0.5)
        2.0
    """
    first, second = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    if first.ndim != 1 or second.ndim != 1:
        raise ValueError("a profile is one number for each line.")
    difference = np.zeros(max(len(first), len(second)))
    difference[: len(first)] = first
    difference[: len(second)] -= second
    return pixel_size * float(np.abs(difference).sum())
