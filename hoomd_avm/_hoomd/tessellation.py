"""The tessellation that HOOMD operations share."""

import math
from typing import Any

import numpy as np

from .._box import Box
from .._defaults import R_MAX, RIM_TYPE, WALL_TYPE
from .._types import Floats, Integers
from .domains import too_narrow
from .operation import component, declare, hoomd, native, nonnegative, only, positive, system_of

per_particle = hoomd.logging.log(category="particle", requires_run=True)


class CellQuantities(metaclass=hoomd.logging.Loggable):
    """Loggable arrays in tag order. Under MPI they are None off the root rank."""

    _simulation: Any

    def _gather(self, quantity: str) -> Any:
        raise NotImplementedError

    @per_particle
    def areas(self) -> Floats:
        """(N,) Each cell's area; 0 for a rim particle [length^2]."""
        return self._gather("areas")

    @per_particle
    def perimeters(self) -> Floats:
        """(N,) Each cell's perimeter, arcs included; 0 for a rim particle [length]."""
        return self._gather("perimeters")

    @per_particle
    def shape_indices(self) -> Floats | None:
        """(N,) Perimeter over the root of the area; NaN for a rim particle."""
        areas, perimeters = self.areas, self.perimeters
        with np.errstate(invalid="ignore"):
            return None if areas is None else perimeters / np.sqrt(areas)

    @per_particle
    def shape_tensors(self) -> Floats:
        """(N, 3) The covariance of each cell's points, as (xx, xy, yy) [length^2]."""
        return self._gather("shape_tensors")

    @per_particle
    def neighbor_counts(self) -> Integers:
        """(N,) How many junctions each particle has, with cells and rim particles alike."""
        return self._gather("neighbor_counts")

    @per_particle
    def ids(self) -> Integers:
        """(N,) Lasting ids: cells count up from 0 and rim particles down from -1."""
        return self._gather("ids")

    @per_particle
    def parents(self) -> Integers:
        """(N,) The id of the cell that each was born from, or -1."""
        return self._gather("parents")


@hoomd.logging.modify_namespace(("hoomd_avm", "Tessellation"))
class Tessellation(CellQuantities, hoomd.operation.Compute):
    """Voronoi cells, each cut by a disk about its centre. Share one between operations.

    Args:
        r_max: The disk's radius [length]. The box must be more than 2 r_max across.
        rim_type: The type of the particles that close a free edge and have no cell.
        periodic: Whether the tissue may cross the box in x and in y. Along a direction marked
            False, the run stops when a particle comes within r_max of the box's edge.
        wall_type: Like the rim, but never inserted or removed. Leave it out of the integration
            method's filter, and space it at under half the soft core's diameter.
        detachment_length: Keeps the force finite as two cells part at 2 r_max. A side's tension
            fades to that of an arc once its two disks can share less than twice this [length].

    Cell ids live in ``moment_inertia``; start with that at 0.

    Example:
        >>> tessellation = hoomd_avm.Tessellation(r_max=4.0)
    """

    def __init__(
        self,
        r_max: float = R_MAX,
        rim_type: str = RIM_TYPE,
        periodic: tuple[bool, bool] = (True, True),
        *,
        wall_type: str = WALL_TYPE,
        detachment_length: float = 0.0,
    ) -> None:
        super().__init__()
        declare(
            self,
            r_max=(positive, r_max),
            rim_type=(str, rim_type),
            wall_type=(str, wall_type),
            detachment_length=(nonnegative, detachment_length),
            periodic=((bool, bool), periodic),
        )

    def _attach_hook(self) -> None:
        system = system_of(self)
        self._check_domains()
        self._cpp_obj = native(
            self, "Tessellation", system, self.r_max, self.rim_type, self.wall_type
        )

    def _check_domains(self) -> None:
        state = self._simulation.state
        box, halo = Box.read(state.box), component.Tessellation.halo_width(self.r_max)
        widths = (box.Lx / math.hypot(1, box.xy), box.Ly)
        for width, cuts in zip(widths, state.domain_decomposition_split_fractions, strict=False):
            if len(cuts) and width * np.diff([0, *cuts, 1]).min() <= 2 * halo:
                ranks = self._simulation.device.communicator.num_ranks
                raise hoomd.error.SimulationDefinitionError(too_narrow(box, halo, ranks))

    def _gather(self, quantity: str) -> Any:
        return getattr(self._cpp_obj, quantity)(self._simulation.timestep)


class UsesTessellation:
    """For operations with a `tessellation` attribute."""

    tessellation: Tessellation
    _simulation: Any

    def _declare_tessellation(self, tessellation: Tessellation) -> None:
        declare(self, tessellation=(only(Tessellation), tessellation))

    def _require_rim_type(self) -> None:
        rim, types = self.tessellation.rim_type, self._simulation.state.particle_types
        if rim not in types:
            raise hoomd.error.SimulationDefinitionError(
                f"{type(self).__name__} needs the particle type {rim!r}, and the state has only "
                f"{types}. Add it to the snapshot's types; it need not have any particles."
            )

    def _detach_hook(self) -> None:
        self.tessellation._detach()
