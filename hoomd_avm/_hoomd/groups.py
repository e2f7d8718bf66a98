"""Doing without HOOMD's groups, each of which gathers all tags on all ranks after any birth."""

from typing import Any

from .operation import hoomd


class CurrentTypes(hoomd.filter.Type):
    """The particles that have one of these types now, rather than when the group was made."""


def members(simulation: Any, selection: Any) -> tuple[Any, list[bool]]:
    """A filter's group, and whether it holds each type, if the types alone decide that."""
    state = simulation.state
    is_all = isinstance(selection, hoomd.filter.All)
    names = state.particle_types if is_all or isinstance(selection, CurrentTypes) else []
    return state._get_group(selection), [is_all or name in selection.types for name in names]
