"""What `time.dt_h = "auto"` saves, and whether it keeps a run's statistics."""

import statistics
import time

import numpy as np
from workloads import Changes

import hoomd_avm
from hoomd_avm import assay

SEEDS = range(1, 11)
LOOKS = 10
# With the rim's repairs and the divisions as often in an hour.
HALF: Changes = {"time.dt_h": 0.0025, "rim.period": 10, "turnover.period": 20}
AUTO: Changes = {"time.dt_h": "auto"}
WORK: list[tuple[str, Changes, dict[str, Changes]]] = [
    ("spreading-growing", {}, {"0.0025 h": HALF, "0.005 h": {}, "auto": AUTO}),
    ("mdck-expansion", {"start.cells": 300}, {"0.005 h": {}, "auto": AUTO}),
]
HEADINGS = ("CPU s", "Front speed (um/h)", "Cells", "Mean speed (um/h)", "Shape index")


def observe(preset: str, changes: Changes) -> list[float]:
    """Over the second half of the run. Looking at the tissue is not timed."""
    began = time.process_time()
    simulation = assay.Simulation(preset, changes, "builtin")
    hours = simulation.assay.time.duration_h / 2
    simulation.advance(hours)
    seconds, looks = time.process_time() - began, []
    for look in range(LOOKS + 1):
        began = time.process_time()
        simulation.advance(hours / LOOKS * bool(look))
        seconds += time.process_time() - began
        table, frame = simulation.table(), simulation.frame()
        assert table is not None and frame is not None and frame.box is not None
        area, is_strip = table["area"].sum(), simulation.assay.start.shape == "strip"
        front = area / frame.box.Ly / 2 if is_strip else np.sqrt(area / np.pi)
        speed = np.hypot(table["vx"], table["vy"]).mean()
        looks.append((simulation.time, front, speed, table["shape_index"].mean(), len(table)))
    times, fronts, speeds, shapes, cells = np.transpose(looks)
    return [seconds, np.polyfit(times, fronts, 1)[0], cells[-1], speeds.mean(), shapes.mean()]


def main() -> None:
    hoomd_avm.set_threads(1)
    print(f"| Preset | Step | {' | '.join(HEADINGS)} |\n{'|---' * (2 + len(HEADINGS))}|")
    for preset, size, clocks in WORK:
        turns = [
            [observe(preset, size | clock | {"seed": seed}) for clock in clocks.values()]
            for seed in SEEDS
        ]
        for name, rows in zip(clocks, zip(*turns, strict=True), strict=True):
            figures = (
                f"{statistics.mean(values):.5g} +- {statistics.stdev(values):.2g}"
                for values in zip(*rows, strict=True)
            )
            print(f"| {preset} | {name} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
