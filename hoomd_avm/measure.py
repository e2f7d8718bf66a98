"""Operations that watch a simulation. They go in ``simulation.operations.writers``."""

from typing import Any

from ._hoomd.operation import attach_partner, component, hoomd, system_of
from ._hoomd.tessellation import Tessellation, UsesTessellation

__all__ = ["NeighborExchanges"]


class NeighborExchanges(UsesTessellation, hoomd.operation.Writer):
    """Count T1 events: contacts that form between two cells that were both there at the last look.

    The contacts of a newborn cell do not count; those that close over a dead one do. The count is
    the same on any number of ranks. Add this before the writer that logs it.

    Args:
        trigger: When to look. An exchange that is undone between two looks is not seen.
        tessellation: The cells.

    Example:
        >>> counter = hoomd_avm.measure.NeighborExchanges(1, hoomd_avm.Tessellation())
    """

    def __init__(self, trigger: Any, tessellation: Tessellation) -> None:
        super().__init__(trigger)
        self._declare_tessellation(tessellation)

    def _attach_hook(self) -> None:
        self._cpp_obj = component.NeighborExchanges(
            system_of(self), self.trigger, attach_partner(self, "tessellation")
        )
        self._cpp_obj.analyze(self._simulation.timestep)

    @hoomd.logging.log(requires_run=True)
    def exchanges(self) -> int:
        """Exchanges since this operation joined the simulation."""
        return int(self._cpp_obj.exchanges)
