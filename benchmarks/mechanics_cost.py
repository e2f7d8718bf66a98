"""The time that `minimize`, `hessian` and `moduli` take on a disordered solid of 10,000 cells."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from workloads import spread

import hoomd_avm
from hoomd_avm import geometry

BOX = (100, 100)
ENERGY: dict[str, Any] = {"K": 2, "Gamma": 2, "A0": 1, "Lambda": -7.2, "r_max": 4}


def timed(function: Callable[..., Any], points: Any) -> Any:
    seconds = []
    for _ in range(5):
        began = time.process_time()
        result = function(points, BOX, **ENERGY)
        seconds.append(time.process_time() - began)
    print(f"| {function.__name__} | {spread(seconds, 3)} |", flush=True)
    return result


def main() -> None:
    hoomd_avm.set_threads(1)
    print("| Work | Seconds |\n|---|---|")
    minimum = timed(geometry.minimize, np.random.default_rng(1).uniform(-50, 50, (10_000, 2)))
    timed(geometry.hessian, minimum.points)
    timed(geometry.moduli, minimum.points)


if __name__ == "__main__":
    main()
