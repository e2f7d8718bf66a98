"""The time of a run's report beside that of its simulation, and with ten times the frames.

Usage: python analysis_cost.py [RUN] [--repeats N] [--ratio-only]. Without a run's folder it takes
the `spreading` preset. Every time is that of a whole command, with its imports.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import gsd.hoomd
import numpy as np

MEASURE = """
import sys, time
from hoomd_avm import analysis, io
began = time.perf_counter()
analysis.measure(io.read(sys.argv[1]))
print(time.perf_counter() - began)
"""


def cost(*arguments: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a fresh Python."""
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        _, status, usage = os.wait4(process.pid, 0)
        if status or process.stdout is None:
            raise SystemExit(f"{command} failed.")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return time.perf_counter() - began, megabytes, process.stdout.read()


def lengthen(run: Path, path: Path, times: int) -> int:
    """Write the run forward and backward, so that a longer file has the same work per frame."""
    with gsd.hoomd.open(run / "trajectory.gsd") as source, gsd.hoomd.open(path, "w") as file:
        count = len(source)
        for index in range(times * count):
            turn, place = divmod(index, count)
            frame = source[count - 1 - place if turn % 2 else place]
            frame.log["hoomd_avm/time_h"] = np.array([index / 2])
            file.append(frame)
    return times * count


def timed(*arguments: object, threads: int | None) -> tuple[float, float]:
    """Wall and CPU seconds of a hoomd-avm command. Without `threads` it may use every core."""
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
    settings = {name: value for name, value in os.environ.items() if name not in names}
    settings |= dict.fromkeys(names, str(threads)) if threads else {}
    command = [sys.executable, "-m", "hoomd_avm", *map(str, arguments), "--overwrite"]
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    wall, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        raise SystemExit(f"{command} failed: {done.stderr}")
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def print_ratio(assay: Path | str, run: Path, repeats: int) -> None:
    """Simulate into `run` and analyse that, in turns, and print the medians."""
    simulate = ("run", assay, "-o", run, "--engine", "builtin", "--no-report")
    analyze = ("analyze", run, "-o", run.with_name("report"))
    commands = {
        "simulation, one thread": (simulate, 1),
        "analyze, OMP_NUM_THREADS=1": (analyze, 1),
        "analyze": (analyze, None),
    }
    rounds = [[timed(*c, threads=n) for c, n in commands.values()] for _ in range(repeats)]
    medians = np.median(rounds, axis=0)
    print("| Command | Wall (s) | CPU (s) | Wall over the simulation's | CPU over the same |")
    print("|---|---|---|---|---|")
    for name, seconds in zip(commands, medians, strict=True):
        values = " | ".join(f"{value:.2f}" for value in (*seconds, *seconds / medians[0]))
        print(f"| {name} | {values} |", flush=True)


def print_growth(run: Path, scratch: Path) -> None:
    print("\n| Frames | analyze (s) | Peak of one process (MB) | measure alone (s) | Peak (MB) |")
    print("|---|---|---|---|---|")
    rows = []
    for times in (1, 10):
        path = scratch / f"{times}.gsd"
        count = lengthen(run, path, times)
        seconds, peak, _ = cost("-m", "hoomd_avm", "analyze", path, "-o", scratch / str(times))
        _, measure_peak, measure_seconds = cost("-c", MEASURE, path)
        rows.append([seconds, peak, float(measure_seconds), measure_peak])
        print(f"| {count} | {' | '.join(f'{value:.1f}' for value in rows[-1])} |", flush=True)
    print(f"| ratio | {' | '.join(f'{value:.2f}' for value in np.divide(rows[1], rows[0]))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", nargs="?", type=Path, help="Its assay.toml is simulated again.")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--ratio-only", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        assay = options.run / "assay.toml" if options.run else "spreading"
        print_ratio(assay, scratch / "run", max(1, options.repeats))
        if not options.ratio_only:
            print_growth(options.run or scratch / "run", scratch)


if __name__ == "__main__":
    main()
