"""Faster drop-in replacements for two of HOOMD's integration methods. HOOMD's own work too."""

from typing import Any

from ._hoomd.groups import members
from ._hoomd.guest import Ours
from ._hoomd.operation import component, declare, hoomd, is_on_cpu, system_of

__all__ = ["Inertial", "Overdamped"]


class Inertial(Ours, hoomd.md.methods.Method):
    r"""Move particles with inertia, by velocity Verlet in the plane.

    .. math::

        m_i \dot{\mathbf v}_i = \mathbf F_i

    This is a multithreaded drop-in replacement for HOOMD's ``ConstantVolume`` without a thermostat,
    and takes the same steps. On a GPU, HOOMD's own code runs.

    Args:
        filter: A `hoomd.filter` that selects the particles to move.

    Example:
        >>> import hoomd
        >>> method = hoomd_avm.methods.Inertial(hoomd.filter.All())
        >>> integrator = hoomd_avm.Integrator(dt=0.005, methods=[method])
    """

    def __init__(self, filter: Any) -> None:
        super().__init__()
        declare(self, filter=(hoomd.filter.ParticleFilter, filter))

    def _attach_hook(self) -> None:
        system, (group, by_type) = system_of(self), members(self._simulation, self.filter)
        if is_on_cpu(self._simulation):
            self._cpp_obj = component.Inertial(system, group, by_type)
        else:
            self._cpp_obj = hoomd.md._md.TwoStepConstantVolumeGPU(system, group, None)
        super()._attach_hook()


class Overdamped(Ours, hoomd.md.methods.OverdampedViscous):
    r"""Move particles without inertia, in the plane.

    .. math::

        \dot{\mathbf r}_i = \mathbf F_i / \gamma

    This is a drop-in replacement for HOOMD's ``OverdampedViscous``, and takes the same steps. It is
    faster because HOOMD's method draws random numbers that it does not use, which takes about as
    long as the vertex force. On a GPU, HOOMD's own code runs.

    Args:
        filter: A `hoomd.filter` that selects the particles to move.
        default_gamma: The drag of the types that `gamma` does not name [force time / length].

    Attributes:
        gamma: For each type: the drag [force time / length].

    Example:
        >>> import hoomd
        >>> method = hoomd_avm.methods.Overdamped(hoomd.filter.All())
        >>> method.gamma["cell"] = 2.0
    """

    def __init__(self, filter: Any, default_gamma: float = 1.0) -> None:
        super().__init__(filter, default_gamma)

    def _attach_hook(self) -> None:
        system, simulation = system_of(self), self._simulation
        if not is_on_cpu(simulation):
            super()._attach_hook()
            return
        self._cpp_obj = component.Overdamped(system, *members(simulation, self.filter))
        simulation.state.update_group_dof()


def __dir__() -> list[str]:
    return __all__
