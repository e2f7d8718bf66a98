"""The Hessian of the energy, and the moduli and modes that follow from it."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Floats
from ._tissue import Tissue

# Relative to the mean stiffness: a softer mode counts as free.
FREE = 1e-12
# In cell sizes: points that their forces would move further are not at a minimum.
AT_REST = 1e-6


@dataclass(frozen=True)
class Moduli:
    """What `moduli` returns, all in [energy / length^2].

    Attributes:
        shear, bulk: The moduli after the cells have relaxed.
        affine_shear, affine_bulk: The moduli with every point carried along by the box.

    Example:
        With an area term alone, the bulk modulus is K times a cell's area:

        >>> import numpy as np
        >>> lattice = np.mgrid[:6, :6].reshape(2, -1).T @ [[1, 0], [0.5, 1]]
        >>> box = (6, 6, 0, 0.5, 0, 0)
        >>> found = hoomd_avm.geometry.moduli(lattice, box, K=3, Gamma=0, A0=1, Lambda=0, r_max=1)
        >>> round(found.bulk, 6)
        3.0
    """

    shear: float
    bulk: float
    affine_shear: float
    affine_bulk: float


@dataclass(frozen=True)
class Modes:
    """What `modes` returns: M eigenvectors of the Hessian, the softest first.

    Attributes:
        stiffnesses: (M,) The eigenvalues [energy / length^2]. Those of motions that cost no energy
            are 0 to round-off.
        displacements: (M, N, 2) The eigenvectors, each with norm 1.

    Example:
        >>> energy = dict(K=1, Gamma=0, A0=2, Lambda=0, r_max=1)
        >>> found = hoomd_avm.geometry.modes([[0, 0], [1, 0], [0, 1]], None, **energy, count=2)
        >>> found.displacements.shape
        (2, 3, 2)
    """

    stiffnesses: Floats
    displacements: Floats


class _Derivatives(NamedTuple):
    matrix: Any
    # The last axis of these is (shear, dilation).
    coupling: Floats
    slope: Floats
    curvature: Floats

    @classmethod
    def of(cls, tissue: Tissue) -> "_Derivatives":
        from scipy.sparse import bsr_array

        blocks, columns, row_starts, coupling, (slope, curvature) = tissue.core.hessian()
        shape = (tissue.points.size,) * 2
        matrix = bsr_array((blocks.reshape(-1, 2, 2), columns, row_starts), shape).tocsr()
        return cls(matrix, coupling, slope, curvature)

    @property
    def stiffness(self) -> float:
        return float(np.abs(self.matrix.diagonal()).mean()) or 1.0

    def solver(self, shift: float) -> tuple[Any, int]:
        """For the matrix plus `shift`, with its number of negative eigenvalues."""
        from scipy.sparse import identity
        from scipy.sparse.linalg import splu

        shifted = (self.matrix + shift * identity(self.matrix.shape[0])).tocsc()
        factors = splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        # Without pivoting these are those of L D L', whose signs are the eigenvalues'.
        return factors, int(np.count_nonzero(factors.U.diagonal() < 0))


def hessian(points: ArrayLike, box: Any, *arguments: Any, **options: Any) -> Any:
    """Compute the exact second derivatives of the vertex model's energy by the points.

    Args:
        points: (N, 2) The cells' centres [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        arguments, options: K, Gamma, A0, Lambda and the other arguments of `vertex_forces`.

    Returns:
        A SciPy sparse array, (2N, 2N), in the order x0, y0, x1, and so on [energy / length^2].

    Example:
        >>> energy = dict(K=1, Gamma=0, A0=2, Lambda=0, r_max=1)
        >>> hoomd_avm.geometry.hessian([[0, 0], [1, 0]], None, **energy).shape
        (4, 4)
    """
    return _Derivatives.of(Tissue.with_energy(points, box, *arguments, **options)).matrix


def moduli(points: ArrayLike, box: Any, *arguments: Any, **options: Any) -> Moduli:
    r"""Compute the shear and bulk moduli of a periodic tissue at an energy minimum.

    .. math::

        G = \frac{1}{A} \frac{\partial^2 E}{\partial \gamma^2}, \qquad
        B = A \, \frac{\partial^2 E}{\partial A^2}

    :math:`E` is the energy, :math:`A` the box's area, and :math:`\gamma` a simple shear along x. It
    warns if the points are not at a minimum, since the relaxed moduli then mean nothing.

    Args:
        points: (N, 2) The cells' centres, usually from `minimize` [length].
        box: The periodic box, such as ``(Lx, Ly)``.
        arguments, options: K, Gamma, A0, Lambda and the other arguments of `vertex_forces`.

    Returns:
        `Moduli`, with `shear` and `bulk` [energy / length^2].

    Example:
        >>> import numpy as np
        >>> lattice = np.mgrid[:6, :6].reshape(2, -1).T @ [[1, 0], [0.5, 0.75**0.5]]
        >>> box = (6, 6 * 0.75**0.5, 0, 3**-0.5, 0, 0)
        >>> energy = dict(K=1, Gamma=0, A0=0.75**0.5, Lambda=1, r_max=1)
        >>> hoomd_avm.geometry.moduli(lattice, box, **energy).shear > 0
        True
    """
    tissue = Tissue.with_energy(points, box, *arguments, **options)
    if tissue.box is None or not len(tissue.points):
        raise ValueError("moduli need a periodic box with cells in it.")
    area, found = tissue.box.Lx * tissue.box.Ly, _Derivatives.of(tissue)
    factors, unstable = found.solver(FREE * found.stiffness)
    force = np.abs(tissue.core.forces()[0]).max()
    if force > AT_REST * found.stiffness * np.sqrt(area / len(tissue.points)) or unstable:
        warnings.warn(
            f"The points are not at a minimum: the largest force is {force:.2g}, and {unstable} "
            "modes are unstable. Use minimize first.",
            stacklevel=2,
        )
    relief = (found.coupling * factors.solve(found.coupling)).sum(axis=0)

    def from_curvature(curvature: Floats) -> tuple[float, float]:
        # A dilation by s multiplies the area by (1 + s)^2.
        return float(curvature[0] / area), float((curvature[1] - found.slope[1]) / (4 * area))

    return Moduli(*from_curvature(found.curvature - relief), *from_curvature(found.curvature))


def modes(points: ArrayLike, box: Any, *arguments: Any, count: int = 6, **options: Any) -> Modes:
    """Find the softest normal modes. The first two of a stable tissue are its translations.

    Args:
        points: (N, 2) The cells' centres, usually from `minimize` [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        arguments, options: K, Gamma, A0, Lambda and the other arguments of `vertex_forces`.
        count: The number of modes, less than 2N.

    Returns:
        `Modes`, with `stiffnesses` (count,) and `displacements` (count, N, 2).

    Example:
        >>> import numpy as np
        >>> points = np.random.default_rng(1).uniform(-4, 4, (64, 2))
        >>> energy = dict(K=2, Gamma=2, A0=1, Lambda=-7.2, r_max=3)
        >>> points = hoomd_avm.geometry.minimize(points, (8, 8), **energy).points
        >>> found = hoomd_avm.geometry.modes(points, (8, 8), **energy, count=3)
        >>> (found.stiffnesses > 1e-9).tolist()
        [False, False, True]
    """
    from scipy.sparse.linalg import LinearOperator, eigsh

    tissue = Tissue.with_energy(points, box, *arguments, **options)
    if not 0 < count < (size := tissue.points.size):
        raise ValueError(f"count must be from 1 to {size - 1}, not {count}.")
    found = _Derivatives.of(tissue)
    # The search finds the eigenvalues nearest to -shift, so that must lie below them all.
    shift = 1e-6 * found.stiffness
    while (solver := found.solver(shift))[1]:
        shift *= 10
    inverse = LinearOperator((size, size), solver[0].solve, dtype=float)
    start = np.random.default_rng(0).normal(size=size)
    values, vectors = eigsh(found.matrix, count, sigma=-shift, OPinv=inverse, v0=start)
    order = np.argsort(values)
    return Modes(values[order], vectors.T[order].reshape(count, -1, 2))
