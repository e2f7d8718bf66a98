"""Uneven light, and averages that leave some pixels out."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggrid2d, legvander2d
from scipy import ndimage

from .._base.types import Flags, Floats

DEGREE, GRID = 4, 48


@lru_cache(maxsize=4)
def _weights(count: int, width: float, step: int) -> Floats:
    """As a matrix, a filter costs nothing for the rows that are skipped."""
    return ndimage.gaussian_filter1d(np.eye(count), width, truncate=3)[:, ::step].T.copy()


def blurred(values: Floats, width: float, is_valid: Flags, step: int = 1) -> Floats:
    """A Gaussian average of the valid pixels alone, at every `step`-th row and column."""

    def blur(image: Floats) -> Floats:
        down, across = (_weights(count, width, step) for count in image.shape)
        return down @ image @ across.T

    if is_valid.all():
        return blur(values)
    return blur(values * is_valid) / np.maximum(blur(is_valid.astype(float)), 1e-12)


def log_light(log_brightness: Floats, is_valid: Flags) -> Floats:
    """The smooth part of a picture, with a mean of 0.

    It is fitted to the slopes between blocks, with the least absolute error. So it does not follow
    the step at the edge of a tissue, however much or little of the view that covers.
    """
    from skimage.measure import block_reduce

    shape = log_brightness.shape
    block = max(1, max(shape) // GRID)
    rows, columns = shape[0] // block, shape[1] // block
    if min(rows, columns) <= 2 * DEGREE:
        return np.zeros(shape)
    part = np.s_[: rows * block, : columns * block]
    levels = block_reduce(np.where(is_valid, log_brightness, np.nan)[part], block, np.mean)
    y, x = (np.indices(levels.shape) + 0.5) * block / np.reshape(shape, (2, 1, 1)) * 2 - 1
    terms = legvander2d(y, x, (DEGREE, DEGREE))
    is_kept = np.add.outer(range(DEGREE + 1), range(DEGREE + 1)).ravel() <= DEGREE
    slopes = np.concatenate([np.diff(levels, axis=k).ravel() for k in (0, 1)])
    design = np.vstack([np.diff(terms, axis=k).reshape(-1, len(is_kept)) for k in (0, 1)])
    design, slopes = (design * is_kept)[np.isfinite(slopes)], slopes[np.isfinite(slopes)]
    if len(slopes) < 10 * len(is_kept):
        return np.zeros(shape)
    weights = np.ones(len(slopes))
    for _ in range(15):
        weighted = design.T * weights
        fit = np.linalg.lstsq(weighted @ design, weighted @ slopes, rcond=None)[0]
        errors = np.abs(slopes - design @ fit)
        weights = 1 / np.maximum(errors, 0.2 * np.median(errors) + 1e-6)
    down, across = ((np.arange(n) + 0.5) / n * 2 - 1 for n in shape)
    light = leggrid2d(down, across, fit.reshape(DEGREE + 1, -1))
    return light - light[is_valid].mean()
