"""A drop-in replacement for HOOMD's integrator, which is faster and checks its steps."""

from .._model.stepping import Splits
from .guest import Ours
from .operation import component, hoomd, is_on_cpu, system_of


@hoomd.logging.modify_namespace(("hoomd_avm", "Integrator"))
class Integrator(Ours, hoomd.md.Integrator):
    """A faster drop-in replacement for `hoomd.md.Integrator` that checks its own steps.

    It takes the same steps, but retakes one that is unstable or inexact in smaller parts, and warns
    of the first unstable one. That needs a `force.Vertex`, a single method from `hoomd_avm.methods`
    for `hoomd.filter.All`, no box deformer, and no forces but ours and HOOMD's ``Active`` and
    ``Constant``. Otherwise an unstable step gets only a warning, as under HOOMD's own.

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

    @hoomd.logging.log(requires_run=True)
    def split_steps(self) -> int:
        """How many steps were taken in smaller parts."""
        return Splits(*getattr(self._cpp_obj, "splits", ())).split

    def _attach_hook(self) -> None:
        if not is_on_cpu(self._simulation):
            super()._attach_hook()
            return
        self._cpp_obj = component.Integrator(system_of(self), self.dt)
        # HOOMD's own hook would replace the C++ object before it goes on to this one.
        super(hoomd.md.Integrator, self)._attach_hook()
