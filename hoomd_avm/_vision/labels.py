"""Segmented images: masks of two levels, and labels with one number for each cell."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.types import Flags, Integers

Pixels = NDArray[np.float32]

WHITE = 2**24 - 1
# A watershed leaves lines of background between cells, up to this many pixels wide.
WIDEST_SEAM = 2


def grey_of(pixels: Pixels) -> Pixels:
    """The brightest channel, unless that hides the picture, as it does red on white."""
    if pixels.shape[2] == 1:
        return pixels[..., 0]
    grey, darkest = (reduce(join, np.moveaxis(pixels, 2, 0)) for join in (np.maximum, np.minimum))
    return grey if grey.std() >= 0.5 * darkest.std() else darkest


def bright(grey: Pixels) -> Flags:
    from skimage.filters import threshold_otsu

    low, high = grey.min(), grey.max()
    if low == high:
        return grey > 0
    grey = (grey - low) / (high - low)
    # Halfway between the two classes: Otsu's own value hugs the darker one in a clean mask.
    upper = grey > threshold_otsu(grey.ravel())
    return grey > (grey[upper].mean() + grey[~upper].mean()) / 2


def has_two_levels(grey: Pixels) -> bool:
    """Allowing for JPEG's ringing and for smoothed edges."""
    is_bright = bright(grey)
    if is_bright.all() or not is_bright.any():
        return True
    low, high = np.median(grey[~is_bright]), np.median(grey[is_bright])
    is_flat = np.abs(grey - np.where(is_bright, high, low)) <= 0.05 * (high - low)
    return bool(min(is_flat[is_bright].mean(), is_flat[~is_bright].mean()) > 0.6)


def border(image: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def label_numbers(pixels: NDArray[Any]) -> Integers | None:
    """A number for each grey level or colour, if each of them fills a few solid patches.

    In a photograph a level is scattered, and in a blurred mask it is a thin line.
    """
    from skimage.measure import label

    channels = pixels.shape[2]
    limit = {1: 2**53, 3: 256}.get(channels, 0)
    # A few rows rule out most photographs.
    rows = pixels[:: 1 + len(pixels) // 50]
    if (rows[:, 1:] != rows[:, :-1]).any(axis=2).sum() > 0.6 * rows[..., 0].size:
        return None
    if pixels.min() < 0 or pixels.max() >= limit or (pixels != np.rint(pixels)).any():
        return None
    numbers = pixels.astype(np.int64) @ 256 ** np.arange(channels)
    values, counts = np.unique(numbers, return_counts=True)
    corner = numbers[:-1, :-1]
    inner = corner[(corner == numbers[1:, :-1]) & (corner == numbers[:-1, 1:])]
    solid = np.bincount(np.searchsorted(values, inner), minlength=len(values))
    if np.mean(solid >= 0.4 * counts) < 0.7:
        return None
    if len(values) > 3 and label(numbers).max() > 20 * len(values):
        return None
    if channels == 3 and np.sum(border(numbers) == WHITE) > np.sum(border(numbers) == 0):
        numbers[numbers == WHITE] = 0
    return numbers


def has_wrapped(pixels: NDArray[Any]) -> bool:
    """Whether labels have run past signed 16 bits. One or two negative numbers may be marks."""
    return bool(-(2**15) <= pixels.min() < 0 and len(np.unique(pixels[pixels < 0])) > 2)


def unwrapped(pixels: NDArray[Any]) -> NDArray[Any]:
    return np.where(pixels < 0, pixels + 2**16, pixels) if has_wrapped(pixels) else pixels


def are_dots(pixels: NDArray[Any]) -> bool:
    """Whether an empty image has single pixels, each with a whole number of its own."""
    dots = pixels[pixels != 0]
    is_sparse = pixels.shape[2] == 1 and 2 < len(dots) < 0.05 * pixels.size
    return bool(is_sparse and (dots == np.rint(dots)).all() and len(np.unique(dots)) == len(dots))


def are_patches(pixels: NDArray[Any]) -> bool:
    """Whether many whole numbers lie in flat patches, however many specks are among them."""
    values, counts = np.unique(pixels, return_counts=True)
    if pixels.shape[2] > 1 or len(values) < 20 or (values != np.rint(values)).any():
        return False
    # The commonest may be a photograph's black or its saturation.
    is_counted = pixels[1:, 1:] != values[counts.argmax()]
    is_flat = (pixels[1:, 1:] == pixels[:-1, 1:]) & (pixels[1:, 1:] == pixels[1:, :-1])
    return bool(is_flat[is_counted].mean() > 0.8) if is_counted.any() else False


def cell_numbers(pixels: NDArray[Any]) -> Integers | None:
    """`label_numbers`, if there are more than two populations would need."""
    numbers = label_numbers(pixels)
    return numbers if numbers is not None and np.count_nonzero(np.unique(numbers)) > 2 else None


def background_number(numbers: Integers) -> int:
    """Some tools count the background as their first region, and then it is by far the largest."""
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[0]) if len(values) > 2 and counts[0] > 2 * counts[1:].max() else 0


def covered(numbers: Integers, background: float) -> Flags:
    """The cells, with the seams between one and the next."""
    from scipy import ndimage

    is_cell = numbers > background
    closed = ndimage.grey_closing(is_cell, WIDEST_SEAM + 1)
    reach = 2 * WIDEST_SEAM + 1
    least = ndimage.minimum_filter(np.where(is_cell, numbers, numbers.max()), reach)
    return is_cell | (closed & (least < ndimage.maximum_filter(numbers, reach)))
