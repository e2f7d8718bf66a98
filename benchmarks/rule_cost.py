"""What a rule, called every 10 steps on 10,000 cells, adds to a step."""

import time

from workloads import ENGINES, spread

import hoomd_avm
from hoomd_avm import Cells, assay

WARM_UP_STEPS, TIMED_STEPS, REPEATS = 500, 100, 31


def signal(cells: Cells, dt: float) -> None:
    cells["signal"] += dt * (cells.neighbor_mean("signal") - cells["signal"])


def signal_and_area(cells: Cells, dt: float) -> None:
    signal(cells, dt)
    cells["A0"] += dt * (cells["area"] - cells["A0"]) / 2


def signal_and_perimeter(cells: Cells, dt: float) -> None:
    signal(cells, dt)
    cells["P0"] = 3.84 + 0.02 * cells["signal"]


def seconds(simulation: assay.Simulation, steps: int) -> float:
    began = time.perf_counter()
    simulation.advance(steps=steps)
    return time.perf_counter() - began


def main() -> None:
    hoomd_avm.set_threads(1)
    print("| Rule | Engine | % added to a step |\n|---|---|---|")
    for rule in (signal, signal_and_area, signal_and_perimeter):
        for engine in ENGINES:
            plain, ruled = (assay.Simulation("confluent", engine=engine) for _ in range(2))
            ruled.add_field("signal", 0.5)
            ruled.add_rule(rule, period=10)
            for simulation in (plain, ruled):
                simulation.advance(steps=WARM_UP_STEPS)
            added = [
                100 * (seconds(ruled, TIMED_STEPS) / seconds(plain, TIMED_STEPS) - 1)
                for _ in range(REPEATS)
            ]
            print(f"| {rule.__name__} | {engine} | {spread(added)} |", flush=True)


if __name__ == "__main__":
    main()
