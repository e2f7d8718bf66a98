"""Two ranks against one, beside what two independent processes get from this machine."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from typing import Any

from workloads import start

import hoomd_avm
from hoomd_avm import assay
from hoomd_avm._hoomd.link import hoomd_is_installed

CELLS, WARM_UP_STEPS, TIMED_STEPS, REPEATS = 100_000, 200, 400, 3
# What HOOMD sends for a ghost each step: one Scalar4 of position, and one more with Alignment.
BYTES_PER_GHOST = 32
HALO_IN_R_MAX = 4.25
# Assumed, as of a common InfiniBand network.
LATENCY_S, BYTES_PER_S = 2e-6, 5e9


def measure(begin_at: float) -> None:
    """As one rank: print the time per step and the share of ghosts."""
    hoomd_avm.set_threads(1)
    engine: Any = start("confluent", {"start.cells": CELLS}, "hoomd")
    engine.advance(WARM_UP_STEPS)
    time.sleep(max(0.0, begin_at - time.time()))
    engine.simulation.device.communicator.barrier()
    began = time.perf_counter()
    engine.advance(TIMED_STEPS)
    seconds = (time.perf_counter() - began) / TIMED_STEPS
    with engine.simulation.state.cpu_local_snapshot as local:
        owned, ghosts = len(local.particles.tag), len(local.particles.ghost_tag)
    if engine.simulation.device.communicator.rank == 0:
        print(json.dumps({"seconds": seconds, "owned": owned, "ghosts": ghosts}))


def launch(ranks: int, copies: int = 1) -> list[dict[str, float]]:
    command = ["mpirun", "-n", str(ranks), "--bind-to", "none", sys.executable, __file__]
    # Copies wait for a common start, so that they really compete.
    command.append(str(time.time() + 15 * (copies > 1)))
    environment = os.environ | {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    }
    processes = [
        subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE)
        for _ in range(copies)
    ]
    return [json.loads(process.communicate()[0]) for process in processes]


def extrapolate(seconds_per_cell: float, cells: int = 10_000_000, ranks: int = 1024) -> str:
    """Square domains at unit density, in which a ghost costs as much as a cell."""
    owned, halo = cells / ranks, HALO_IN_R_MAX * assay.load("confluent").mechanics.r_max_um
    ghosts = (math.sqrt(owned) + 2 * halo) ** 2 - owned
    # Four exchanges of ghosts, and one reduction to decide on migration.
    network = (4 + math.log2(ranks)) * LATENCY_S + BYTES_PER_GHOST * ghosts / BYTES_PER_S
    step = seconds_per_cell * (owned + ghosts) + network
    return (
        f"A model, not a measurement, of {cells:,} cells on {ranks:,} ranks: {ghosts / owned:.0%} "
        f"ghosts, {BYTES_PER_GHOST * ghosts / 1e3:.0f} kB and {1e3 * step:.1f} ms per step, of "
        f"which {1e3 * network:.2f} ms network; efficiency {seconds_per_cell * owned / step:.0%}."
    )


def main() -> None:
    speedups, ceilings = [], []
    for _ in range(REPEATS):
        (one,), (two,), pair = launch(1), launch(2), launch(1, copies=2)
        speedups.append(one["seconds"] / two["seconds"])
        ceilings.append(sum(one["seconds"] / copy["seconds"] for copy in pair))
    print(f"confluent, {CELLS:,} cells: {1e9 * one['seconds'] / CELLS:.0f} ns per cell on 1 rank")
    for name, values in [("2 ranks", speedups), ("2 independent processes", ceilings)]:
        low, middle, high = min(values), statistics.median(values), max(values)
        print(f"{name}: {middle:.2f} times one ({low:.2f} to {high:.2f})")
    print(
        f"A rank has {two['ghosts']:,} ghosts for {two['owned']:,} cells "
        f"({two['ghosts'] / two['owned']:.1%}) and receives "
        f"{BYTES_PER_GHOST * two['ghosts']:,} bytes in a step without migration."
    )
    print(extrapolate(one["seconds"] / CELLS))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(float(sys.argv[1]))
    elif hoomd_is_installed():
        # Asked of a child, since mpirun cannot be started from a process that has begun MPI.
        probe = "import hoomd, sys; sys.exit(not hoomd.version.mpi_enabled)"
        if subprocess.run([sys.executable, "-c", probe]).returncode == 0:
            main()
        else:
            print("MPI scaling was not measured: this HOOMD-blue has no MPI.")
    else:
        print("MPI scaling was not measured: HOOMD-blue is not installed.")
