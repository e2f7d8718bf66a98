"""How many threads the core uses. The runner and the component each hold a copy of the core."""

import operator
import sys
from typing import Any

MOST_THREADS = 1024

_requested = 0


def set_threads(count: int | None) -> None:
    """Limit the number of threads. Results do not depend on it.

    Args:
        count: The most threads to use, from 1 to 1024. A simulation takes one for every 4,096
            particles. None restores the default: OMP_NUM_THREADS if that is set, one under MPI, or
            else every core that the process's CPU affinity and cgroup quota allow.

    Example:
        >>> hoomd_avm.set_threads(1)
        >>> hoomd_avm.threads()
        1
        >>> hoomd_avm.set_threads(None)
    """
    global _requested
    if count is not None and not 1 <= operator.index(count) <= MOST_THREADS:
        raise ValueError(f"the thread count must be from 1 to {MOST_THREADS}, not {count}.")
    _requested = count or 0
    for core in _loaded_cores():
        configure(core)


def threads() -> int:
    """Read the limit on threads, which `set_threads` changes.

    Returns:
        The most threads that a simulation would use now.

    Example:
        >>> hoomd_avm.set_threads(2)
        >>> hoomd_avm.threads()
        2
        >>> hoomd_avm.set_threads(None)
    """
    return min(int(core.thread_count()) for core in _loaded_cores())


def configure(core: Any) -> None:
    core.request_threads(_requested)


def _loaded_cores() -> list[Any]:
    from .. import _core

    component = sys.modules.get("hoomd_avm._component")
    return [_core, component] if component else [_core]
