"""Point sets for tests, and SciPy's view of them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from hoomd_avm import geometry

ROOT = Path(__file__).resolve().parents[2]


def shared(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip("other programs' files are not beside this checkout")
    return path


def triangular_lattice(columns, rows, spacing=1.0):
    """Points and their periodic box; `rows` must be even."""
    j, i = np.mgrid[:rows, :columns]
    box = spacing * np.array([columns, rows * np.sqrt(3) / 2])
    points = spacing * np.column_stack([(i + j % 2 / 2).ravel(), j.ravel() * np.sqrt(3) / 2])
    return points - box / 2 + spacing / 4, tuple(box)


def square_lattice(side):
    return np.mgrid[:side, :side].reshape(2, -1).T - (side - 1) / 2


def box_vectors(box):
    xy = box[3] if len(box) == 6 else 0
    return np.array([[box[0], 0], [xy * box[1], box[1]]])


def scipy_neighbors(points, box, r_max):
    """Pairs (i, j), with repeats, whose Voronoi edge comes within r_max of them."""
    count = len(points)
    if box is None:
        # Distant guards close every edge of the hull.
        guards = points.mean(axis=0) + 1e3 * np.array([[1, 0], [-0.5, 0.9], [-0.5, -0.9]])
        tiled = np.vstack([points, guards])
    else:
        shifts = np.array(sorted(np.ndindex(5, 5), key=lambda s: s != (2, 2))) - 2
        tiled = np.vstack([points + shift @ box_vectors(box) for shift in shifts])
    triangles = Delaunay(tiled).simplices
    triangles = triangles[(triangles < count).any(axis=1)]
    a, b, c = (tiled[triangles[:, k]] for k in range(3))
    rows = np.stack([b - a, c - a], axis=1)
    centers = a + np.linalg.solve(rows, (rows**2).sum(axis=2)[..., None] / 2)[..., 0]
    ends = {}
    for triangle, center in zip(triangles.tolist(), centers, strict=True):
        for i in triangle:
            for j in triangle:
                if i < count and i != j:
                    ends.setdefault((i, j), []).append(center)
    pairs = []
    for (i, j), (p, q) in ends.items():
        along = np.clip((tiled[i] - p) @ (q - p) / ((q - p) @ (q - p)), 0, 1)
        if np.hypot(*(p + along * (q - p) - tiled[i])) < r_max:
            pairs.append((i, j % count))
    return sorted(pairs)


@dataclass
class Tissue:
    """Three cell types and a rim, with every term of the energy switched on."""

    points: np.ndarray
    box: tuple | None
    types: np.ndarray
    r_max: float
    Lambda: np.ndarray
    A0: np.ndarray
    detachment_length: float

    K = (1.0, 2.0, 0.5, 0.0)
    Gamma = (0.3, 0.1, 0.7, 0.0)
    Lambda_free = (-0.4, 0.2, 0.9, 0.0)

    @classmethod
    def random(cls, seed, count, shape, r_max, with_rim):
        rng = np.random.default_rng(seed)
        side = max(np.sqrt(count), 2.6 * r_max)
        xy = rng.uniform(-0.7, 0.7) if shape == "tilted" else 0.0
        box = (side, 1.1 * side, 0, xy, 0, 0)
        # A jittered lattice with holes: no two points are too close for finite differences.
        grid = int(np.ceil(1.2 * np.sqrt(count)))
        sites = rng.permutation(square_lattice(grid))[:count]
        points = (sites + rng.uniform(-0.4, 0.4, sites.shape)) / grid @ box_vectors(box)
        types = rng.integers(3, size=count)
        if with_rim:
            types[np.hypot(*points.T) > 0.33 * side] = 3
        Lambda = rng.uniform(-1, 0.3, (4, 4))
        A0 = rng.uniform(0.7, 1.5, count)
        box = None if shape == "open" else box
        return cls(
            points, box, types, r_max, Lambda + Lambda.T, A0, r_max * rng.choice([0, 0.3, 0.7])
        )

    @property
    def rim(self):
        return self.types == 3

    def vertex(self):
        return self.given_to(geometry.vertex_forces)

    def given_to(self, function, **options):
        return function(
            self.points,
            self.box,
            self.K,
            self.Gamma,
            self.A0,
            self.Lambda,
            self.types,
            self.r_max,
            self.Lambda_free,
            rim=self.rim,
            core_stiffness=3.0,
            core_diameter=0.8,
            detachment_length=self.detachment_length,
            **options,
        )

    def boundary(self):
        return geometry.boundary_forces(
            self.points, self.box, self.rim, 1.3, 0.4, 0.6, r_max=self.r_max, fade_length=0.9
        )

    def moved(self, displacement):
        return replace(self, points=self.points + displacement)

    def strained(self, xx, xy, yy):
        """With x -> x + xx x + xy y and y -> y + yy y."""
        deformation = np.array([[1 + xx, 0], [xy, 1 + yy]])
        box = None
        if self.box is not None:
            (Lx, _), (tilt, Ly) = box_vectors(self.box) @ deformation
            box = (Lx, Ly, 0, tilt / Ly, 0, 0)
        return replace(self, points=self.points @ deformation, box=box)


tissues = st.builds(
    Tissue.random,
    seed=st.integers(0, 2**32),
    count=st.integers(1, 45),
    shape=st.sampled_from(["periodic", "tilted", "open"]),
    r_max=st.sampled_from([0.5, 0.75, 1.1, 2.0]),
    with_rim=st.booleans(),
)
