"""Voronoi cells, their forces, minima and stiffness from NumPy arrays, without HOOMD.

Every function takes `points` of shape (N, 2) and a `box`: ``(Lx, Ly)``, ``(Lx, Ly, 0, xy, 0, 0)``
for a tilted one, a HOOMD or freud box, or None for the open plane. Points may lie outside the
box. `rim` marks, with one flag per point, the rim particles: they close the cells of a free edge
and have no cell of their own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _core
from ._defaults import FADE_LENGTH, R_MAX
from ._elasticity import Modes, Moduli, hessian, modes, moduli
from ._minimize import Minimum, minimize
from ._tissue import Tissue
from ._types import Floats, Integers

__all__ = [
    "Forces",
    "Junctions",
    "Minimum",
    "Modes",
    "Moduli",
    "Shapes",
    "VertexForces",
    "boundary_forces",
    "hessian",
    "junctions",
    "minimize",
    "modes",
    "moduli",
    "polygons",
    "shapes",
    "vertex_forces",
]


@dataclass(frozen=True)
class Shapes:
    """One row for each point; a rim particle has zero area, perimeter and shape tensor.

    `shape_tensors` (N, 3) is the covariance of each cell's points, as (xx, xy, yy).
    """

    areas: Floats
    perimeters: Floats
    neighbor_counts: Integers
    shape_tensors: Floats

    @property
    def shape_indices(self) -> Floats:
        """Perimeter over the root of the area; NaN for a rim particle."""
        with np.errstate(invalid="ignore"):
            return self.perimeters / np.sqrt(self.areas)


@dataclass(frozen=True)
class Forces:
    """`forces` (N, 2), `energies` (N,) and `virials` (N, 3).

    A virial is minus the derivative of that particle's energy by strain, as (xx, xy, yy).
    """

    forces: Floats
    energies: Floats
    virials: Floats

    @property
    def energy(self) -> float:
        return float(self.energies.sum())


@dataclass(frozen=True)
class VertexForces(Forces, Shapes):
    """The fields of both `Forces` and `Shapes`."""

    @property
    def stresses(self) -> Floats:
        """(N, 3) Minus each cell's virial over its area: positive under tension, 0 for the rim."""
        areas = self.areas[:, None]
        return np.divide(-self.virials, areas, out=np.zeros_like(self.virials), where=areas > 0)


@dataclass(frozen=True)
class Junctions:
    """One row for each side of each cell, so a junction appears once from either side.

    `pairs` (M, 2) holds the point and its neighbour. `separations` (M, 2) leads from the one to
    the other, across the box's edge if need be. The junction runs counterclockwise from `starts`
    to `ends`, each (M, 2) and placed around the first point as it was given.
    """

    pairs: Integers
    separations: Floats
    starts: Floats
    ends: Floats

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.ends - self.starts).T)


def _tessellate(points: Floats, box: Any, r_max: float, rim: ArrayLike | None) -> Any:
    return Tissue(points, box, r_max, rim).core


def _shapes(tissue: Any) -> tuple[Floats, Floats, Integers, Floats]:
    areas, perimeters, counts = tissue.shapes()
    return areas, perimeters, counts.astype(np.int64), tissue.shape_tensors()


def vertex_forces(
    points: ArrayLike,
    box: Any,
    K: ArrayLike,
    Gamma: ArrayLike,
    A0: ArrayLike,
    Lambda: ArrayLike,
    types: ArrayLike | None = None,
    r_max: float = R_MAX,
    Lambda_free: ArrayLike = 0.0,
    *,
    rim: ArrayLike | None = None,
    core_stiffness: float = 0.0,
    core_diameter: float = 0.0,
    detachment_length: float = 0.0,
    own: Mapping[str, ArrayLike] | None = None,
) -> VertexForces:
    """Forces from the energy K/2 (A - A0)^2 + Gamma/2 P^2 + sum of Lambda l over a cell's sides.

    Args:
        K, Gamma: Area and perimeter moduli; a number or one per type.
        A0: Target area; a number or one per point.
        Lambda: Tension of a side; a number or a symmetric matrix over types. A junction between
            two cells is a side of both. Rim particles must share one type if the matrix is used.
        types: Each point's type, from 0.
        r_max: Radius of the disk that cuts each cell.
        Lambda_free: Tension of the arcs that it leaves; a number or one per type.
        core_stiffness, core_diameter: k and 2a of the soft core k/2 (2a - d)^2 between neighbours.
        detachment_length: Keeps the force finite as two cells part at 2 r_max. A side's tension
            fades to Lambda_free once its two disks can share less than twice this length.
        own: "K", "Gamma" or the preferred perimeter "P0", one per point, in place of the types'.
            A cell with its own Gamma keeps its type's preferred perimeter, -Lambda/Gamma.

    Example:
        >>> result = vertex_forces([[0, 0], [1, 0]], None, K=1, Gamma=0, A0=2, Lambda=0, r_max=1)
        >>> result.areas.round(3)
        array([2.527, 2.527])
    """
    tissue = Tissue.with_energy(
        *(points, box, K, Gamma, A0, Lambda, types, r_max, Lambda_free),
        rim=rim,
        core_stiffness=core_stiffness,
        core_diameter=core_diameter,
        detachment_length=detachment_length,
        own=own,
    ).core
    forces, energies = tissue.forces()
    return VertexForces(*_shapes(tissue), forces, energies, tissue.virials())


def boundary_forces(
    points: ArrayLike,
    box: Any,
    rim: ArrayLike,
    tension: float,
    l0: float = 0.0,
    bending: float = 0.0,
    *,
    r_max: float = R_MAX,
    fade_length: float = FADE_LENGTH,
) -> Forces:
    """Forces from tension/2 (l - l0)^2 on rim edges and bending/2 (theta - pi)^2 between them.

    Bending fades smoothly to nothing on edges shorter than `fade_length`.
    """
    values = {"tension": tension, "l0": l0, "bending": bending, "fade_length": fade_length}
    params = _core.BoundaryParams(*(check.number(v, name, least=0) for name, v in values.items()))
    tissue = _tessellate(check.planar_points(points), box, r_max, rim)
    return Forces(*tissue.boundary_forces(params))


def shapes(
    points: ArrayLike, box: Any, r_max: float = R_MAX, *, rim: ArrayLike | None = None
) -> Shapes:
    """Areas, perimeters, neighbour counts and shape tensors."""
    return Shapes(*_shapes(_tessellate(check.planar_points(points), box, r_max, rim)))


def junctions(points: ArrayLike, box: Any, r_max: float = R_MAX) -> Junctions:
    """The junctions between neighbours: the Voronoi edges within `r_max` of their two points."""
    centers = check.planar_points(points)
    pairs, separations, starts, ends = _tessellate(centers, box, r_max, None).junctions()
    owners = centers[pairs[:, 0]]
    return Junctions(pairs.astype(np.int64), separations, owners + starts, owners + ends)


def polygons(
    points: ArrayLike,
    box: Any,
    r_max: float = R_MAX,
    *,
    rim: ArrayLike | None = None,
    arc_step: float = 0.1,
) -> list[Floats]:
    """Each cell's corners, (n, 2) and counterclockwise, around its point as it was given.

    An arc becomes chords of at most `arc_step` radians. A rim particle has no corners.
    """
    centers = check.planar_points(points)
    arc_step = check.number(arc_step, "arc_step", least=1e-4)
    corners, counts = _tessellate(centers, box, r_max, rim).corners(arc_step)
    corners += np.repeat(centers, counts, axis=0)
    # Several times as fast as np.split.
    return [corners[a:b] for a, b in pairwise([0, *np.cumsum(counts).tolist()])]
