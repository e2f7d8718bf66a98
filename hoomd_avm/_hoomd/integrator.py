"""A faster drop-in replacement for HOOMD's integrator."""

from .operation import component, hoomd, is_on_cpu, system_of


@hoomd.logging.modify_namespace(("hoomd_avm", "Integrator"))
class Integrator(hoomd.md.Integrator):
    """A faster drop-in replacement for `hoomd.md.Integrator`, with the same arguments and steps.

    HOOMD's integrator adds up the torque and the virial of every force at every step, on one
    thread. This one sums the forces on several threads, and leaves the particles' net torques and
    virials at zero, except in steps that need the pressure, and with constraints or rigid bodies.
    On a GPU, HOOMD's own code runs.

    Args:
        dt: The time step [time].
        forces: A list of forces, from `hoomd_avm.force` or HOOMD.
        methods: A list of integration methods, from `hoomd_avm.methods` or HOOMD.

    Example:
        >>> import hoomd
        >>> method = hoomd_avm.methods.Overdamped(hoomd.filter.All())
        >>> integrator = hoomd_avm.Integrator(dt=0.01, methods=[method])
    """

    def _attach_hook(self) -> None:
        if not is_on_cpu(self._simulation):
            super()._attach_hook()
            return
        self._cpp_obj = component.Integrator(system_of(self), self.dt)
        # HOOMD's own hook would replace the C++ object before it goes on to this one.
        super(hoomd.md.Integrator, self)._attach_hook()
