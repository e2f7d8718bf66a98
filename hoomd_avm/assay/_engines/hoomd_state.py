"""A State into and out of a HOOMD simulation, one column at a time.

HOOMD's snapshots would take several copies of the whole tissue on the root rank.
"""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..._base.box import Box
from ..._base.types import Integers
from ..._hoomd.operation import component, hoomd
from ..._hoomd.roster import assign_fields, ranks_of, roster_of
from ..._model.fields import Field
from .._state import State
from .domains import Domains

ARRAYS = ["typeid", "mass", "position", "velocity", "acceleration", "image", "orientation"]
ARRAYS += ["angmom", "moment_inertia"]


def _delivered(simulation: Any, rows: np.ndarray, destinations: Integers) -> np.ndarray:
    """Collective. The rows that are sent here, in the order of their senders."""
    rows = np.ascontiguousarray(rows, np.float64 if rows.dtype.kind == "f" else np.int64)
    words = rows.reshape(len(rows), int(np.prod(rows.shape[1:])))
    ranks = simulation.device.communicator.cpp_mpi_conf
    received = component.deliver(ranks, words.view(np.int64), destinations.astype(np.intc))
    return np.asarray(received).view(rows.dtype).reshape(-1, *rows.shape[1:])


def _own_state(simulation: Any) -> State:
    """This rank's particles, back in the box: HOOMD wraps them only when they migrate."""
    box = Box.read(simulation.state.box)
    with simulation.state.cpu_local_snapshot as local:
        particles = SimpleNamespace(**{n: np.array(getattr(local.particles, n)) for n in ARRAYS})
    frame = SimpleNamespace(particles=particles, configuration=SimpleNamespace(box=box.as_hoomd()))
    state = State.from_frame(frame, simulation.timestep, particles.acceleration, 0, {})
    if simulation.device.communicator.num_ranks > 1:
        periods = box.periods(state.position)
        state.position[:] -= periods @ box.vectors
        state.image[:] += periods.astype(np.int64)
    return state


def gather(simulation: Any) -> State | None:
    """Collective. In the order of the ids, and None off the root rank."""
    known = {name: Field(*f) for name, f in roster_of(simulation).own_fields().items()}
    own = _own_state(simulation)
    root = np.zeros(len(own.id), dtype=int)
    order = State.id_order(_delivered(simulation, own.id, root))

    def pooled(values: np.ndarray) -> Any:
        # A field goes on with the ghosts' values.
        return _delivered(simulation, values[: len(root)], root)[order]

    columns = {name: pooled(values) for name, values in own.columns.items()}
    known = {name: field._replace(values=pooled(field.values)) for name, field in known.items()}
    return (
        replace(own, **columns, fields=known) if simulation.device.communicator.rank == 0 else None
    )


def scatter(
    simulation: Any, box: Box, type_names: list[str], domains: Domains, state: State | None
) -> None:
    """Collective. Gives a simulation its state, which only the root rank brings."""
    communicator = simulation.device.communicator
    team, empty = ranks_of(communicator), hoomd.Snapshot(communicator)
    if team.is_root:
        empty.configuration.box, empty.particles.types = box.as_hoomd(), type_names
    simulation.create_state_from_snapshot(empty, domains.as_hoomd())
    particles = simulation.state._cpp_sys_def.getParticleData()
    low, high = particles.getBox().getLo(), particles.getBox().getHi()
    middle = [(low.x + high.x) / 2 / box.Lx + 0.5, (low.y + high.y) / 2 / box.Ly + 0.5]
    rank_of_domain = np.argsort(domains.holding(np.array(team.pool(middle))))

    total, none = team.pool(state and (len(state.id), state.take(np.empty(0, dtype=int))))[0]
    whole = state or none
    owners = rank_of_domain[domains.holding(box.fractions(whole.position))]
    own = replace(
        none, **{name: _delivered(simulation, v, owners) for name, v in whole.columns.items()}
    )
    component.add_blanks(particles, total, _delivered(simulation, np.arange(len(owners)), owners))
    with simulation.state.cpu_local_snapshot as local:
        own.fill(local.particles)
        local.particles.acceleration[:, :2] = own.acceleration
    assign_fields(simulation, state.id if state else None, state.fields if state else {})
