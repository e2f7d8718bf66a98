"""A tessellation and its energy, from the arguments that the geometry functions take."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base import arguments as check
from .._base.box import Box
from .._base.defaults import R_MAX
from .._base.types import Floats, Integers


class Tissue:
    """`core` is the compiled tessellation, which follows the points as they move."""

    def __init__(
        self,
        points: Floats,
        box: Any,
        r_max: float,
        rim: ArrayLike | None,
        types: Integers | int = 0,
        rim_type: int = 1,
        detachment_length: float = 0.0,
    ) -> None:
        self.is_rim = check.mask(rim, len(points), "rim")
        self._types = np.where(self.is_rim, rim_type, types).astype(np.intc)
        self._ids = np.arange(len(points))
        self.box = None if box is None else Box.read(box)
        self.r_max = check.number(r_max, "r_max")
        self.core = _core.Tissue(
            self.r_max, rim_type, check.number(detachment_length, "detachment_length", least=0)
        )
        self.move_to(points)

    def move_to(self, points: Floats) -> None:
        self.points = points
        inside = self.box.wrap(points) if self.box else points
        self.core.update(
            inside, self._types, self._ids, self.box or (0, 0, 0), [bool(self.box)] * 2
        )

    @classmethod
    def with_energy(
        cls,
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
    ) -> "Tissue":
        """From the arguments of `geometry.vertex_forces`."""
        centers = check.planar_points(points)
        type_of = check.type_indices(types, len(centers))
        is_rim = check.mask(rim, len(centers), "rim")
        moduli = {"K": K, "Gamma": Gamma, "Lambda_free": Lambda_free}
        listed = max(np.size(check.finite(value, name)) for name, value in moduli.items())
        used = int(type_of.max(initial=0)) + 1
        matrix = _Lambda_matrix(Lambda, max(used, listed if types is not None else 1))
        count = len(matrix)

        # The rim becomes one more type, with the row of Lambda of the type it was given.
        rim_rows = np.unique(matrix[type_of[is_rim]], axis=0)
        if len(rim_rows) > 1:
            raise ValueError("all boundary particles (the rim) must have the same row of Lambda.")
        rows = [*range(count), type_of[is_rim][0] if is_rim.any() else 0]
        params = np.zeros((count + 1, 4))
        params[:count, 0] = check.one_each(K, count, "K", "type", least=0)
        params[:count, 1] = check.one_each(Gamma, count, "Gamma", "type", least=0)
        params[:count, 3] = check.one_each(Lambda_free, count, "Lambda_free", "type")
        target_areas = check.one_each(A0, len(centers), "A0", "point", least=0)
        core = _core.SoftCore(
            check.number(core_stiffness, "core_stiffness", least=0),
            check.number(core_diameter, "core_diameter", least=0),
        )
        for name in set(own or {}) - {"K", "Gamma", "P0"}:
            raise ValueError(f"own can hold K, Gamma and P0, and not {name!r}.")
        own = {
            name: np.where(
                is_rim, np.nan, check.one_each(values, len(centers), name, "point", least=0)
            )
            for name, values in (own or {}).items()
        }

        tissue = cls(centers, box, r_max, is_rim, type_of, count, detachment_length)
        tissue.core.set_energy(params, target_areas, matrix[np.ix_(rows, rows)], core, own)
        return tissue


def _Lambda_matrix(Lambda: ArrayLike, least_types: int) -> Floats:
    matrix = check.finite(Lambda, "Lambda")
    if matrix.ndim == 0:
        return np.full((least_types, least_types), matrix)
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] >= least_types:
        raise ValueError(
            f"Lambda must be a number or a square matrix over the {least_types} types, "
            f"not of shape {matrix.shape}."
        )
    if not np.allclose(matrix, matrix.T, rtol=1e-12, atol=0):
        raise ValueError("Lambda must be symmetric.")
    return matrix
