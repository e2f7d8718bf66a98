"""Two ranks against one, beside what two independent processes get from this machine."""

import json
import sys
import time
from typing import Any

from workloads import GROWING, Changes, launch, mpi_is_missing, spread, start

import hoomd_avm

WARM_UP_STEPS, TIMED_STEPS, REPEATS = 200, 400, 5
WORK: dict[str, Changes] = {"confluent": {"start.cells": 100_000}, "spreading": GROWING}


def measure(preset: str, begin_at: str) -> None:
    """As one rank: print the time per step and particle, and the fraction of ghosts."""
    hoomd_avm.set_threads(1)
    engine: Any = start(preset, WORK[preset], "hoomd")
    engine.advance(WARM_UP_STEPS)
    time.sleep(max(0.0, float(begin_at) - time.time()))
    engine.simulation.device.communicator.barrier()
    began = time.perf_counter()
    engine.advance(TIMED_STEPS)
    seconds = (time.perf_counter() - began) / TIMED_STEPS / engine.simulation.state.N_particles
    with engine.simulation.state.cpu_local_snapshot as local:
        ghosts = len(local.particles.ghost_tag) / len(local.particles.tag)
    if engine.simulation.device.communicator.rank == 0:
        print(json.dumps({"seconds": seconds, "ghosts": ghosts}))


def compare(preset: str) -> None:
    costs, speedups, ceilings = [], [], []
    for _ in range(REPEATS):
        (one,), (two,) = (launch([__file__, preset, "0"], ranks) for ranks in (1, 2))
        # The copies wait for a common start, so that they really compete.
        pair = launch([__file__, preset, str(time.time() + 8)], 1, copies=2)
        costs.append(1e9 * one["seconds"])
        speedups.append(one["seconds"] / two["seconds"])
        ceilings.append(sum(one["seconds"] / copy["seconds"] for copy in pair))
    print(
        f"{preset}: {spread(costs)} ns per particle and step on one rank. Two ranks, with "
        f"{two['ghosts']:.1%} ghosts, are {spread(speedups, 2)} times as fast, and two "
        f"independent processes {spread(ceilings, 2)}."
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(*sys.argv[1:])
    elif cause := mpi_is_missing():
        print(f"MPI scaling was not measured: {cause}.")
    else:
        for name in WORK:
            compare(name)
