"""What a simulation's operations and filters are."""

from collections.abc import Iterable, Iterator
from typing import Any

import hoomd


def is_ours(item: Any) -> bool:
    return any(cls.__module__.startswith("hoomd_avm.") for cls in type(item).__mro__)


def terms(forces: Iterable[Any]) -> Iterator[Any]:
    """With the parts of each Sum in its place."""
    for force in forces:
        yield from terms(force.parts) if hasattr(type(force), "parts") else [force]


def forces_of(simulation: Any) -> list[Any]:
    return list(terms(getattr(simulation.operations.integrator, "forces", [])))


def everything_in(simulation: Any) -> list[Any]:
    """The operations, and the integrator's forces, constraints and methods."""
    integrator = simulation.operations.integrator
    inner = [item for name in ("constraints", "methods") for item in getattr(integrator, name, [])]
    return [*simulation.operations, *forces_of(simulation), *inner]


def filters_in(operation: Any) -> Iterator[Any]:
    """The simple filters that its own are made of."""
    # Computes keep theirs out of the parameters.
    known = operation._param_dict._dict | vars(operation)
    pending = [known[name] for name in ("filter", "_filter") if name in known]
    if isinstance(operation, hoomd.update.FilterUpdater):
        pending += operation.filters
    while pending:
        found = pending.pop()
        if hasattr(found, "_f"):
            pending += [found._f, found._g]
        else:
            yield found


def holds_type(selection: Any, name: str) -> bool | None:
    """Whether a filter selects the particles of a type. None if it may select only some."""
    kinds = hoomd.filter
    if isinstance(selection, kinds.Type):
        return name in selection.types
    if isinstance(selection, kinds.All | kinds.Null):
        return isinstance(selection, kinds.All)
    if not hasattr(selection, "_f"):
        return None
    first, second = holds_type(selection._f, name), holds_type(selection._g, name)
    if isinstance(selection, kinds.SetDifference) and second is not None:
        second = not second
    decisive = isinstance(selection, kinds.Union)
    if decisive in (first, second):
        return decisive
    return None if None in (first, second) else not decisive
