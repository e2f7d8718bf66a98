"""Where to cut a box into MPI domains, so that each rank has about as much to do."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Integers

# More would not move a cut, and would cost the root rank time.
MOST_SAMPLES = 200_000
# HOOMD wants a domain to be wider than two halos.
LEAST_WIDTH_IN_HALOS = 2.001


def _cuts(along: Floats, count: int, least: float) -> Floats:
    """The quantiles of the points, moved apart as little as leaves each domain its least width."""
    from scipy.optimize import isotonic_regression

    places = np.arange(1, count)
    if count == 1 or not len(along) or count * least >= 1:
        return places / count
    spare = isotonic_regression(np.quantile(along, places / count) - places * least).x
    return np.asarray(np.clip(spare, 0, 1 - count * least) + places * least)


@dataclass(frozen=True)
class Domains:
    """The inner cuts along x and along y, as fractions of the box."""

    cuts: tuple[Floats, Floats]

    @classmethod
    def best(cls, points: Floats, grids: list[tuple[int, int]], halos: Floats) -> "Domains":
        """Of these grids, the one whose fullest domain holds least. All is in fractions."""
        if grids == [(1, 1)]:
            return cls((np.empty(0), np.empty(0)))
        if len(points) > MOST_SAMPLES:
            points = points[np.random.default_rng(0).integers(len(points), size=MOST_SAMPLES)]
        (x, y), (least_x, least_y) = points.T, LEAST_WIDTH_IN_HALOS * halos
        options = [cls((_cuts(x, nx, least_x), _cuts(y, ny, least_y))) for nx, ny in grids]
        # A ghost costs about half of what a cell does.
        return min(options, key=lambda option: option._fullest(points, halos / 2))

    @property
    def grid(self) -> tuple[int, int]:
        return len(self.cuts[0]) + 1, len(self.cuts[1]) + 1

    def as_hoomd(self) -> tuple[list[float], ...]:
        return (*(np.diff([0, *cuts, 1]).tolist() for cuts in self.cuts), [1.0])

    def holding(self, points: Floats) -> Integers:
        """The number of each point's domain."""
        across, up = (
            np.searchsorted(c, p, "right") for c, p in zip(self.cuts, points.T, strict=True)
        )
        return np.asarray(across * self.grid[1] + up)

    def _fullest(self, points: Floats, margins: Floats) -> int:
        """With the points within the margins, for which a shifted copy of them stands."""
        numbers = np.sort(
            [
                self.holding((points + margins * (right, up)) % 1)
                for right in (-1, 1)
                for up in (-1, 1)
            ],
            axis=0,
        )
        is_first = np.diff(numbers, axis=0, prepend=-1) > 0
        return int(np.bincount(numbers[is_first], minlength=1).max())
