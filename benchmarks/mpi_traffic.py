"""What a rank receives in a step, as ranks are added with a fixed number of cells each.

These are counts, not timings, so the ranks may outnumber the cores.
"""

import ctypes
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from workloads import GROWING, launch, mpi_is_missing, start

from hoomd_avm import assay
from hoomd_avm.assay._engines.choice import open_engine

CELLS_PER_RANK, WARM_UP_STEPS, COUNTED_STEPS = 10_000, 100, 1000
NAMES = ("collective calls", "collective bytes", "messages", "message bytes")


def count(library: str, cells: str) -> None:
    """As one rank: print the means per step, each for the rank that has most."""
    import hoomd

    ranks = hoomd.communicator.Communicator().num_ranks
    engine: Any = start("spreading", GROWING | {"start.cells": ranks * int(cells)}, "hoomd")
    engine.advance(WARM_UP_STEPS)
    traffic = (ctypes.c_longlong * len(NAMES)).in_dll(ctypes.CDLL(library), "traffic")
    _, division = updaters = engine.simulation.operations.updaters

    def totals() -> Any:
        rim = updaters[0]
        halo = rim.tessellation._cpp_obj.counts()
        return np.array([*traffic, division.divisions, rim.inserted, rim.removed, *halo])

    before = totals()
    engine.advance(COUNTED_STEPS)
    names = [*NAMES, "divisions", "rim insertions", "rim removals"]
    names += ["choices of ghosts", "migrations", "rebuilds"]
    found = dict(zip(names, (totals() - before) / COUNTED_STEPS, strict=True))
    with engine.simulation.state.cpu_local_snapshot as local:
        found |= {"particles": len(local.particles.tag), "ghosts": len(local.particles.ghost_tag)}
    team = open_engine("hoomd").team
    pooled = team.pool(found)
    if team.is_root:
        print(json.dumps({name: max(own[name] for own in pooled) for name in found}))


def traffic(ranks: int, cells_per_rank: int = CELLS_PER_RANK) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        library, source = f"{folder}/traffic.so", Path(__file__).with_suffix(".c")
        subprocess.run(["mpicc", "-shared", "-fPIC", "-o", library, source], check=True)
        options = ["--oversubscribe", "-x", f"LD_PRELOAD={library}"]
        return dict(launch([__file__, "count", library, str(cells_per_rank)], ranks, options))


def peak_memory(cells: str) -> None:
    """As one rank: print the peak bytes of the root and of the others, for a start and a frame."""
    team = open_engine("hoomd").team
    changes = GROWING | {"start.cells": int(cells), "relax.max_h": 0.0, "time.duration_h": 0.05}
    with tempfile.TemporaryDirectory() as folder:
        assay.run(assay.load("spreading", changes), team.pool(folder)[0], "hoomd")
    root, *others = team.pool(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    if team.is_root:
        print(json.dumps({"root": root, "others": max(others)}))


def tag_cost() -> None:
    """Print what a birth on another rank costs this one, which has to list its tag."""
    from hoomd_avm._hoomd.operation import component

    engine: Any = start("confluent", {"start.cells": 100}, "hoomd")
    particles, births, batches = engine.simulation.state._cpp_sys_def.getParticleData(), 50_000, 200
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for _ in range(batches):
        component.add_blanks(particles, births, [])
    seconds, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        json.dumps(np.divide([1e9 * seconds, 1024 * (after - before)], births * batches).tolist())
    )


def main() -> None:
    rows = {ranks: traffic(ranks) for ranks in (2, 4, 8)}
    print(f"| Per step | {' | '.join(f'{ranks} ranks' for ranks in rows)} |\n{'|---' * 4}|")
    for name in rows[2]:
        print(f"| {name} | {' | '.join(f'{row[name]:,.3f}' for row in rows.values())} |")
    print(
        "A birth elsewhere costs {:.0f} ns and {:.0f} bytes.".format(*launch([__file__, "tags"], 1))
    )
    sizes = (100_000, 500_000)
    small, large = (launch([__file__, "memory", str(n)], 8, ["--oversubscribe"]) for n in sizes)
    for name in small:
        growth = (large[name] - small[name]) / (sizes[1] - sizes[0])
        print(f"Peak bytes for each cell of the whole tissue on 8 ranks, {name}: {growth:.0f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        work: Any = {"count": count, "memory": peak_memory, "tags": tag_cost}[sys.argv[1]]
        work(*sys.argv[2:])
    elif cause := mpi_is_missing():
        print(f"MPI traffic was not counted: {cause}.")
    else:
        main()
