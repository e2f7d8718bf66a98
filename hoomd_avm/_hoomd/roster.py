"""What our operations share in one simulation: the cells' ids, and their fields."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from .._base.ranks import Ranks
from .._base.types import Integers
from .._model.fields import Field, as_log
from .link import load_component

component: Any = load_component()


def ranks_of(communicator: Any) -> Ranks:
    if communicator.num_ranks == 1:
        return Ranks()
    return Ranks(partial(component.concatenate, communicator.cpp_mpi_conf), communicator.rank == 0)


def found_roster(state: Any) -> Any:
    """None until one of our operations has been attached."""
    return vars(state).get("_hoomd_avm_roster")


def roster_of(simulation: Any) -> Any:
    """It lives on the state, so that it outlasts any operation."""
    state = simulation.state
    if found_roster(state) is None:
        state._hoomd_avm_roster = component.Roster(state._cpp_sys_def)
    return found_roster(state)


def assign_fields(simulation: Any, ids: Integers | None, fields: Mapping[str, Field]) -> None:
    """Collective. The root rank brings the fields, and the ids that their values are for."""
    ranks, roster = ranks_of(simulation.device.communicator), roster_of(simulation)
    for name, kind in ranks.pool({name: field[1:] for name, field in fields.items()})[0].items():
        roster.assign(name, *((ids, fields[name].values) if ranks.is_root else ([], [])), *kind)


class _FieldLogger:
    """A user's logger, if any, with the fields added. It answers `log` as a Logger does."""

    def __init__(self, roster: Any, logger: Any, group: Any) -> None:
        self._roster, self._logger, self._group = roster, logger, group

    def log(self) -> dict[str, Any]:
        logged = self._logger.log() if self._logger is not None else {}
        if not (fields := self._roster.fields()):
            return logged
        tags, members = self._roster.tags(), np.asarray(self._group.member_tags)
        if tags is None:
            return logged
        rows = np.isin(tags, members)
        chosen = {name: Field(values[rows], *kind) for name, (values, *kind) in fields.items()}
        for name, values in as_log(chosen).items():
            is_per_particle = name.startswith("particles/")
            category = "particle" if is_per_particle else "sequence"
            logged[name.removeprefix("particles/")] = (values, category)
        return logged


def with_fields(state: Any, logger: Any, particle_filter: Any) -> Any:
    """The logger to give a GSD writer, so that its frames hold the fields."""
    group = state._get_group(particle_filter)
    return _FieldLogger(found_roster(state), logger, group)


def count_degrees_of_freedom(simulation: Any) -> None:
    """Collective. Catch up, if births and deaths were allowed to leave the counts behind."""
    roster, integrator = found_roster(simulation.state), simulation.operations.integrator
    if roster and roster.owes_degrees_of_freedom:
        roster.owes_degrees_of_freedom = False
        simulation.state.update_group_dof()
        if integrator is not None and integrator._attached:
            for group in simulation._cpp_sys.group_cache:
                integrator._cpp_obj.updateGroupDOF(group)
