"""Two tools of scipy.signal, which takes half a second to import."""

import numpy as np

from .._base.types import Floats, Integers


def periodogram(times: Floats, values: Floats, angular: Floats) -> Floats:
    """The Lomb-Scargle power at each angular frequency, as `scipy.signal.lombscargle` has it."""
    waves = np.exp(1j * np.outer(angular, times))
    # This shift of phase makes the cosine and the sine orthogonal at these times.
    waves *= np.exp(-0.5j * np.angle((waves * waves).sum(axis=1)))[:, None]
    least = len(times) * np.finfo(float).epsneg
    cosines, sines = (
        (part @ values) ** 2 / np.maximum((part * part).sum(axis=1), least)
        for part in (waves.real, waves.imag)
    )
    return (cosines + sines) / 2


def _flank(heights: Floats) -> tuple[float, float]:
    """Away from the peak at `heights[0]`, until the curve rises above it.

    Returns the lowest height there, and the distance at which the curve falls to half of the
    peak, or else that of the lowest height.
    """
    higher = np.flatnonzero(heights > heights[0])
    base = int(heights[: higher[0] if len(higher) else None].argmin())
    half = heights[0] / 2
    below = np.flatnonzero(heights[: base + 1] <= half)
    k = below[0] if len(below) else base
    beyond = (half - heights[k]) / (heights[k - 1] - heights[k]) if heights[k] < half else 0.0
    return heights[base], k - beyond


def prominent_peaks(heights: Floats, least: float) -> tuple[Integers, Floats]:
    """The peaks that stand `least` above zero and above both flanks, and their widths in samples.

    A width is taken at half of the height. A flat top counts at its middle.
    """
    changes = np.flatnonzero(np.diff(heights))
    rises = heights[changes + 1] > heights[changes]
    tops = np.flatnonzero(rises[:-1] & ~rises[1:])
    summits = (changes[tops] + 1 + changes[tops + 1]) // 2
    peaks, widths = [], []
    for peak in summits[heights[summits] >= least]:
        (low_left, left), (low_right, right) = _flank(heights[peak::-1]), _flank(heights[peak:])
        if heights[peak] - max(low_left, low_right) >= least:
            peaks.append(peak)
            widths.append(left + right)
    return np.array(peaks, dtype=np.int64), np.array(widths, dtype=float)
