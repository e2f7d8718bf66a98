"""All that we change of HOOMD's behaviour. Importing changes nothing.

A simulation that holds one of our operations is *adopted*: its own state, operations and lists get
the subclasses below, and a compute that hears of the start of each run. Two of HOOMD's functions
offer no such seam. They are wrapped once one of our operations is made, and for any other
simulation the wrappers only pass the call on:

- `Operations._schedule` attaches everything at the first run. HOOMD's own operations may fail there
  before any of our code is called, and a second run would then crash or move nothing.
- `write.GSD.write` is static, and a restart file needs the cells' fields and the next free id.
"""

import functools
import weakref
from typing import Any

from .attaching import all_or_nothing, parts_of
from .before_run import prepare
from .operation import component, hoomd
from .roster import count_degrees_of_freedom, found_roster, with_fields
from .survey import everything_in, is_ours


class Ours:
    """A base of each of our operations, before HOOMD's."""

    def __new__(cls, *_: Any, **__: Any) -> Any:
        _wrap_once()
        return super().__new__(cls)

    def _attach(self, simulation: Any) -> None:
        _adopt(simulation)
        with all_or_nothing(self):
            super()._attach(simulation)  # type: ignore[misc]


class _Adopted:
    def __reduce_ex__(self, protocol: Any) -> Any:
        """A copy belongs to no simulation, and is HOOMD's own again."""
        theirs = next(cls for cls in type(self).__mro__ if not issubclass(cls, _Adopted))
        return object.__new__, (theirs,), self.__getstate__()


class _List(hoomd.data.syncedlist.SyncedList, _Adopted):
    def _register_item(self, value: Any) -> None:
        with all_or_nothing(value):
            super()._register_item(value)
        reads_counts = hoomd.md.compute.ThermodynamicQuantities | hoomd.md.methods.Method
        if self._synced and isinstance(value, reads_counts):
            count_degrees_of_freedom(self._simulation)


class _Operations(hoomd.Operations, _Adopted):
    @hoomd.Operations.integrator.setter
    def integrator(self, new: Any) -> None:
        """If the new one fails, HOOMD would go on with the old one while it shows the new."""
        old = self.integrator
        _adopt_lists(new)
        try:
            with all_or_nothing(new):
                hoomd.Operations.integrator.fset(self, new)
        except BaseException:
            if self.integrator is not old:
                if old is not None:
                    old._detach()
                self._simulation._cpp_sys.setIntegrator(None)
                self._scheduled = False
            raise


class _State(hoomd.State):
    """HOOMD tells nobody of these edits."""

    @property
    def cpu_local_snapshot(self) -> Any:
        return _as(_CpuSnapshot, super().cpu_local_snapshot)

    @property
    def gpu_local_snapshot(self) -> Any:
        return _as(_GpuSnapshot, super().gpu_local_snapshot)

    def thermalize_particle_momenta(self, filter: Any, kT: float) -> None:
        super().thermalize_particle_momenta(filter, kT)
        if roster := found_roster(self):
            roster.restore_mark()
            roster.note_edit(False)


class _CpuSnapshot(hoomd.data.LocalSnapshot):
    def __enter__(self) -> Any:
        if roster := found_roster(self._state):
            roster.before_access()
        return super().__enter__()

    def __exit__(self, *error: Any) -> None:
        super().__exit__(*error)
        if roster := found_roster(self._state):
            roster.after_access()


class _GpuSnapshot(hoomd.data.LocalSnapshotGPU):
    def __exit__(self, *error: Any) -> None:
        super().__exit__(*error)
        # To see whether a GPU's arrays have changed, they would have to be copied.
        if roster := found_roster(self._state):
            roster.note_edit(False)


@functools.cache
def _joined(ours: type, theirs: type) -> type:
    """The user's own subclass keeps its methods."""
    return ours if issubclass(ours, theirs) else type(theirs.__name__, (ours, theirs), {})


def _as(subclass: type, item: Any) -> Any:
    if not isinstance(item, subclass):
        item.__class__ = _joined(subclass, item.__class__)
    return item


def _adopt_lists(holder: Any) -> None:
    for part in parts_of(holder):
        if isinstance(part, hoomd.data.syncedlist.SyncedList):
            _as(_List, part)


def _adopt(simulation: Any) -> None:
    _as(_State, simulation.state)
    _adopt_lists(_as(_Operations, simulation.operations))
    if simulation.operations._scheduled:
        _listen(simulation)


def _listen(simulation: Any) -> None:
    # The callback lives in C++, where the collector would not find a cycle.
    found, system = weakref.ref(simulation), simulation.state._cpp_sys_def
    component.announce_runs(simulation._cpp_sys, system, lambda: prepare(found()))


@functools.cache
def _wrap_once() -> None:
    schedule, write = hoomd.Operations._schedule, hoomd.write.GSD.write

    @functools.wraps(schedule)
    def _schedule(operations: Any) -> None:
        if not (operations._sys_init and any(map(is_ours, everything_in(operations._simulation)))):
            return schedule(operations)
        simulation, integrator = operations._simulation, operations.integrator
        if integrator is not None and integrator._simulation not in (None, simulation):
            raise hoomd.error.SimulationDefinitionError(
                "the integrator belongs to another Simulation. Take it out of that one first."
            )
        _adopt(simulation)
        try:
            with all_or_nothing(operations):
                schedule(operations)
        except BaseException:
            if integrator is not None and not integrator._attached:
                simulation._cpp_sys.setIntegrator(None)
            raise
        return _listen(simulation)

    @functools.wraps(write)
    def _write(
        state: Any,
        filename: Any,
        filter: Any = hoomd.filter.All(),  # noqa: B008
        mode: str = "wb",
        logger: Any = None,
        *arguments: Any,
        **options: Any,
    ) -> None:
        if roster := found_roster(state):
            roster.restore_mark()
            logger = with_fields(state, logger, filter)
        write(state, filename, filter, mode, logger, *arguments, **options)

    hoomd.Operations._schedule, hoomd.write.GSD.write = _schedule, staticmethod(_write)
