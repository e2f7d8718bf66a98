"""Forces for `hoomd.md.Integrator`.

With `hoomd_avm.methods.Inertial`, or HOOMD's ``ConstantVolume``, they make up the inertial model

    dv/dt = -alpha v + beta (mean of the neighbours' v - v) + F/m + push + sigma0 eta

where F comes from `Vertex` and `BoundaryTension`.
"""

from collections.abc import Iterable
from typing import Any, ClassVar

from ._defaults import FADE_LENGTH, RIM_TYPE, WALL_TYPE
from ._hoomd.operation import (
    attach_partner,
    component,
    declare,
    declare_pair_values,
    declare_params,
    edge_types,
    exempt_edge,
    finite,
    hoomd,
    is_on_cpu,
    native,
    nonnegative,
    positive,
    require_type_parameters,
    system_of,
)
from ._hoomd.roster import roster_of
from ._hoomd.survey import terms
from ._hoomd.term import Term
from ._hoomd.tessellation import CellQuantities, Tessellation, UsesTessellation, per_particle
from ._types import Floats

__all__ = [
    "Active",
    "ActiveStress",
    "Alignment",
    "BoundaryTension",
    "EdgePull",
    "ExponentialPush",
    "Friction",
    "InterfaceTension",
    "Memory",
    "OrnsteinUhlenbeck",
    "Sum",
    "Vertex",
]


class Vertex(UsesTessellation, CellQuantities, hoomd.md.force.Force):
    """The vertex-model energy of each cell, and a soft core between neighbours.

        E = K/2 (A - A0)^2 + Gamma/2 P^2 + sum over the cell's sides of Lambda l

    A junction between two cells is a side of both, so the preferred perimeter is -Lambda/Gamma.
    Neighbours at a distance d below `core_diameter` add core_stiffness/2 (core_diameter - d)^2.

    Args:
        tessellation: The cells.
        core_stiffness: [energy / length^2]
        core_diameter: [length]

    Attributes:
        params: For each cell type: ``K`` [energy / length^4], ``Gamma``
            [energy / length^2], ``A0`` [length^2], and ``Lambda_free`` [energy / length], the
            tension of the arcs left by r_max, which is 0 unless given.
        Lambda: For each pair of types with a cell in it: a side's tension [energy / length].

    A cell may have its own A0, K, Gamma and preferred perimeter: see `hoomd_avm.update.Rule`,
    `Tessellation.add_field` and `hoomd_avm.update.set_target_areas`.

    Example:
        >>> vertex = hoomd_avm.force.Vertex(hoomd_avm.Tessellation(r_max=4.0))
        >>> vertex.params["cell"] = dict(K=1.0, Gamma=0.1, A0=math.pi)
        >>> vertex.Lambda[("cell", "cell")] = -1.0
    """

    def __init__(
        self, tessellation: Tessellation, core_stiffness: float = 0.0, core_diameter: float = 0.0
    ) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare(
            self,
            core_stiffness=(nonnegative, core_stiffness),
            core_diameter=(nonnegative, core_diameter),
        )
        declare_params(
            self,
            {"Lambda_free": 0.0},
            K=nonnegative,
            Gamma=nonnegative,
            A0=nonnegative,
            Lambda_free=finite,
        )
        declare_pair_values(self, "Lambda")

    def _attach_hook(self) -> None:
        system, edge = system_of(self), edge_types(self, self.tessellation)
        exempt_edge(self, self.tessellation, K=0, Gamma=0, A0=0)
        for a in edge:
            for b in edge:
                self.Lambda.setdefault((a, b), 0.0)
        require_type_parameters(self)
        self._cpp_obj = native(self, "Vertex", system, attach_partner(self, "tessellation"))

    def _gather(self, quantity: str) -> Any:
        return self.tessellation._gather(quantity)

    @per_particle
    def target_areas(self) -> Floats:
        """(N,) Each cell's A0: its own if it has one, or else its type's [length^2]."""
        return self._cpp_obj.target_areas(self._simulation.timestep)

    @per_particle
    def stresses(self) -> Floats:
        """(N, 3) Each cell's stress as (xx, xy, yy), positive under tension [energy / length^2]."""
        return self._cpp_obj.stresses(self._simulation.timestep)


class InterfaceTension(UsesTessellation, hoomd.md.force.Force):
    """An energy of `tension` per unit length of the junctions between two types.

    It equals adding half of that to their Lambda, which is quicker, but has its own energy to log.

    Attributes:
        tension: For each pair of types, 0 unless given [energy / length].

    Example:
        >>> interface = hoomd_avm.force.InterfaceTension(hoomd_avm.Tessellation())
        >>> interface.tension[("wt", "ras")] = 0.08
    """

    def __init__(self, tessellation: Tessellation) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare_pair_values(self, "tension")
        self.tension.default = 0.0

    def _attach_hook(self) -> None:
        self._cpp_obj = native(
            self, "Vertex", system_of(self), attach_partner(self, "tessellation")
        )


class EdgePull(UsesTessellation, Term):
    """A constant outward force on each cell that touches the rim. The paper has no such term.

    Attributes:
        params: For each cell type: ``force`` [force].

    Example:
        >>> pull = hoomd_avm.force.EdgePull(hoomd_avm.Tessellation())
        >>> pull.params["cell"] = dict(force=0.5)
    """

    _inert: ClassVar = {"force": 0}
    _needs_rim = True

    def __init__(self, tessellation: Tessellation) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare_params(self, force=finite)


class ActiveStress(UsesTessellation, Term):
    """A stress along each cell's long axis. The paper has no such term.

        sigma = -zeta e (cos 2 theta, sin 2 theta; sin 2 theta, -cos 2 theta)

    where theta is the angle of that axis, and e the elongation, from 0 when round to 1 for a line.
    Across a junction, two cells push on each other with the mean of their stresses. The forces
    therefore sum to zero, and have a virial.

    Attributes:
        params: For each cell type: ``zeta`` [energy / length^2], positive for extensile cells and
            negative for contractile ones. A field named ``stress_factor`` multiplies it by cell.

    Example:
        >>> stress = hoomd_avm.force.ActiveStress(hoomd_avm.Tessellation())
        >>> stress.params["cell"] = dict(zeta=0.5)
    """

    _inert: ClassVar = {"zeta": 0}

    def __init__(self, tessellation: Tessellation) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare_params(self, zeta=finite)


class BoundaryTension(UsesTessellation, Term):
    """Line tension and bending of the free edge, acting on rim particles.

        E = sum over rim edges of tension/2 (l - l0)^2 + sum over joints of bending/2 (theta - pi)^2

    Args:
        tessellation: The cells, from which the rim edges are read.
        tension: [energy / length^2]
        l0: A rim edge's rest length [length].
        bending: [energy]
        fade_length: Bending fades smoothly to nothing on shorter edges [length].

    Example:
        >>> tessellation = hoomd_avm.Tessellation()
        >>> edge = hoomd_avm.force.BoundaryTension(tessellation, tension=0.1, bending=0.5)
    """

    _needs_rim = True

    def __init__(
        self,
        tessellation: Tessellation,
        tension: float,
        l0: float = 0.0,
        bending: float = 0.0,
        fade_length: float = FADE_LENGTH,
    ) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare(
            self,
            tension=(nonnegative, tension),
            l0=(nonnegative, l0),
            bending=(nonnegative, bending),
            fade_length=(nonnegative, fade_length),
        )


class Active(hoomd.md.force.Active):
    """HOOMD's ``Active``, shared among threads: the same force, sooner.

    With an active torque, or on a GPU, this is HOOMD's force.

    Args:
        filter: The particles that crawl.

    Attributes:
        active_force: For each type: the force as (x, y, 0), with x along the polarity [force].

    Example:
        >>> import hoomd
        >>> active = hoomd_avm.force.Active(hoomd.filter.All())
        >>> active.active_force["cell"] = (0.1, 0, 0)
    """

    def _set_cpp_obj(self) -> None:
        system, simulation = system_of(self), self._simulation
        if is_on_cpu(simulation):
            self._cpp_obj = component.Active(system, simulation.state._get_group(self.filter))
        else:
            super()._set_cpp_obj()


class Sum(hoomd.md.force.Force):
    """Several forces as one, which is quicker than giving HOOMD's integrator each of them.

    HOOMD adds up the torques and virials of every force at every step. A sum leaves out the
    torques, and the virials until something asks for them. Its parts, which may be HOOMD's own
    forces, can be changed and logged as usual. On a CPU, `hoomd_avm.Integrator` saves more.

    Args:
        parts: The forces. Do not give them to the integrator as well.

    Example:
        >>> tessellation = hoomd_avm.Tessellation()
        >>> parts = [hoomd_avm.force.Vertex(tessellation), hoomd_avm.force.Friction()]
        >>> total = hoomd_avm.force.Sum(parts)
    """

    def __init__(self, parts: Iterable[Any]) -> None:
        super().__init__()
        self._parts = tuple(parts)
        for part in self._parts:
            if not isinstance(part, hoomd.md.force.Force) or isinstance(
                part, hoomd.md.constrain.Constraint
            ):
                raise TypeError(f"a Sum takes forces, not {type(part).__name__}.")

    @property
    def parts(self) -> tuple[Any, ...]:
        """The forces that are summed."""
        return self._parts

    def _attach_hook(self) -> None:
        system = system_of(self)
        acting = list(terms(getattr(self._simulation.operations.integrator, "forces", [self])))
        for part in terms(self._parts):
            if sum(term is part for term in acting) > 1:
                raise hoomd.error.SimulationDefinitionError(
                    f"{type(part).__name__} would act twice: a force that is part of a Sum "
                    "must not be given to the integrator again."
                )
        for part in self._parts:
            part._attach(self._simulation)
        parts = [part._cpp_obj for part in self._parts]
        self._cpp_obj = native(self, "Sum", system, roster_of(self._simulation), parts)

    def _detach_hook(self) -> None:
        for part in self._parts:
            part._detach()


class Friction(Term):
    """Drag on the substrate, F = -m alpha v. Cheaper than ``Langevin(kT=0)``.

    Attributes:
        params: For each type: ``alpha`` [1 / time].

    Example:
        >>> friction = hoomd_avm.force.Friction()
        >>> friction.params[["cell", "rim"]] = dict(alpha=0.534)
    """

    def __init__(self) -> None:
        super().__init__()
        declare_params(self, alpha=nonnegative)


class Alignment(UsesTessellation, Term):
    """Velocity alignment, F = m beta (mean of the neighbours' v - v).

    A run is refused unless dt < 2 / (alpha + 1.5 beta), with alpha from `Friction`. It means
    nothing under ``Brownian``, whose velocities are random draws.

    Attributes:
        params: For each type: ``beta`` [1 / time].

    Example:
        >>> alignment = hoomd_avm.force.Alignment(hoomd_avm.Tessellation())
        >>> alignment.params[["cell", "rim"]] = dict(beta=41.36)
    """

    def __init__(self, tessellation: Tessellation) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare_params(self, beta=nonnegative)


class OrnsteinUhlenbeck(Term):
    """Correlated noise, F = m sigma0 eta, where tau d(eta)/dt = -eta + unit white noise.

    eta starts from its stationary distribution and is advanced exactly, once a step. It is kept
    in ``angmom``, so it reaches GSD files with ``"momentum"``, and a simulation can have only
    one such force.

    Args:
        rim_type, wall_type: These get no noise unless `params` says so: a noisy rim sheds cells.

    Attributes:
        params: For each type: ``sigma0`` [length / time^1.5] and ``tau`` [time].

    Example:
        >>> noise = hoomd_avm.force.OrnsteinUhlenbeck()
        >>> noise.params["cell"] = dict(sigma0=10.6, tau=0.56)
    """

    _inert: ClassVar = {"sigma0": 0, "tau": 1}
    _is_random = True

    def __init__(self, rim_type: str = RIM_TYPE, wall_type: str = WALL_TYPE) -> None:
        super().__init__()
        declare(self, rim_type=(str, rim_type), wall_type=(str, wall_type))
        declare_params(self, sigma0=nonnegative, tau=positive)


class Memory(UsesTessellation, Term):
    """Friction, alignment and noise that all act through a memory: F = m w, where

        tau dw/dt = -w - alpha v + beta (mean of the neighbours' v - v) + sigma0 white noise

    It replaces `Friction`, `Alignment` and `OrnsteinUhlenbeck`. w is kept in ``angmom``.

    Attributes:
        params: For each type: ``alpha`` and ``beta`` [1 / time], ``sigma0`` [length / time^1.5]
            and ``tau`` [time].

    Example:
        >>> memory = hoomd_avm.force.Memory(hoomd_avm.Tessellation())
        >>> memory.params["cell"] = dict(alpha=0.534, beta=41.36, sigma0=10.6, tau=0.56)
        >>> memory.params["rim"] = dict(alpha=0.534, beta=41.36, sigma0=0.0, tau=0.56)
    """

    _is_random = True

    def __init__(self, tessellation: Tessellation) -> None:
        super().__init__()
        self._declare_tessellation(tessellation)
        declare_params(self, alpha=nonnegative, beta=nonnegative, sigma0=nonnegative, tau=positive)


class ExponentialPush(Term):
    """A push toward -x of size m a exp(-(x - L) / decay) where x > L, and none elsewhere.

    Args:
        L: Where the push begins [length].
        rim_type, wall_type: These are not pushed unless `params` says so.

    Attributes:
        params: For each type: ``a`` [length / time^2] and ``decay`` [length].

    Example:
        >>> push = hoomd_avm.force.ExponentialPush(L=0.0)
        >>> push.params["ras"] = dict(a=0.305, decay=13.9)
        >>> push.params["wt"] = dict(a=0.0, decay=13.9)
    """

    _inert: ClassVar = {"a": 0, "decay": 1}

    def __init__(
        self, L: float = 0.0, rim_type: str = RIM_TYPE, wall_type: str = WALL_TYPE
    ) -> None:
        super().__init__()
        declare(self, L=(finite, L), rim_type=(str, rim_type), wall_type=(str, wall_type))
        declare_params(self, a=finite, decay=positive)
