"""Two ranks against one, beside what two independent simulations get from this machine.

The three take short turns in one job, so that the machine's drift falls on them alike. The
cores of a shared machine differ, so one rank is timed on each, and a pair by its slower half.
"""

import json
import sys
import time
from typing import Any

from workloads import GROWING, Changes, launch, mpi_is_missing, spread, start

import hoomd_avm

STEPS, TURNS = 200, 15
WORK: dict[str, Changes] = {"confluent": {"start.cells": 100_000}, "spreading": GROWING}


def cost(engine: Any) -> float:
    """Seconds per step and particle."""
    began = time.perf_counter()
    engine.advance(STEPS)
    return float((time.perf_counter() - began) / STEPS / engine.simulation.state.N_particles)


def measure(preset: str) -> None:
    """As one of two ranks."""
    from hoomd_avm._hoomd.roster import ranks_of

    hoomd_avm.set_threads(1)
    shared: Any = start(preset, WORK[preset], "hoomd")
    alone, beside = (start(preset, WORK[preset], "hoomd", ranks=1) for _ in range(2))
    world, costs = shared.simulation.device.communicator, []
    for _ in range(1 + TURNS):
        world.barrier()
        two = cost(shared)
        began, pair = time.perf_counter(), cost(beside)
        waited = time.perf_counter() - began
        for rank in range(2):
            world.barrier()
            if world.rank == rank:
                one = cost(alone)
            else:
                # A rank that waits in MPI would keep its core busy.
                time.sleep(waited)
        ones, pairs = zip(*ranks_of(world).pool((one, pair)), strict=True)
        costs.append((sum(ones) / 2, two, max(pairs)))
    with shared.simulation.state.cpu_local_snapshot as local:
        ghosts = len(local.particles.ghost_tag) / len(local.particles.tag)
    if world.rank == 0:
        print(json.dumps({"costs": costs[1:], "ghosts": ghosts}))


def compare(preset: str) -> None:
    found = launch([__file__, preset], 2)
    rows = [
        (1e9 * one, one / two, 2 * one / pair, pair / two / 2) for one, two, pair in found["costs"]
    ]
    one, speedup, ceiling, efficiency = (
        spread(list(column), 2) for column in zip(*rows, strict=True)
    )
    print(
        f"{preset}: {one} ns per particle and step on one rank. Two ranks, with "
        f"{found['ghosts']:.1%} ghosts, are {speedup} times as fast, and two independent "
        f"simulations {ceiling}. The ranks reach a fraction {efficiency} of that."
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(sys.argv[1])
    elif cause := mpi_is_missing():
        print(f"MPI scaling was not measured: {cause}.")
    else:
        for name in WORK:
            compare(name)
