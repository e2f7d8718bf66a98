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
from hoomd_avm.assay._engines import Running

WARM_UP_STEPS, TIMED_STEPS, REPEATS = 1000, 200, 9
WORK: dict[str, tuple[str, Changes]] = {
    "confluent, 10,000 cells": ("confluent", {}),
    "spreading, 4,000 cells": ("spreading", {}),
    "spreading in a box 300 times as wide": ("spreading", {"start.margin_um": 500_000.0}),
    "finite Voronoi, 10,000 cells": ("confluent", FINITE_VORONOI),
    "fluid, 10,000 cells": ("confluent", FLUID),
    "division and death, 10,000 cells": ("spreading", DIVIDING),
}


def print_row(work: str, engine: str, simulation: Running) -> None:
    simulation.advance(WARM_UP_STEPS)
    # Q is taken afresh beside each timing, since a shared machine drifts.
    pairs = [(cost_per_cell(simulation, TIMED_STEPS), yardstick()) for _ in range(REPEATS)]
    costs, ratios = [1e9 * cost for cost, _ in pairs], [q / cost for cost, q in pairs]
    print(f"| {work} | {engine} | {spread(costs)} | {spread(ratios, 1)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gpu", action="store_true", help="time HOOMD on a GPU instead")
    engines, device = (["hoomd"], "gpu") if parser.parse_args().gpu else (ENGINES, "cpu")
    hoomd_avm.set_threads(1)
    print(f"{device}, instruction set {_core.instruction_set()}, Q = {yardstick() * 1e6:.1f} us\n")
    print("| Work | Engine | ns per cell and step | Q over that |\n|---|---|---|---|")
    for name, (preset, changes) in WORK.items():
        for engine in engines:
            print_row(name, engine, start(preset, changes, engine, device))
        if "hoomd" in engines and device == "cpu" and not changes:
            plain = start(preset, changes, "hoomd")
            use_hoomds_own_classes(plain)
            print_row(name, "hoomd, with its own integrator", plain)
    print()
    for engine in engines:
        with tempfile.TemporaryDirectory() as folder:
            seconds = assay.run(assay.load("spreading"), folder, engine, device=device).seconds
        print(f"`spreading`'s 35 h, with its trajectory, on the {engine} engine: {seconds:.1f} s")


if __name__ == "__main__":
    main()
