"""The keys that a fit frees, and the map from the unit cube to their values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.types import Floats
from ...assay import Assay
from ...assay._schema.files import changed

MOST_KEYS = 12
# A positive range that spans this factor is searched on a logarithmic scale.
WIDE = 20


@dataclass(frozen=True)
class Range:
    key: str
    low: float
    high: float
    is_whole: bool = False

    @property
    def is_log(self) -> bool:
        return self.high >= WIDE * self.low > 0

    @property
    def scale(self) -> str:
        return "logarithmic" if self.is_log else "linear"

    def at(self, shares: ArrayLike) -> Floats:
        ends = np.log([self.low, self.high]) if self.is_log else [self.low, self.high]
        values = np.interp(np.asarray(shares, dtype=float), [0, 1], ends)
        return np.exp(values) if self.is_log else values

    def value_at(self, share: float) -> float:
        """Short enough to type, and within the range."""
        digits = 6 - math.floor(math.log10(self.low if self.is_log else self.high - self.low))
        value = min(max(round(float(self.at(share)), digits), self.low), self.high)
        return round(value) if self.is_whole else value

    def share_of(self, value: float) -> float:
        low, high, value = (math.log(v) if self.is_log else v for v in (self.low, self.high, value))
        return (value - low) / (high - low)


def values_at(ranges: Sequence[Range], point: Floats) -> dict[str, float]:
    return {r.key: r.value_at(share) for r, share in zip(ranges, point, strict=True)}


def ranges_of(assay: Assay, free: Mapping[str, Sequence[float]]) -> list[Range]:
    if not 1 <= len(free) <= MOST_KEYS:
        raise ValueError(f"free from 1 to {MOST_KEYS} keys, not {len(free)}.")
    ranges = []
    for key, ends in free.items():
        if key in ("seed", "format_version") or key.partition(".")[0] in ("time", "output"):
            raise ValueError(f"{key} is no property of the tissue, and cannot be fitted.")
        try:
            low, high = map(float, [] if isinstance(ends, str) else ends)
        except (TypeError, ValueError):
            raise ValueError(f"{key} needs a low and a high number, not {ends!r}.") from None
        if not -math.inf < low < high < math.inf:
            raise ValueError(f"the range of {key} must rise, and is {low:g} to {high:g}.")
        ranges.append(Range(key, low, high, _is_whole(assay, key, high)))
    return ranges


def _is_whole(assay: Assay, key: str, value: float) -> bool:
    """Any other objection is raised later, when all keys are set: one may need another."""
    try:
        changed(assay, {key: value})
    except ValueError as error:
        return "valid integer" in str(error)
    return False
