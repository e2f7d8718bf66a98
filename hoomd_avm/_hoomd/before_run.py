"""What is checked and arranged before each run, in whatever order the operations were added."""

from collections import Counter
from typing import Any

from hoomd.write.gsd import _GSDLogWriter

from .. import _core
from .drive import keep_driving, total
from .operation import check_no_spin, hoomd
from .roster import count_degrees_of_freedom, found_roster, with_fields
from .survey import everything_in, forces_of
from .turnover import check_turnover, write_whole_frames


def _check_forces(simulation: Any) -> None:
    kinds = Counter(getattr(force, "_term", None) for force in forces_of(simulation))
    if kinds["OrnsteinUhlenbeck"] + kinds["Memory"] > 1:
        raise hoomd.error.SimulationDefinitionError(
            "two OrnsteinUhlenbeck or Memory forces would share one noise for each cell. Use one, "
            "with sigma0 and tau by type."
        )
    if kinds["Friction"] or kinds["Alignment"]:
        rates = total(simulation, "Friction", "alpha"), total(simulation, "Alignment", "beta")
        for alpha, beta in zip(*rates, strict=True):
            _core.check_damping(simulation.operations.integrator.dt, alpha, beta)


def _is_ours(item: Any) -> bool:
    return any(cls.__module__.startswith("hoomd_avm.") for cls in type(item).__mro__)


def prepare(simulation: Any) -> None:
    """Collective."""
    if not any(map(_is_ours, everything_in(simulation))):
        return
    roster = found_roster(simulation.state)
    check_no_spin(simulation)
    _check_forces(simulation)
    updaters = [u for u in simulation.operations.updaters if _is_ours(u)]
    seen: Counter[type] = Counter()
    for updater in updaters:
        kind = type(updater._cpp_obj)
        updater._cpp_obj.instance = seen[kind]
        seen[kind] += 1
        check_turnover(simulation, updater._turnover())
    # Only computes and HOOMD's own methods read the degrees of freedom.
    methods = getattr(simulation.operations.integrator, "methods", [])
    roster.defers_groups = all(map(_is_ours, methods)) and not simulation.operations.computes
    if not roster.defers_groups:
        count_degrees_of_freedom(simulation)
    roster.check_ids()
    keep_driving(simulation, set(roster.field_names()))
    for writer in simulation.operations.writers:
        if isinstance(writer, hoomd.write.GSD):
            if any(updater._changes_attributes for updater in updaters):
                write_whole_frames(writer)
            logger = None if writer.logger is None else writer.logger.logger
            writer._cpp_obj.log_writer = _GSDLogWriter(
                with_fields(simulation.state, logger, writer.filter)
            )
