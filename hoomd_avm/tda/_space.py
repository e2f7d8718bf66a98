"""The plane, a cylinder or a torus: where a point cloud lies."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .._base.box import Box
from .._base.types import Floats, Integers


@dataclass(frozen=True)
class Space:
    box: Box | None = None
    periodic: tuple[bool, bool] = (False, False)

    @classmethod
    def of(cls, box: Any, periodic: tuple[bool, bool] | None = None) -> "Space":
        """A box is periodic both ways unless told."""
        x, y = (box is not None,) * 2 if periodic is None else periodic
        if not (x or y):
            return cls()
        if box is None:
            raise ValueError("periodic points need a box.")
        return cls(box if isinstance(box, Box) else Box.read(box), (bool(x), bool(y)))

    @property
    def widths(self) -> Floats:
        """The distances between opposite periodic edges; inf where there are none."""
        if self.box is None:
            return np.full(2, np.inf)
        across = [self.box.Lx / np.hypot(1, self.box.xy), self.box.Ly]
        return np.where(self.periodic, across, np.inf)

    def wrap(self, points: Floats) -> Floats:
        if self.box is None:
            return points
        return points - (self.box.periods(points) * self.periodic) @ self.box.vectors

    def padded(self, points: Floats, reach: float) -> tuple[Floats, Integers]:
        """The wrapped points, then their images within `reach` of the box; and whose each is."""
        points, owners = self.wrap(points), np.arange(len(points))
        if self.box is None:
            return points, owners
        # No nearest image is farther than this.
        reach = min(reach, float(np.abs(self.box.vectors).sum()) / 2 + np.ptp(points, axis=0).sum())
        margins = reach / self.widths
        fractions = points @ np.linalg.inv(self.box.vectors)
        copies, sources = [points], [owners]
        for shift in itertools.product(*(range(-n, n + 1) for n in np.ceil(margins).astype(int))):
            if any(shift):
                is_near = np.abs(fractions + shift) <= 0.5 + margins
                near = (is_near | ~np.array(self.periodic)).all(axis=1)
                copies.append(points[near] + shift @ self.box.vectors)
                sources.append(owners[near])
        return np.vstack(copies), np.concatenate(sources)

    def degrees(self, points: Floats, r: float, most: int = 200) -> Floats:
        """How many neighbours within `r` each of an even sample of the points has."""
        padded, _ = self.padded(points, r)
        rows = np.random.default_rng(0).permutation(len(points))[:most]
        tree = KDTree(padded, balanced_tree=False, compact_nodes=False)
        counts = tree.query_ball_point(padded[rows], r, return_length=True)
        return np.minimum(counts, len(points)) - 1.0

    def edges(self, points: Floats, r: float) -> tuple[Integers, Floats]:
        """The pairs no farther apart than `r`, each once, and their shortest separations."""
        padded, owners = self.padded(points, r)
        # The tree compares squares, which may round the other way for a pair at exactly r.
        pairs = KDTree(padded).query_pairs(r * (1 + 1e-12), output_type="ndarray")
        if self.box is not None:
            pairs = pairs[pairs[:, 0] < np.minimum(len(points), owners[pairs[:, 1]])]
        separations = padded.take(pairs[:, 1], axis=0) - padded.take(pairs[:, 0], axis=0)
        if self.box is not None:
            pairs = owners[pairs]
            if 2 * r * (1 + 1e-9) >= self.widths.min():
                order = np.argsort(np.hypot(*separations.T))
                first = order[np.unique(pairs[order] @ [len(points), 1], return_index=True)[1]]
                pairs, separations = pairs[first], separations[first]
        return pairs, separations
