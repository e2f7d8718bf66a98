"""Where cells cover the substrate in a grey micrograph: they differ in roughness or brightness.

No one sign of cells suits every microscope. Several are tried, and the one that parts the picture
most clearly in two draws the edge.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._base.types import Flags, Floats
from .labels import Pixels
from .light import blurred, log_light
from .view import field_of_view

# Work is done on a copy about this many pixels across, so that one window suits any camera.
WORKING_SIDE = 500
# A separation is the distance between substrate and cells, over the sum of their spreads. A clump
# of rounded cells stands out from a sheet too, so a small colony has to be clear.
LEAST_SEPARATION, CLEAR_SEPARATION, SMALL_SHARE = 2.2, 3.2, 0.05
# Cells are this many times rougher than substrate, rougher than a camera's noise, or brighter.
ROUGHER, ROUGHER_THAN_NOISE, BRIGHTER = 3.0, 1.5, 1.2
# Of the roughness of white noise, about 0.16 survives the widest blur.
MOST_GRAIN_OF_NOISE = 0.22
# A coarser sign or window draws a worse edge, and has to make up for that.
COST_OF_BLUR, COST_OF_WIDTH = 0.93, 0.85
# Separations after those costs.
LEAST_WORTH, FAINT = 2.1, 2.5


class Cover(NamedTuple):
    """`separation` is 0 if no edge was found."""

    is_covered: Flags
    separation: float
    is_doubtful: bool = False


class _Sign(NamedTuple):
    """The logarithm of something that is `ratio` times higher on cells, at least.

    Below `floor` it tells only how the picture's values were rounded. `shade` is 1 for brightness,
    -1 for darkness and 0 for roughness.
    """

    values: Floats
    ratio: float
    worth: float
    floor: float = -np.inf
    shade: int = 0


class _Split(NamedTuple):
    separation: float
    is_plausible: bool
    bare: float
    covered: float
    parts: tuple[Flags, Flags]


def _roughness(grey: Floats, blur: int, is_valid: Flags) -> Floats:
    smooth, size = ndimage.uniform_filter(grey, 2 * blur + 1), 3 + 2 * blur
    variance = ndimage.uniform_filter(smooth**2, size) - ndimage.uniform_filter(smooth, size) ** 2
    # The smoothest window that holds a pixel, so that cells do not spill over their edge.
    deviation = ndimage.minimum_filter(np.sqrt(np.maximum(variance, 0)), size)
    return np.log(deviation + 0.05 * deviation[is_valid].mean() + 1e-6 * np.ptp(grey))


def _signs(
    grey: Floats, even: Floats, light: Floats, is_valid: Flags, width: float, rounding: float
) -> Iterator[_Sign]:
    """`even` is `grey` without the uneven light, whose logarithm is `light`."""
    from skimage.morphology import closing, disk

    rough = [_roughness(grey, blur, is_valid) for blur in range(3)]
    # Noise is the same everywhere, or grows as the root of the light. Contrast grows with it.
    for power in (0, 0.5, 1) if np.ptp(light[is_valid]) > 0.2 else (0.5,):
        for blur, values in enumerate(rough):
            floor = np.log(rounding / (2 * blur + 1))
            yield _Sign(values - power * light, ROUGHER, COST_OF_BLUR**blur, floor)
    for shade in (1, -1):
        yield _Sign(shade * np.log(even), BRIGHTER, 1, shade=shade)
    low, middle, high = np.quantile(even[is_valid], [0.005, 0.5, 0.995])
    spots = np.bincount(ndimage.label(even > 0.8 * middle + 0.2 * high)[0].ravel())[1:]
    # Stained nuclei are bright spots, with what looks like substrate between. Junctions are a net.
    if high - middle > 5 * (middle - low) and spots.max(initial=0) < 0.3 * spots.sum():
        joined = closing(rough[1] - light / 2, disk(round(4 * width), decomposition="sequence"))
        yield _Sign(joined, 2 * ROUGHER, 0.7)


def _large(mask: Flags, least: float) -> Flags:
    pieces, _ = ndimage.label(mask)
    return mask & (np.bincount(pieces.ravel()) >= least)[pieces]


def _eroded(mask: Flags) -> Flags:
    """As `ndimage.binary_erosion` with a border of 1, and many times faster."""
    core = mask.copy()
    for own, source in ((core, mask), (core.T, mask.T)):
        own[1:] &= source[:-1]
        own[:-1] &= source[1:]
    return core


def _quantiles(values: Floats, shares: list[float]) -> Floats:
    """Several times faster than NumPy's on small arrays."""
    return np.sort(values)[np.multiply(shares, len(values)).astype(int)]


def _splits(
    values: Floats, ratio: float, worth: float, grain: Floats, is_valid: Flags, least: float
) -> Iterator[_Split]:
    """No part is weighed by its size, as in Otsu's method, so a small one is found as well."""
    lowest, highest = _quantiles(values[is_valid], [0.002, 0.998])
    for level in np.linspace(lowest, highest, 13)[1:-1]:
        is_bare = _large(~_large((values > level) & is_valid, least) & is_valid, least)
        parts = is_bare, ~is_bare & is_valid
        cores = [_eroded(part) for part in parts]
        if min(core.sum() for core in cores) < max(2, least / 4):
            continue
        low, high = (_quantiles(values[core], [0.005, 0.16, 0.5, 0.84]) for core in cores)
        gap = high[2] - low[2]
        if not 0.3 * gap < level - low[2] < 0.7 * gap:
            continue
        separation = gap / ((low[3] - low[1] + high[3] - high[1]) / 2 + 0.02 * gap)
        shares = [part.sum() / is_valid.sum() for part in parts]
        is_distinct = gap > np.log(ratio)
        if not is_distinct and gap > np.log(ROUGHER_THAN_NOISE) and min(shares) > SMALL_SHARE:
            below, above = (np.median(grain[core]) for core in cores)
            is_distinct = below < MOST_GRAIN_OF_NOISE < above
        # Nothing is much smoother or darker than substrate.
        is_lowest = low[2] - low[0] < 0.35 * gap
        enough = LEAST_SEPARATION if shares[1] > SMALL_SHARE else CLEAR_SEPARATION
        is_plausible = is_distinct and is_lowest and separation > max(enough, LEAST_WORTH / worth)
        yield _Split(separation, bool(is_plausible), low[2], high[2], parts)


def _shade_of_cells(parts: tuple[Flags, ...], grey: Floats, rough: Floats, grain: Floats) -> int:
    """1 if they are the brighter part, as with a dye, -1 if the darker, and 0 if nothing tells."""
    dark, bright = sorted(parts, key=lambda part: np.median(grey[part]))
    lead = np.median(rough[dark]) - np.median(rough[bright])
    is_saturated = np.median(grey[bright]) == grey.max()
    if is_saturated or np.median(grain[dark]) < MOST_GRAIN_OF_NOISE:
        return 1
    if lead > np.log(BRIGHTER):
        return -1
    return int(lead < 0 and np.median(grain[bright]) > MOST_GRAIN_OF_NOISE)


def cover(
    grey: Pixels,
    is_valid: Flags,
    width: float,
    level: float | None = None,
    doublings: Sequence[int] = (0, 1, 2),
) -> Cover:
    """`level` puts the edge between substrate, 0, and cells, 1, and insists that there is one.

    The signs are averaged over the `width`, doubled so many times in turn until an edge is clear.
    """
    from skimage.transform import downscale_local_mean, resize

    factor = max(1, min(round(max(grey.shape) / WORKING_SIDE), min(grey.shape)))
    pad = [(0, -n % factor) for n in grey.shape]
    padded = np.pad(grey.astype(float), pad, mode="edge")
    small, width = downscale_local_mean(padded, factor), max(width / factor, 0.5)
    is_valid = downscale_local_mean(np.pad(is_valid, pad, mode="edge"), factor) == 1
    if not is_valid.any() or np.ptp(small[is_valid]) <= 1e-6 * np.abs(small).max():
        return Cover(np.zeros(grey.shape, dtype=bool), 0)
    if not is_valid.all():
        small = small[tuple(ndimage.distance_transform_edt(~is_valid, None, False, True))]
    rounding = 0.4 * float(np.diff(np.unique(grey)).min()) / factor
    lifted = small - min(0, small.min()) + 0.01 * np.ptp(small)
    light = log_light(np.log(lifted), is_valid)
    even = lifted / np.exp(light)
    signs = list(_signs(small, even, light, is_valid, width, rounding))
    coarse = _roughness(even, 2, is_valid)
    grain = np.exp(coarse - _roughness(even, 0, is_valid))

    best, score = None, (level is None, 0.0)
    for doubling in doublings:
        window = width * 2**doubling
        step = max(1, round(0.8 * window))
        grid, least = np.s_[::step, ::step], (8 * width / step) ** 2 * 2**doubling
        for sign in signs if is_valid[grid].any() else ():
            values = blurred(sign.values, window, is_valid, step)
            worth = sign.worth * COST_OF_WIDTH**doubling
            for split in _splits(values, sign.ratio, worth, grain[grid], is_valid[grid], least):
                if (own := (split.is_plausible, split.separation * worth)) <= score:
                    continue
                views = small[grid], coarse[grid], grain[grid]
                shade = sign.shade and _shade_of_cells(split.parts, *views)
                if (shade < 0) == (sign.shade < 0):
                    best, score = (sign, split, window, grid, shade), own
        if score > (True, CLEAR_SEPARATION * COST_OF_WIDTH):
            break
    if best is None:
        is_noise = np.median(grain[is_valid]) < MOST_GRAIN_OF_NOISE
        # Less than one grey level, unless the values are fractions.
        is_blank = np.median(coarse[is_valid]) < np.log(0.5) and small.max() > 20
        return Cover(np.full(grey.shape, not (is_noise or is_blank)), 0)

    sign, split, window, grid, shade = best
    # JPEG makes substrate flatter than any camera does, and halfway to that is still substrate.
    bare = max(split.bare, min(sign.floor, split.covered - np.log(ROUGHER)))
    # Clipped, so that a very bright or rough cell pulls at the edge no more than any other.
    share = (sign.values - bare) / (split.covered - bare)
    share = blurred(np.clip(share, 0.15, 0.85), 0.8 * window, is_valid)
    low, high = (np.median(share[grid][part]) for part in split.parts)
    share = resize(share, padded.shape, order=1)[: grey.shape[0], : grey.shape[1]]
    is_doubtful = shade != sign.shade or score[1] < FAINT
    return Cover(share > low + (high - low) * (level or 0.5), split.separation, is_doubtful)


def usual_width(shape: tuple[int, ...]) -> float:
    return max(2.0, max(shape[:2]) / 150)


def specimen_in(grey: Pixels) -> Flags:
    """The picture without its margins, or what lies beyond a round field stop."""
    width = usual_width(grey.shape)
    return field_of_view(
        grey, lambda field: cover(grey, field, width).separation > CLEAR_SEPARATION
    )
