"""What in HOOMD assumes that no particle comes or goes."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import hoomd
import numpy as np

from .roster import ranks_of
from .survey import everything_in, filters_in, holds_type

BONDED = ("bonds", "angles", "dihedrals", "impropers", "constraints", "pairs")
DYNAMIC = ("property", "momentum", "attribute")


class Turnover(NamedTuple):
    """The types whose particles an updater may add and remove."""

    cause: str
    adds: set[str]
    removes: set[str]


def _logs_particles(writer: Any) -> bool:
    quantities = writer.logger.values()
    return any(entry.category == hoomd.logging.LoggerCategories.particle for entry in quantities)


def _fixed_counts(simulation: Any, changing: set[str]) -> Iterator[str]:
    for item in everything_in(simulation):
        name = type(item).__name__
        if isinstance(item, hoomd.write.Burst):
            is_tagged = all(isinstance(f, hoomd.filter.Tags) for f in filters_in(item))
            if not is_tagged and any(holds_type(item.filter, t) is not False for t in changing):
                yield "write.Burst gives all its frames the last particle count. Use write.GSD"
        elif isinstance(item, hoomd.write.DCD):
            yield "write.DCD needs a fixed number of particles. Use write.GSD"
        elif isinstance(item, hoomd.write.HDF5Log) and _logs_particles(item):
            yield "write.HDF5Log needs per-particle arrays of a fixed length. Log them to write.GSD"
        elif name in ("RemoveDrift", "HarmonicAveragedThermodynamicQuantities"):
            yield f"{name} keeps a reference position for each tag"
        elif getattr(item, "_param_dict", {}).get("rigid") is not None:
            yield "constrain.Rigid knows its bodies' particles by tag"


def _fixed_tags(simulation: Any, removes: set[str]) -> Iterator[str]:
    """HOOMD gives a removed particle's tag to the next newcomer, and closes the gaps in files."""
    state, items = simulation.state, everything_in(simulation)
    listed = [f for item in items for f in filters_in(item) if isinstance(f, hoomd.filter.Tags)]
    groups = [
        name for name in BONDED if getattr(state, "N_" + name.replace("pairs", "special_pairs"))
    ]
    if any(hasattr(type(item), "mesh") for item in items):
        yield "a mesh knows its particles by tag"
    if not (listed or groups):
        return
    types = [state.particle_types.index(name) for name in removes]
    with state.cpu_local_snapshot as local:
        mortal = np.array(local.particles.tag)[np.isin(np.array(local.particles.typeid), types)]
        last = {name: np.array(getattr(local, name).group).max(initial=0) for name in groups}
    is_listed = any(np.isin(mortal, selection.tags).any() for selection in listed)
    pooled = ranks_of(simulation.device.communicator).pool(
        (is_listed, mortal.min(initial=2**32 - 1), last)
    )
    if any(found for found, _, _ in pooled):
        yield (
            "filter.Tags would select the newborn that takes a removed particle's tag. Give those "
            "particles a type of their own, and use filter.Type"
        )
    first_mortal = min(first for _, first, _ in pooled)
    for name in groups:
        if any(first_mortal <= tags[name] for _, _, tags in pooled):
            yield f"the state's {name} name their particles by tag, and would join the wrong ones"


def check_turnover(simulation: Any, turnover: Turnover) -> None:
    """Collective. Refuse whatever would go wrong without a word."""
    if not (changing := turnover.adds | turnover.removes):
        return
    clashes = list(_fixed_counts(simulation, changing))
    if turnover.removes:
        clashes += _fixed_tags(simulation, turnover.removes)
    if clashes:
        verb = "removes" if turnover.removes else "adds"
        raise hoomd.error.SimulationDefinitionError(
            f"{turnover.cause} {verb} particles, and {'; and '.join(clashes)}."
        )
    for item in everything_in(simulation):
        for custom in (f for f in filters_in(item) if isinstance(f, hoomd.filter.CustomFilter)):
            warnings.warn(
                f"HOOMD calls the filter {type(custom).__name__} again whenever {turnover.cause} "
                "changes the particles, and reuses tags. It must select by type or by cell id.",
                stacklevel=1,
            )


def write_whole_frames(writer: Any) -> None:
    """By default HOOMD writes types, ids and target areas in the first frame only."""
    # HOOMD answers with the names of single chunks, and these stand for the three groups.
    present = {name.removeprefix("particles/") for name in writer.dynamic}
    if not {"N", "position", "typeid", "mass", "moment_inertia", "velocity", "angmom"} <= present:
        writer.dynamic = [*writer.dynamic, *DYNAMIC]
