"""The time and memory of reading a large table of tracks, beside those of pandas.read_csv.

Usage: python table_cost.py [ROWS]. Imports are not timed, and the best of three runs counts.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from analysis_cost import cost

FRAMES, REPEATS = 200, 3
READERS = {
    "pandas.read_csv": "pandas.read_csv(sys.argv[1])",
    "io.read": "io.read(sys.argv[1])",
    "io.read and every frame": "for frame in io.read(sys.argv[1]): pass",
}
TIMED = """
import sys, time, pandas
from hoomd_avm import io
began = time.perf_counter(), time.process_time()
{}
print(time.perf_counter() - began[0], time.process_time() - began[1])
"""


def write_tracks(path: Path, rows: int) -> None:
    """Cells that wander about a lattice, one frame after another."""
    cells, rng = rows // FRAMES, np.random.default_rng(0)
    homes = 20.0 * np.column_stack(np.divmod(np.arange(cells), int(cells**0.5)))
    with path.open("w", newline="") as file:
        for frame in range(FRAMES):
            homes += rng.normal(0, 0.5, homes.shape)
            table = pd.DataFrame({"track_id": np.arange(cells), "frame": frame})
            table[["x", "y"]] = homes.round(3)
            table.to_csv(file, index=False, header=not frame)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "tracks.csv"
        write_tracks(path, int(sys.argv[1]) if sys.argv[1:] else 2_000_000)
        print("| Reader | Time (s) | CPU (s) | Peak (MB) | Time over pandas' | CPU over pandas' |")
        print("|---|---|---|---|---|---|")
        results = []
        for name, code in READERS.items():
            runs = [cost("-c", TIMED.format(code), path) for _ in range(REPEATS)]
            results.append(np.min([[*map(float, out.split()), peak] for _, peak, out in runs], 0))
            values = [*results[-1], *(results[-1] / results[0])[:2]]
            print(f"| {name} | {' | '.join(f'{value:.2f}' for value in values)} |", flush=True)


if __name__ == "__main__":
    main()
