"""Particle image velocimetry: how far each window of one image has moved in the next.

Cross-correlation finds the steps of large windows and then of small ones. The second image is then
bent back along that flow, and what is left of each step follows from the gradients, as in Lucas and
Kanade's method. Arrays of vectors are (2, rows, columns), with y before x.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from .._base.types import Flags, Floats, Integers
from .labels import Pixels

# The order of the spline that bends the image, in each refinement.
ORDERS = (1, 3)
# In each refinement. Unrelated windows seldom reach the last, even at their best shift.
LEAST_CORRELATIONS = (0.3, 0.45)
# A straight edge shows no motion along itself. This is the least ratio of a window's two gradients.
LEAST_ROUNDNESS = 0.03
# The median test: the most that a vector may differ from its neighbours, over their own scatter,
# and the scatter that noise accounts for, in pixels.
MOST_RESIDUAL, NOISE = 3.0, 0.2
# A window that matches much worse than one beside it is partly spoilt, as by floating debris.
LEAST_OF_BEST = 0.65
LEAST_IN_VIEW = 0.5


class Flow(NamedTuple):
    """`centers` and `steps` are (rows, columns, 2) as x and y in pixels."""

    centers: Floats
    steps: Floats
    is_covered: Flags
    is_valid: Flags


class _Grid(NamedTuple):
    """Windows that overlap by half. `starts` holds their first rows and their first columns."""

    side: int
    starts: tuple[Integers, Integers]

    @classmethod
    def of(cls, shape: tuple[int, ...], side: int) -> "_Grid":
        step = side // 2
        rows, columns = (np.arange(n % step // 2, n - side + 1, step) for n in shape)
        return cls(side, (rows, columns))

    @property
    def centers(self) -> list[Any]:
        return [starts + (self.side - 1) / 2 for starts in self.starts]

    def sums(self, image: NDArray[Any]) -> Floats:
        step, (ys, xs) = self.side // 2, self.starts
        part = image[ys[0] : ys[-1] + self.side, xs[0] : xs[-1] + self.side]
        rows = part.reshape(len(ys) + 1, step, -1).sum(axis=1)
        blocks = rows.reshape(len(ys) + 1, -1, step).sum(axis=2, dtype=float)
        return blocks[1:, 1:] + blocks[1:, :-1] + blocks[:-1, 1:] + blocks[:-1, :-1]

    def spread(self, vectors: Floats, places: list[Any]) -> Floats:
        """Onto other rows and columns, linearly both within the grid and beyond it."""
        for axis in (2, 1):
            own = self.centers[axis - 1]
            at = (places[axis - 1] - own[0]) / (self.side // 2)
            low = np.clip(at.astype(int), 0, len(own) - 2)
            share = (at - low).reshape(-1, *[1] * (2 - axis))
            vectors = vectors.take(low, axis) + share * np.diff(vectors, axis=axis).take(low, axis)
        return vectors


def _texture(image: Pixels, side: int) -> Pixels:
    """Without noise, uneven light or bleaching, and with no spot that outshines a window."""
    image = ndimage.gaussian_filter(image - image.mean(), 0.8, truncate=3)
    detail = image - ndimage.uniform_filter(image, side // 2 + 1)
    size = np.abs(detail)
    return detail / (
        ndimage.uniform_filter(size, side // 2 + 1) + 0.3 * (size + size.mean()) + 1e-30
    )


def _correlated(first: Pixels, second: Pixels, grid: _Grid, guess: Floats) -> Floats:
    """The steps at which the windows match best, within half a window of the `guess`."""
    side, whole = grid.side, np.rint(guess).astype(int)
    reach = int(np.abs(whole).max())
    y, x = np.meshgrid(*grid.starts, indexing="ij")
    here = sliding_window_view(first, (side, side))[y, x]
    there = sliding_window_view(np.pad(second, reach), (side, side))
    there = there[y + whole[0] + reach, x + whole[1] + reach]
    scores = fft.irfft2(fft.rfft2(here).conj() * fft.rfft2(there), (side, side))
    peaks = np.array(np.divmod(scores.reshape(*y.shape, -1).argmax(axis=2), side))
    i, j = np.indices(y.shape)
    steps = (whole + (peaks + side // 2) % side - side // 2).astype(float)
    for axis, unit in enumerate(np.eye(2, dtype=int)[..., None, None]):
        low, top, high = (scores[i, j, *(peaks + k * unit) % side] for k in (-1, 0, 1))
        steps[axis] += (high - low) / np.maximum(2 * (2 * top - low - high), 1e-20)
    return steps


def _middle(values: Floats) -> Floats:
    """The median of the last axis without its NaNs, and much faster than NumPy's."""
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    middle = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.take_along_axis(np.sort(values), middle, -1).mean(axis=-1)


def _mended(steps: Floats, is_valid: Flags) -> tuple[Floats, Flags]:
    """With those that are invalid, or fail the median test, replaced by what lies around them."""
    known = np.pad(np.where(is_valid, steps, np.nan), [(0,), (1,), (1,)], constant_values=np.nan)
    around = sliding_window_view(known, (3, 3), axis=(1, 2)).reshape(*steps.shape, 9)
    around = np.delete(around, 4, axis=-1)
    usual = _middle(around)
    scatter = _middle(np.hypot(*(around - usual[..., None])))
    is_valid = is_valid & (np.hypot(*(steps - usual)) < MOST_RESIDUAL * (scatter + NOISE))
    is_valid &= np.isfinite(around[0]).sum(axis=-1) > 1
    if not is_valid.any():
        return np.zeros_like(steps), is_valid
    nearest = steps[:, *ndimage.distance_transform_edt(~is_valid, None, False, True)]
    return np.where(is_valid, steps, np.where(np.isnan(usual), nearest, usual)), is_valid


def _smoothed(steps: Floats) -> Floats:
    """A zigzag from window to window cancels within each, so no refinement would remove it."""
    wide = np.pad(steps, [(0,), (1,), (1,)], "reflect", reflect_type="odd")
    wide = wide[:, :-2] + 2 * wide[:, 1:-1] + wide[:, 2:]
    return (wide[..., :-2] + 2 * wide[..., 1:-1] + wide[..., 2:]) / 16


def _first_guess(first: Pixels, second: Pixels, grid: _Grid) -> Floats:
    """From images at half their size, in windows of four and then two times the side."""
    rows, columns = (n // 2 * 2 for n in first.shape)
    halves: list[Any] = [
        sum(image[i:rows:2, j:columns:2] for i, j in np.ndindex(2, 2)) for image in (first, second)
    ]
    known = None
    for side in (2 * grid.side, grid.side):
        if 4 * side <= min(rows, columns):
            coarse = _Grid.of(halves[0].shape, side)
            shape = tuple(map(len, coarse.starts))
            guess = known[0].spread(known[1], coarse.centers) if known else np.zeros((2, *shape))
            steps = _correlated(halves[0], halves[1], coarse, guess)
            known = coarse, _mended(steps, np.ones(shape, dtype=bool))[0]
    if known is None:
        return np.zeros((2, *map(len, grid.starts)))
    return 2 * known[0].spread(known[1], [(centers - 0.5) / 2 for centers in grid.centers])


def measure_flow(first: Pixels, second: Pixels, side: int, is_tissue: Flags) -> Flow:
    """Between two grey images, in windows of an even `side`. Vectors start in the first image."""
    grid = _Grid.of(first.shape, side)
    covered = grid.sums(is_tissue)
    is_covered = covered > side**2 / 2
    first, second = _texture(first, side), _texture(second, side)
    # Dirt on the substrate stays in place, and would hold back the vectors at the tissue's edge.
    first *= is_tissue
    steps = _correlated(first, second, grid, _first_guess(first, second, grid))
    steps, is_valid = _mended(steps, is_covered)

    splines = ndimage.spline_filter(second, output=np.float32, mode="mirror")
    slopes, lines = np.gradient(first), [np.arange(n) for n in first.shape]
    # Filters see past the border, where the two images differ.
    low = side // 8 + 1
    high = np.reshape(first.shape, (2, 1, 1)) - 1 - low
    is_inside = np.pad(is_tissue[low:-low, low:-low], low)
    for order, least in zip(ORDERS, LEAST_CORRELATIONS, strict=True):
        smooth = _smoothed(steps)
        # By the second time the steps are good enough to keep their finer eddies.
        steps = smooth if order == 1 else smooth + _smoothed(steps - smooth)
        places = grid.spread(steps, lines)
        places[0] += lines[0][:, None]
        places[1] += lines[1]
        source = second if order == 1 else splines
        bent = ndimage.map_coordinates(source, places, None, order, "mirror", prefilter=False)
        is_seen = is_inside & ((places >= low) & (places <= high)).all(axis=0)
        # Noise has slopes too, but not the same in both images, so it drops out of their products.
        (dy, dx), (ey, ex) = (slope * is_seen for slope in slopes), np.gradient(bent)
        yy, xx, xy = grid.sums(dy * ey), grid.sums(dx * ex), grid.sums(dy * ex + dx * ey) / 2
        change = (first - bent) * is_seen
        y, x = (grid.sums(change * (a + b)) / 2 for a, b in ((dy, ey), (dx, ex)))
        determinant = yy * xx - xy**2
        is_valid = is_covered & (determinant > LEAST_ROUNDNESS * (yy + xx) ** 2) & (xx > 0)
        rest = np.array([xx * y - xy * x, yy * x - xy * y]) / np.where(
            is_valid, determinant, np.inf
        )
        is_valid &= np.hypot(*rest) < side / 8
        own, bent = first * is_seen, bent * is_seen
        match = grid.sums(own * bent) / np.sqrt(grid.sums(own**2) * grid.sums(bent**2) + 1e-30)
        is_valid &= match > np.maximum(least, LEAST_OF_BEST * ndimage.maximum_filter(match, 3))
        is_valid &= grid.sums(is_seen) > LEAST_IN_VIEW * covered
        steps, is_valid = _mended(steps + rest, is_valid)
    centers = np.dstack(np.meshgrid(*grid.centers[::-1]))
    return Flow(centers, np.dstack([steps[1], steps[0]]), is_covered, is_valid)
