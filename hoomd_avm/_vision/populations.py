"""Two populations, told apart by their colours or by their channels."""

import colorsys
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._base.types import Flags
from .labels import Pixels, bright
from .light import log_light

Phases = NDArray[np.uint8]
Hues = tuple[float, float]

# Hues are in degrees: 0 is red, 120 green and 240 blue.
GREEN_AND_RED = (120.0, 0.0)
HUE_NAMES = {
    **{0: "red", 30: "orange", 60: "yellow", 120: "green"},
    **{180: "cyan", 230: "blue", 275: "violet", 305: "magenta"},
}
LEAST_HUE_DISTANCE, LEAST_COLOR_SHARE = 25, 0.003
# A channel shows something if its bright part stands this many deviations above its dim part.
LEAST_SIGNAL = 3.5


def two(is_first: Flags) -> Phases:
    return np.where(is_first, 1, 2).astype(np.uint8)


def _apart(a: Any, b: Any) -> Any:
    return np.abs((np.subtract(a, b) + 180) % 360 - 180)


def hues_in(samples: Sequence[Pixels]) -> list[float]:
    """The distinct hues that fill patches, the commonest first. None if most is white or grey."""
    from skimage.color import rgb2hsv

    counts, lit = np.zeros(72), 0
    for pixels in samples:
        stride = 1 + max(pixels.shape) // 400
        small = ndimage.uniform_filter(pixels, (stride + 1, stride + 1, 1))[::stride, ::stride]
        hue, saturation, value = np.moveaxis(rgb2hsv(np.maximum(small, 0)), 2, 0)
        top = np.quantile(value, 0.999)
        is_lit = (value > 0.12 * top) & (value * (1 - saturation) < 0.85 * top)
        is_colored = is_lit & (saturation > 0.25)
        # Letters, outlines and the blends along a border are thin.
        is_solid = ndimage.binary_erosion(is_colored)
        for shift, axis in ((1, 0), (1, 1), (-1, 0), (-1, 1)):
            is_solid &= _apart(360 * hue, 360 * np.roll(hue, shift, axis)) < 20
        counts += np.bincount(np.rint(72 * hue[is_solid]).astype(int) % 72, minlength=72)
        is_strong = is_lit & (value > 0.25 * top)
        lit += 2 * (is_colored & is_strong).sum() - is_strong.sum()
    counts = ndimage.gaussian_filter1d(counts, 1.5, mode="wrap")
    peaks: list[int] = []
    for peak in np.argsort(-counts, kind="stable") if lit > 0 else ():
        if counts[peak] <= LEAST_COLOR_SHARE * counts.max():
            break
        turned = np.roll(counts, -peak)
        ways = [(turned[: (p - peak) % 72], turned[(p - peak) % 72 :]) for p in peaks]
        has_valleys = all(way.min() < 0.5 * counts[peak] for pair in ways for way in pair)
        if has_valleys and (_apart(5 * peak, 5 * np.array(peaks)) >= LEAST_HUE_DISTANCE).all():
            peaks.append(int(peak))
    return [5.0 * peak for peak in peaks]


def are_shades_of(pixels: Pixels, hues: Sequence[float]) -> bool:
    """Whether hardly any other hue is there."""
    from skimage.color import rgb2hsv

    stride = 1 + max(pixels.shape) // 200
    hue, saturation, _ = np.moveaxis(rgb2hsv(pixels[::stride, ::stride]), 2, 0)
    is_other = _apart(360 * hue[..., None], hues).min(axis=2) > LEAST_HUE_DISTANCE
    return bool((is_other & (saturation > 0.25)).sum() <= 0.02 * (saturation > 0.25).sum())


def hue_name(hue: float) -> str:
    return HUE_NAMES[min(HUE_NAMES, key=lambda named: _apart(named, hue))]


def chosen_hues(hues: Sequence[float]) -> Hues:
    """Green and red or magenta if both are there: blue is then a stain of all nuclei."""
    names = set(map(hue_name, hues))
    if len(hues) < 2 or ("green" in names and names & {"red", "magenta"}):
        return GREEN_AND_RED
    first, second = sorted(hues[:2], key=lambda hue: (_apart(hue, 120) > 45, hue % 345))
    return first, second


def by_color(pixels: Pixels, hues: Hues, width: float, level: float | None) -> Phases:
    if pixels.shape[2] != 3:
        raise ValueError("it is not a colour picture. Choose another kind.")
    smooth = ndimage.gaussian_filter(pixels, (width, width, 0))
    pure = np.array([colorsys.hsv_to_rgb(hue / 360, 1, 1) for hue in hues])
    chromas = pure - pure.mean(axis=1, keepdims=True)
    contrast = np.subtract(*(chromas / np.linalg.norm(chromas, axis=1, keepdims=True)))
    # 0 for black, white and grey, which belong to neither, and about 1 for a pure colour.
    lead = smooth @ (contrast / np.abs(pure @ contrast).max()).astype(np.float32)
    value = smooth[..., np.abs(contrast) > 1e-6].max(axis=2)
    # One colour may be far dimmer than the other.
    floor = 0.04 * np.quantile(value, 0.999)
    phases = np.zeros(lead.shape, dtype=np.uint8)
    for phase, excess in ((1, lead), (2, -lead)):
        is_colored = excess > np.maximum(0.15 * value, floor)
        if is_colored.any():
            least = (level or 0.2) * np.quantile(excess[is_colored], 0.9)
            phases[is_colored & (excess > least)] = phase
    return phases


def exclusive_channels(samples: Sequence[Pixels]) -> tuple[int, int] | None:
    """The two channels that avoid each other most, as two populations do and other stains don't."""
    count, rows = samples[0].shape[2], []
    for pixels in samples:
        stride = 1 + max(pixels.shape) // 200
        small = ndimage.uniform_filter(pixels, (2 * stride + 1,) * 2 + (1,))[::stride, ::stride]
        rows.append((small - small.mean(axis=(0, 1))).reshape(-1, count))
    with np.errstate(invalid="ignore", divide="ignore"):
        alike = np.nan_to_num(np.corrcoef(np.vstack(rows).T))
    first, second = min(combinations(range(count), 2), key=lambda pair: alike[pair])
    if alike[first, second] > -0.1:
        return None
    # Three channels are often red, green and blue, and green comes first among colours.
    return (second, first) if count == 3 and second == 1 else (first, second)


def by_channel(pixels: Pixels, width: float, level: float | None, is_valid: Flags) -> Phases:
    if pixels.shape[2] != 2:
        raise ValueError(
            f"it has {pixels.shape[2]} channel(s). Say which two hold the populations with "
            "--channels A B, which one shows the tissue with --channel N, or give a second file. "
            "If they are frames, give --axes T."
        )
    first, second = (_signal(pixels[..., k], width, is_valid) for k in (0, 1))
    return (two(first >= second) * (np.maximum(first, second) > (level or 0.25))).astype(np.uint8)


def _signal(channel: Pixels, width: float, is_valid: Flags) -> Any:
    """From 0 at the channel's background to 1 at its cells, whatever the exposure and the light."""
    smooth = ndimage.gaussian_filter(channel, width)
    if smooth.min() > 0:
        smooth = smooth / np.exp(log_light(np.log(smooth), is_valid))
    seen = smooth[is_valid]
    is_bright = bright(seen)
    if is_bright.all() or not is_bright.any():
        return np.zeros_like(smooth)
    low, high = np.median(seen[~is_bright]), np.median(seen[is_bright])
    noise = 1.48 * np.median(np.abs(seen[~is_bright] - low))
    return (smooth - low) / (high - low) * (high - low > LEAST_SIGNAL * noise)
