"""The places where a component must learn what a script does, and HOOMD 7 offers no signal.

Each hook wraps one of HOOMD's Python methods. In a simulation without our operations, they only
clean up after a failed attach.
"""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import hoomd
from hoomd.data.local_access import _LocalSnapshot
from hoomd.data.syncedlist import SyncedList
from hoomd.operation import _HOOMDBaseObject

from .roster import count_degrees_of_freedom, found_roster, with_fields

Undo = Callable[[], object]
# How to take back what the attach that is under way has done so far.
_journal: ContextVar[list[Undo] | None] = ContextVar("journal", default=None)


@contextmanager
def _all_or_nothing(undo: Undo) -> Iterator[None]:
    """HOOMD leaves an object that failed, and those before it, counted as attached."""
    steps: list[Undo] = []
    token = _journal.set(steps)
    try:
        yield
    except BaseException:
        for step in reversed(steps):
            step()
        raise
    finally:
        _journal.reset(token)
    if (outer := _journal.get()) is not None:
        outer.append(undo)


def _attach(original: Any, self: Any, simulation: Any) -> None:
    users = self._use_count
    try:
        with _all_or_nothing(self._detach):
            original(self, simulation)
    except BaseException:
        self._use_count = users
        if not users:
            # Not `_detach`, which would read the parameters back from a C++ object that lacks them.
            for table in self._typeparam_dict.values():
                table.param_dict._cpp_obj = table.param_dict._indexer.valid_types = None
            self._param_dict._cpp_obj = self._cpp_obj = self._simulation = None
        raise
    if isinstance(self, hoomd.md.compute.ThermodynamicQuantities | hoomd.md.methods.Method):
        count_degrees_of_freedom(simulation)


def _sync(original: Any, self: Any, simulation: Any, synced_list: Any) -> None:
    length = len(synced_list)

    def undo() -> None:
        self._unsync()
        while len(synced_list) > length:
            del synced_list[len(synced_list) - 1]

    try:
        with _all_or_nothing(undo):
            original(self, simulation, synced_list)
    except BaseException:
        undo()
        raise


def _schedule(original: Any, self: Any) -> None:
    with _all_or_nothing(lambda: None):
        original(self)


def _set_integrator(original: Any, self: Any, integrator: Any) -> None:
    """If the new one fails, HOOMD would go on with the old one while it shows the new."""
    old = self.integrator
    try:
        original(self, integrator)
    except BaseException:
        if self.integrator is not old:
            if old is not None:
                old._detach()
            self._simulation._cpp_sys.setIntegrator(None)
            self._scheduled = False
        raise


def _run(original: Any, self: Any, *arguments: Any, **options: Any) -> None:
    if self.state is not None and not self.state._in_context_manager:
        if not self.operations._scheduled:
            self.operations._schedule()
        if found_roster(self.state):
            from .before_run import prepare

            prepare(self)
    original(self, *arguments, **options)


def _enter_snapshot(original: Any, self: Any) -> Any:
    if (roster := found_roster(self._state)) and isinstance(self, hoomd.data.LocalSnapshot):
        roster.before_access()
    return original(self)


def _exit_snapshot(original: Any, self: Any, *error: Any) -> None:
    original(self, *error)
    if (roster := found_roster(self._state)) and isinstance(self, hoomd.data.LocalSnapshot):
        roster.after_access()
    elif roster:
        # To see whether a GPU's arrays have changed, they would have to be copied.
        roster.note_edit(False)


def _thermalize(original: Any, self: Any, *arguments: Any, **options: Any) -> None:
    roster = found_roster(self)
    original(self, *arguments, **options)
    if roster:
        roster.restore_mark()
        roster.note_edit(False)


def _write_gsd(
    original: Any,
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
    original(state, filename, filter, mode, logger, *arguments, **options)


def _wrapped(original: Any, hook: Any) -> Any:
    @functools.wraps(original)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        return hook(original, *arguments, **options)

    return wrapper


def install() -> None:
    for owner, name, hook in [
        (_HOOMDBaseObject, "_attach", _attach),
        (SyncedList, "_sync", _sync),
        (hoomd.Operations, "_schedule", _schedule),
        (hoomd.Simulation, "run", _run),
        (_LocalSnapshot, "__enter__", _enter_snapshot),
        (_LocalSnapshot, "__exit__", _exit_snapshot),
        (hoomd.State, "thermalize_particle_momenta", _thermalize),
    ]:
        setattr(owner, name, _wrapped(getattr(owner, name), hook))
    integrator = hoomd.Operations.integrator
    hoomd.Operations.integrator = integrator.setter(_wrapped(integrator.fset, _set_integrator))
    hoomd.write.GSD.write = staticmethod(_wrapped(hoomd.write.GSD.write, _write_gsd))
