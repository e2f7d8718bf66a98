"""A model as HOOMD operations: what a user's own script would set up."""

from collections.abc import Iterator
from typing import Any

from .. import force, measure, methods, update
from .._defaults import WALL_TYPE
from .._hoomd.integrator import Integrator
from .._hoomd.operation import hoomd, uses_kernels
from .._hoomd.tessellation import Tessellation
from ._model import Model


def _with_params(operation: Any, model: Model, *names: str, **renamed: str) -> Any:
    sources = {name: name for name in names} | renamed
    for type_name, params in zip(model.type_names, model.types, strict=True):
        operation.params[type_name] = {k: getattr(params, source) for k, source in sources.items()}
    return operation


def _vertex(model: Model, cells: Tessellation) -> Any:
    vertex = force.Vertex(cells, model.core_stiffness, model.core_diameter)
    for i, a in enumerate(model.type_names):
        for j, b in enumerate(model.type_names):
            vertex.Lambda[(a, b)] = model.Lambda[i, j]
    return _with_params(vertex, model, "K", "Gamma", "A0", "Lambda_free")


def _method(model: Model) -> Any:
    moving = hoomd.filter.All()
    if model.wall_type >= 0:
        moving = hoomd.filter.Type([name for name in model.type_names if name != WALL_TYPE])
    if not model.overdamped:
        return methods.Inertial(moving)
    return methods.Overdamped(moving, model.gamma)


def _driving_forces(model: Model, cells: Tessellation) -> Iterator[Any]:
    if model.overdamped:
        active = force.Active(hoomd.filter.All())
        for name, params in zip(model.type_names, model.types, strict=True):
            active.active_force[name] = (params.active_force, 0, 0)
            active.active_torque[name] = (0, 0, 0)
        yield active
    else:
        yield _with_params(force.Alignment(cells), model, "beta")
        yield _with_params(force.Friction(), model, "alpha")
    if model.has_noise:
        yield _with_params(force.OrnsteinUhlenbeck(), model, "sigma0", "tau")
    if model.has_push:
        yield _with_params(
            force.ExponentialPush(model.push_from), model, a="push", decay="push_decay"
        )
    if model.has_edge_pull:
        yield _with_params(force.EdgePull(cells), model, force="edge_pull")


def _updaters(model: Model, vertex: Any) -> Iterator[Any]:
    cells = vertex.tessellation
    for cut in model.cuts:
        yield update.Cut(hoomd.trigger.On(cut.step), cells, **vars(cut.region))
    if model.rim and model.rim.period:
        yield update.Rim(model.rim.period, cells, model.rim.clearance, model.rim.spacing)
    if model.death_period:
        yield _with_params(
            update.Death(model.death_period, cells), model, "min_area", rate="death_rate"
        )
    if model.growth_period:
        growth = update.Growth(model.growth_period, vertex)
        yield _with_params(growth, model, rate="growth_rate", limit="growth_limit")
    if model.division_period:
        division = update.Division(model.division_period, vertex, model.division_axis)
        yield _with_params(
            division, model, **{n: f"division_{n}" for n in ("rate", "threshold", "share")}
        )
    if model.overdamped:
        rates = ("D_r", "to_neighbors", "to_velocity", "to_shape")
        yield _with_params(update.Polarity(1, cells), model, *rates)


def add_operations(simulation: Any, model: Model) -> None:
    """In the built-in runner's order, so that both engines round alike."""
    cells = Tessellation(
        model.r_max, periodic=model.periodic, detachment_length=model.detachment_length
    )
    forces = [_vertex(model, cells)]
    if rim := model.rim:
        forces.append(
            force.BoundaryTension(cells, rim.tension, rim.l0, rim.bending, rim.fade_length)
        )
    simulation.operations.updaters.extend(_updaters(model, forces[0]))
    forces.extend(_driving_forces(model, cells))
    if uses_kernels(simulation):
        forces = [force.Sum(forces)]
    simulation.operations.integrator = Integrator(model.dt, methods=[_method(model)], forces=forces)
    if model.counts_exchanges:
        simulation.operations.writers.append(measure.NeighborExchanges(1, cells))
