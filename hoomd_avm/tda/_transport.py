"""Optimal transport, and the Wasserstein-1 distance between images."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from .._base import arguments as check
from .._base.types import Floats, Integers

# The solver takes longer than the square of this.
MOST_BLOCKS = 2500


class ImageDistance(NamedTuple):
    """The true distance is within `error_bound` of `value`. A `block` of 1 pixel is exact."""

    value: float
    error_bound: float
    block: int


def cheapest_plan(supply: ArrayLike, demand: ArrayLike, costs: Floats) -> Floats:
    import ot

    masses = (np.asarray(mass, dtype=float) for mass in (supply, demand))
    plan, log = ot.emd(*masses, costs, numItermax=2**40, log=True)
    if log["warning"]:
        raise RuntimeError(f"the transport solver failed: {log['warning']}")
    return plan


def image_distance(
    a: ArrayLike,
    b: ArrayLike,
    norm: float = math.inf,
    *,
    pixel_size: float = 1.0,
    most_points: int = MOST_BLOCKS,
) -> ImageDistance:
    """Compute the Wasserstein-1 (earth mover's) distance between two images.

    Each image is first scaled to unit mass, and only the pixels in which they differ take part.

    Args:
        a, b: (rows, columns) Two masks or intensity images of the same shape.
        norm: 1, 2 or inf: how the distance between two pixels is measured.
        pixel_size: The side of a pixel [length].
        most_points: If more pixels than this gain mass, or lose it, they are gathered into square
            blocks, which is faster but not exact. By default 2500.

    Returns:
        A named tuple of the `value` [length], an `error_bound` on it [length], and the side of a
        `block` in pixels. With a block of 1 the value is exact.

    Example:
        >>> hoomd_avm.tda.image_distance([[1, 0, 0], [0, 0, 0]], [[0, 0, 0], [0, 0, 1]], norm=1)
        ImageDistance(value=3.0, error_bound=0.0, block=1)
    """
    first, second = _measure(a, "the first image"), _measure(b, "the second image")
    if first.shape != second.shape:
        raise ValueError(f"the images' shapes differ: {first.shape} and {second.shape}.")
    if norm not in (1, 2, math.inf):
        raise ValueError(f"the norm must be 1, 2 or inf, not {norm}.")
    if not (0 < pixel_size < math.inf and most_points >= 1):
        raise ValueError("pixel_size and most_points must be positive.")
    # Under a metric, mass that the two share need not move.
    excess = first - second
    excess[np.abs(excess) <= 1e-14 * first] = 0
    sides = [(np.argwhere(part > 0), part[part > 0]) for part in (excess, -excess)]
    if not all(len(mass) for _, mass in sides):
        return ImageDistance(0.0, 0.0, 1)
    block = max(1, math.isqrt(max(len(mass) for _, mass in sides) // most_points))
    while any(_blocks(pixels, block).max() >= most_points for pixels, _ in sides):
        block += 1 + block // 16
    (sources, supply, out), (sinks, demand, back) = (_gathered(*s, block, norm) for s in sides)
    costs = cdist(sources, sinks, "minkowski", p=norm)
    plan = cheapest_plan(supply / supply.sum(), demand / demand.sum(), costs)
    value = float(supply.sum() * np.vdot(plan, costs))
    return ImageDistance(pixel_size * value, pixel_size * (out + back), block)


def _measure(image: ArrayLike, name: str) -> Floats:
    mass = check.finite(image, name, least=0)
    if mass.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, not the shape {mass.shape}.")
    if not mass.any():
        raise ValueError(f"{name} is empty, so it has no mass to move.")
    return mass / mass.sum()


def _blocks(pixels: Integers, block: int) -> Integers:
    rows, columns = (pixels // block).T
    return np.unique(rows * (columns.max() + 1) + columns, return_inverse=True)[1]


def _gathered(
    pixels: Integers, mass: Floats, block: int, norm: float
) -> tuple[Floats, Floats, float]:
    """Each block's centre of mass and mass, and the cost of gathering, which bounds the error."""
    if block == 1:
        return pixels.astype(float), mass, 0.0
    owner = _blocks(pixels, block)
    total = np.bincount(owner, mass).astype(float)
    centers = np.column_stack([np.bincount(owner, mass * axis) / total for axis in pixels.T])
    return centers, total, float(mass @ np.linalg.norm(pixels - centers[owner], norm, axis=1))
