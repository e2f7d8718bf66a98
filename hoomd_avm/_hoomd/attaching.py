"""Taking back an attach that fails, so that a script can put it right and run again.

HOOMD leaves the object that failed, and those before it, counted as attached.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .operation import hoomd

SyncedList = hoomd.data.syncedlist.SyncedList
_Attachable = hoomd.operation._HOOMDBaseObject


def parts_of(holder: Any) -> list[Any]:
    """Itself and all that is attached with it: lists, their members, and their partners."""
    found, pending = {}, [holder]
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            pending += item
        elif (
            isinstance(item, hoomd.Operations | SyncedList | _Attachable) and id(item) not in found
        ):
            found[id(item)] = item
            pending += item if isinstance(item, SyncedList) else vars(item).values()
            if isinstance(item, _Attachable):
                pending += item._param_dict._dict.values()
    return list(found.values())


def _users(part: Any) -> int:
    return int(part._synced if isinstance(part, SyncedList) else getattr(part, "_use_count", 0))


def _release(part: Any) -> None:
    if isinstance(part, SyncedList):
        filled = vars(part).pop("_synced_list", [])
        # HOOMD's lists in C++ may hold more than this one gave them.
        given = [getattr(item, "_cpp_obj", None) for item in part]
        for place in reversed(range(len(filled))):
            if any(filled[place] is item for item in given):
                del filled[place]
        part._synced, part._simulation = False, None
    elif isinstance(part, _Attachable):
        # Not `_detach`, which would read the parameters back from a C++ object that lacks them.
        if hasattr(part._cpp_obj, "notifyDetach"):
            part._cpp_obj.notifyDetach()
        for table in part._typeparam_dict.values():
            table.param_dict._cpp_obj = table.param_dict._indexer.valid_types = None
        part._param_dict._cpp_obj = part._cpp_obj = part._simulation = None


@contextmanager
def all_or_nothing(holder: Any) -> Iterator[None]:
    before = {id(part): (part, _users(part)) for part in parts_of(holder)}
    try:
        yield
    except BaseException:
        # Lists first, while their members still have their C++ objects.
        for part in sorted(parts_of(holder), key=lambda part: not isinstance(part, SyncedList)):
            _, users = before.get(id(part), (part, 0))
            if not users:
                _release(part)
            if isinstance(part, _Attachable):
                part._use_count = users
        raise
