"""Voronoi cells, their forces, energy minima and stiffness from NumPy arrays, without HOOMD.

Any consistent units will do. The functions have these arguments in common:

- `points`, (N, 2), are the cells' centres [length]. They may lie outside the box.
- `box` is periodic: ``(Lx, Ly)``, ``(Lx, Ly, 0, xy, 0, 0)`` for a tilted one, or a HOOMD or freud
  box. None is the open plane.
- `r_max` is the radius of the disk that cuts each cell's Voronoi polygon [length]. Its default, 4,
  suits cells of radius 1.
- `rim`, (N,), is True for boundary particles (the rim). They close the cells of a free edge and
  have no cell of their own.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import arguments as check
from .._base.defaults import FADE_LENGTH, R_MAX
from .._base.types import Floats, Integers
from ._elasticity import Modes, Moduli, hessian, modes, moduli
from ._minimize import Minimum, minimize
from ._tissue import Tissue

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
    """What `shapes` returns. Boundary particles (the rim) have zero area, perimeter and tensor.

    Attributes:
        areas: (N,) [length^2].
        perimeters: (N,) With arcs included [length].
        neighbor_counts: (N,) The number of junctions, with cells and rim particles alike.
        shape_tensors: (N, 3) The covariance of position over each cell's area, as (xx, xy, yy)
            [length^2].

    Example:
        A lone cell is a disk, whose shape index is twice the square root of pi:

        >>> hoomd_avm.geometry.shapes([[0, 0]], None).shape_indices.round(3)
        array([3.545])
    """

    areas: Floats
    perimeters: Floats
    neighbor_counts: Integers
    shape_tensors: Floats

    @property
    def shape_indices(self) -> Floats:
        """(N,) Perimeter over the square root of the area; NaN for a rim particle."""
        with np.errstate(invalid="ignore"):
            return self.perimeters / np.sqrt(self.areas)


@dataclass(frozen=True)
class Forces:
    """What `boundary_forces` returns, and a part of `VertexForces`.

    Attributes:
        forces: (N, 2) The force on each point [energy / length].
        energies: (N,) Each point's part of the energy [energy].
        virials: (N, 3) Minus the derivative of that part by strain, as (xx, xy, yy) [energy].

    Example:
        >>> points, rim = [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]], [False] + [True] * 4
        >>> result = hoomd_avm.geometry.boundary_forces(points, None, rim, tension=1)
        >>> result.energies.round(6)
        array([0., 1., 1., 1., 1.])
    """

    forces: Floats
    energies: Floats
    virials: Floats

    @property
    def energy(self) -> float:
        """The total energy [energy]."""
        return float(self.energies.sum())


@dataclass(frozen=True)
class VertexForces(Forces, Shapes):
    """What `vertex_forces` returns. It has the attributes of both `Forces` and `Shapes`.

    Example:
        Cells that are larger than their target area are under the tension K (A - A0):

        >>> points = [[-1, -1], [1, -1], [-1, 1], [1, 1]]
        >>> energy = dict(K=1, Gamma=0, A0=3, Lambda=0, r_max=1.5)
        >>> hoomd_avm.geometry.vertex_forces(points, (4, 4), **energy).stresses[:, 0].round(6)
        array([1., 1., 1., 1.])
    """

    @property
    def stresses(self) -> Floats:
        """(N, 3) Minus each cell's virial over its area, as (xx, xy, yy) [energy / length^2].

        Tension is positive. It is 0 for boundary particles (the rim).
        """
        areas = self.areas[:, None]
        return np.divide(-self.virials, areas, out=np.zeros_like(self.virials), where=areas > 0)


@dataclass(frozen=True)
class Junctions:
    """What `junctions` returns: a row for each of the M sides, so two for each junction.

    Attributes:
        pairs: (M, 2) The index of the point, and that of its neighbour.
        separations: (M, 2) The vector from the point to its neighbour, across the box's edge if
            need be [length].
        starts, ends: (M, 2) The junction's two ends, counterclockwise around the point as it was
            given [length].

    Example:
        >>> found = hoomd_avm.geometry.junctions([[0, 0], [6, 0]], None, r_max=5)
        >>> found.starts[0].round(6), found.ends[0].round(6)
        (array([ 3., -4.]), array([3., 4.]))
    """

    pairs: Integers
    separations: Floats
    starts: Floats
    ends: Floats

    @property
    def lengths(self) -> Floats:
        """(M,) The junctions' lengths [length]."""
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
    r"""Compute the vertex model's energy and forces, as `hoomd_avm.force.Vertex` does.

    .. math::

        E = \sum_i \left[ \frac{K}{2} (A_i - A_0)^2 + \frac{\Gamma}{2} P_i^2
        + \sum_j \Lambda_{ij} l_{ij} + \Lambda_\mathrm{free} l_i^\mathrm{arc} \right]
        + \sum_{\langle ij \rangle,\, d_{ij} < 2a} \frac{k}{2} (2a - d_{ij})^2

    Cell :math:`i` has the area :math:`A_i`, the perimeter :math:`P_i`, sides of lengths
    :math:`l_{ij}` and arcs of length :math:`l_i^\mathrm{arc}`. Its centre is :math:`d_{ij}` from
    that of neighbour :math:`j`. A junction between two cells is a side of both.

    Args:
        points: (N, 2) The cells' centres [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        K: The area modulus, as a number or one per type [energy / length^4].
        Gamma: The perimeter modulus, as a number or one per type [energy / length^2].
        A0: The target area, as a number or (N,) [length^2].
        Lambda: The tension of a side, as a number or a symmetric matrix over types
            [energy / length]. With a matrix, give all boundary particles the same type.
        types: (N,) Each point's type, from 0.
        r_max: The radius of the disk that cuts each cell [length].
        Lambda_free: The tension of the arcs that the disk leaves, as a number or one per type
            [energy / length].
        rim: (N,) True for boundary particles (the rim).
        core_stiffness: :math:`k` of the soft core [energy / length^2].
        core_diameter: :math:`2a` of the soft core [length].
        detachment_length: Keeps the force finite as two cells separate at 2 r_max. A side's tension
            fades to Lambda_free once the longest junction that the two disks allow is shorter than
            twice this [length].
        own: A dict with (N,) values of "K", "Gamma" or the preferred perimeter "P0", to use in
            place of the types'. A cell with its own Gamma keeps its type's P0, -Lambda/Gamma.

    Returns:
        `VertexForces`, with `forces` (N, 2), `energy`, `stresses` (N, 3) and the cells' shapes.

    Example:
        >>> energy = dict(K=1, Gamma=0, A0=2, Lambda=0, r_max=1)
        >>> result = hoomd_avm.geometry.vertex_forces([[0, 0], [1, 0]], None, **energy)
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
    r"""Compute a free edge's tension and bending, as `hoomd_avm.force.BoundaryTension` does.

    .. math::

        E = \sum_\mathrm{edges} \frac{\lambda}{2} (l - l_0)^2
        + \sum_\mathrm{joints} \frac{\zeta}{2} (\theta - \pi)^2 \, w(l_1) \, w(l_2)

    An edge of length :math:`l` joins two boundary particles (the rim), and two edges meet in a
    joint at the angle :math:`\theta`. The weight :math:`w` is 1 except on short edges.

    Args:
        points: (N, 2) The cells' centres and the rim particles [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        rim: (N,) True for rim particles.
        tension: :math:`\lambda`, an edge's spring constant [energy / length^2].
        l0: :math:`l_0`, an edge's rest length [length].
        bending: :math:`\zeta`, the bending stiffness [energy].
        r_max: The radius of the disk that cuts each cell [length].
        fade_length: On shorter edges, :math:`w` falls smoothly to 0 [length]. By default 0.25.

    Returns:
        `Forces`, with `forces` (N, 2), which are 0 on cells.

    Example:
        One cell inside a square of four rim particles:

        >>> points, rim = [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]], [False] + [True] * 4
        >>> round(hoomd_avm.geometry.boundary_forces(points, None, rim, tension=1).energy, 6)
        4.0
    """
    values = {"tension": tension, "l0": l0, "bending": bending, "fade_length": fade_length}
    params = _core.BoundaryParams(*(check.number(v, name, least=0) for name, v in values.items()))
    tissue = _tessellate(check.planar_points(points), box, r_max, rim)
    return Forces(*tissue.boundary_forces(params))


def shapes(
    points: ArrayLike, box: Any, r_max: float = R_MAX, *, rim: ArrayLike | None = None
) -> Shapes:
    """Measure each cell's area, perimeter, neighbour count and shape tensor.

    Args:
        points: (N, 2) The cells' centres [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        r_max: The radius of the disk that cuts each cell [length].
        rim: (N,) True for boundary particles (the rim).

    Returns:
        `Shapes`, with a row for each point.

    Example:
        >>> points = [[-1, -1], [1, -1], [-1, 1], [1, 1]]
        >>> hoomd_avm.geometry.shapes(points, (4, 4), r_max=1.5).perimeters.round(6)
        array([8., 8., 8., 8.])
    """
    return Shapes(*_shapes(_tessellate(check.planar_points(points), box, r_max, rim)))


def junctions(points: ArrayLike, box: Any, r_max: float = R_MAX) -> Junctions:
    """Find the junctions between neighbours: the Voronoi edges within `r_max` of their points.

    Args:
        points: (N, 2) The cells' centres [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        r_max: The radius of the disk that cuts each cell [length].

    Returns:
        `Junctions`, in which each appears once from either side.

    Example:
        >>> found = hoomd_avm.geometry.junctions([[0, 0], [6, 0]], None, r_max=5)
        >>> found.pairs.tolist(), found.lengths.round(6).tolist()
        ([[0, 1], [1, 0]], [8.0, 8.0])
    """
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
    """Find each cell's outline, for example to draw it.

    Args:
        points: (N, 2) The cells' centres [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        r_max: The radius of the disk that cuts each cell [length].
        rim: (N,) True for boundary particles (the rim), which have no corners.
        arc_step: An arc becomes chords that each span at most this angle [radians].

    Returns:
        A list of N arrays (n, 2): each cell's corners, counterclockwise around its point as it was
        given [length].

    Example:
        >>> points = [[0, 0], [2, 0], [0, 2], [-2, 0], [0, -2]]
        >>> sorted(hoomd_avm.geometry.polygons(points, None)[0].round(6).tolist())
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
    """
    centers = check.planar_points(points)
    arc_step = check.number(arc_step, "arc_step", least=1e-4)
    corners, counts = _tessellate(centers, box, r_max, rim).corners(arc_step)
    corners += np.repeat(centers, counts, axis=0)
    # Several times as fast as np.split.
    return [corners[a:b] for a, b in pairwise([0, *np.cumsum(counts).tolist()])]


def __dir__() -> list[str]:
    return __all__
