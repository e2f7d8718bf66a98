"""The default threads against one, on an idle machine and beside a busy process on each core."""

import subprocess
import sys
import time

from workloads import spread, start

import hoomd_avm

TURNS, STEPS = 15, 300


def slowdowns(cells: int) -> list[float]:
    simulation, ratios = start("confluent", {"start.cells": cells}, "builtin"), []
    for _ in range(TURNS):
        seconds = []
        for count in (None, 1):
            hoomd_avm.set_threads(count)
            began = time.perf_counter()
            simulation.advance(STEPS * 10_000 // cells)
            seconds.append(time.perf_counter() - began)
        ratios.append(seconds[0] / seconds[1])
    return ratios


def main() -> None:
    cores = hoomd_avm.threads()
    print(f"| Busy processes | Cells | Time with {cores} threads over one |\n|---|---|---|")
    for count in (0, cores):
        busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
        try:
            for cells in (10_000, 100_000):
                print(f"| {count} | {cells:,} | {spread(slowdowns(cells), 2)} |", flush=True)
        finally:
            for process in busy:
                process.kill()
                process.wait()


if __name__ == "__main__":
    main()
