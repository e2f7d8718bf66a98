"""A million cells against ten thousand, and two threads against one."""

import ctypes
import gc
import os
import time
from pathlib import Path
from typing import Any

from workloads import ENGINES, cost_per_cell, spread, start

import hoomd_avm

MILLION, REPEATS = 1_000_000, 5
# Short turns, so that the machine's drift falls on both thread counts alike.
THREAD_TURNS, THREAD_STEPS = 15, 40


def resident_bytes() -> int:
    """After handing freed memory back, which needs Linux and glibc."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")


def bytes_of_bare_hoomd(engine: Any) -> int:
    """What HOOMD takes for the same particles, with a method to move them and no force."""
    import hoomd

    snapshot = engine.simulation.state.get_snapshot()
    before = resident_bytes()
    bare = hoomd.Simulation(engine.simulation.device)
    bare.create_state_from_snapshot(snapshot)
    method = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
    bare.operations.integrator = hoomd.md.Integrator(0.0, methods=[method])
    bare.run(1)
    return resident_bytes() - before


def million(engine: str) -> None:
    hoomd_avm.set_threads(1)
    small = start("confluent", {}, engine)
    small.advance(250)
    seconds, large = [], None
    for _ in range(REPEATS):
        del large
        before, began = resident_bytes(), time.perf_counter()
        large = start("confluent", {"start.cells": MILLION}, engine)
        seconds.append(time.perf_counter() - began)
    assert large is not None
    large.advance(210)
    size = resident_bytes() - before
    theirs = bytes_of_bare_hoomd(large) if engine == "hoomd" else 0
    ratios = [cost_per_cell(large, 10) / cost_per_cell(small, 100) for _ in range(REPEATS)]
    print(
        f"{engine}, a million cells: {spread(ratios, 2)} times the cost per cell of 10,000; "
        f"{(size - theirs) / MILLION:.0f} bytes per cell of ours and {theirs / MILLION:.0f} of "
        f"HOOMD's; started in {spread(seconds, 1)} s"
    )


def threads(engine: str, preset: str) -> None:
    simulation = start(preset, {"start.cells": 100_000}, engine)
    simulation.advance(300)

    def cost(count: int) -> float:
        hoomd_avm.set_threads(count)
        return cost_per_cell(simulation, THREAD_STEPS)

    speedups = spread([cost(1) / cost(2) for _ in range(THREAD_TURNS)], 2)
    print(f"{engine}, {preset}, 100,000 cells: two threads are {speedups} times as fast as one")


if __name__ == "__main__":
    for name in ENGINES:
        million(name)
        threads(name, "confluent")
        threads(name, "spreading")
