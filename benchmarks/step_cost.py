"""The cost of a whole step per cell on one thread, and of a whole run."""

import argparse
import tempfile

from workloads import (
    DIVIDING,
    ENGINES,
    FINITE_VORONOI,
    FLUID,
    Changes,
    cost_per_cell,
    spread,
    start,
    use_hoomds_own_classes,
)
from yardstick import yardstick

import hoomd_avm
from hoomd_avm import _core, assay
from hoomd_avm.assay._engines.choice import Running

WARM_UP_STEPS, TIMED_STEPS, REPEATS = 1000, 200, 15
WORK: dict[str, tuple[str, Changes]] = {
    "confluent, 10,000 cells": ("confluent", {}),
    "spreading, 4,000 cells": ("spreading", {}),
    "spreading in a box 300 times as wide": ("spreading", {"start.margin_um": 500_000.0}),
    "finite Voronoi, 10,000 cells": ("confluent", FINITE_VORONOI),
    "fluid, 10,000 cells": ("confluent", FLUID),
    "division and death, 10,000 cells": ("spreading", DIVIDING),
}


def print_rows(simulations: dict[tuple[str, str], Running]) -> None:
    """They take turns, each with a fresh Q, since a shared machine drifts."""
    for simulation in simulations.values():
        simulation.advance(WARM_UP_STEPS)
    turns = [
        [(cost_per_cell(one, TIMED_STEPS), yardstick()) for one in simulations.values()]
        for _ in range(REPEATS)
    ]
    print("| Work | Engine | ns per cell and step | Q over that |\n|---|---|---|---|")
    for (work, engine), pairs in zip(simulations, zip(*turns, strict=True), strict=True):
        costs, ratios = [1e9 * cost for cost, _ in pairs], [q / cost for cost, q in pairs]
        print(f"| {work} | {engine} | {spread(costs)} | {spread(ratios)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gpu", action="store_true", help="time HOOMD on a GPU instead")
    engines, device = (["hoomd"], "gpu") if parser.parse_args().gpu else (ENGINES, "cpu")
    hoomd_avm.set_threads(1)
    print(f"{device}, instruction set {_core.instruction_set()}, Q = {yardstick() * 1e6:.1f} us\n")
    simulations = {}
    for name, (preset, changes) in WORK.items():
        for engine in engines:
            simulations[name, engine] = start(preset, changes, engine, device)
        if "hoomd" in engines and device == "cpu" and not changes:
            plain = start(preset, changes, "hoomd")
            use_hoomds_own_classes(plain)
            simulations[name, "hoomd, with its own integrator"] = plain
    print_rows(simulations)
    print()
    for engine in engines:
        with tempfile.TemporaryDirectory() as folder:
            seconds = assay.run(assay.load("spreading"), folder, engine, device=device).seconds
        print(f"`spreading`'s 35 h, with its trajectory, on the {engine} engine: {seconds:.1f} s")


if __name__ == "__main__":
    main()
