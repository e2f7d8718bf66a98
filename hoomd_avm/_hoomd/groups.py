"""Doing without HOOMD's groups, each of which gathers all tags on all ranks after any birth."""

from typing import Any

import hoomd

from .roster import found_roster


class CurrentTypes(hoomd.filter.Type):
    """The particles that have one of these types now, rather than when the group was made."""


def members(simulation: Any, selection: Any) -> tuple[Any, list[bool]]:
    """A filter's group, and whether it holds each type, if the types alone decide that."""
    state = simulation.state
    is_all = isinstance(selection, hoomd.filter.All)
    names = state.particle_types if is_all or isinstance(selection, CurrentTypes) else []
    return state._get_group(selection), [is_all or name in selection.types for name in names]


def count_degrees_of_freedom(simulation: Any) -> None:
    """Collective. Catch up, if births and deaths were allowed to leave the counts behind."""
    roster, integrator = found_roster(simulation.state), simulation.operations.integrator
    if roster and roster.owes_degrees_of_freedom:
        roster.owes_degrees_of_freedom = False
        simulation.state.update_group_dof()
        if integrator is not None and integrator._attached:
            for group in simulation._cpp_sys.group_cache:
                integrator._cpp_obj.updateGroupDOF(group)
