"""Quicker forms of two of HOOMD's integration methods. HOOMD's own all work too."""

from typing import Any

from ._hoomd.operation import component, declare, hoomd, is_on_cpu, system_of

__all__ = ["Inertial", "Overdamped"]


class Inertial(hoomd.md.methods.Method):
    """Velocity Verlet in the plane, m dv/dt = F, shared among threads.

    It takes the steps of HOOMD's ``ConstantVolume`` without a thermostat, and on a GPU it is that.

    Args:
        filter: The particles to move.

    Example:
        >>> import hoomd
        >>> method = hoomd_avm.methods.Inertial(hoomd.filter.All())
    """

    def __init__(self, filter: Any) -> None:
        super().__init__()
        declare(self, filter=(hoomd.filter.ParticleFilter, filter))

    def _attach_hook(self) -> None:
        system, group = system_of(self), self._simulation.state._get_group(self.filter)
        if is_on_cpu(self._simulation):
            self._cpp_obj = component.Inertial(system, group)
        else:
            self._cpp_obj = hoomd.md._md.TwoStepConstantVolumeGPU(system, group, None)
        super()._attach_hook()


class Overdamped(hoomd.md.methods.OverdampedViscous):
    """HOOMD's ``OverdampedViscous`` in the plane, dr/dt = F / gamma: the same steps, sooner.

    HOOMD's method draws random numbers that it does not use, which takes about as long as the
    vertex force. On a GPU this is HOOMD's method.

    Args:
        filter: The particles to move.
        default_gamma: The drag of the types that `gamma` does not name [force time / length].

    Example:
        >>> import hoomd
        >>> method = hoomd_avm.methods.Overdamped(hoomd.filter.All())
    """

    def __init__(self, filter: Any, default_gamma: float = 1.0) -> None:
        super().__init__(filter, default_gamma)

    def _attach_hook(self) -> None:
        system, simulation = system_of(self), self._simulation
        if not is_on_cpu(simulation):
            super()._attach_hook()
            return
        self._cpp_obj = component.Overdamped(system, simulation.state._get_group(self.filter))
        simulation.state.update_group_dof()
