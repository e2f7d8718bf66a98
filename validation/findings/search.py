"""The search over the values that the paper leaves out, on seeds that the verdicts do not use.

Usage: python -m validation.findings.search strip|overdamped|fingers|islands [POINTS [FOLDER]]

The points lie on a Sobol sequence, since no grid can cover this many values jointly. Each has a
seed of its own. The command resumes, and writes FOLDER/NAME.csv.
"""

import math
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas
from scipy.stats import qmc

from hoomd_avm import analysis

from . import collisions, spreading
from .runs import Runs

Values = Mapping[str, float]
Figures = dict[str, float]
# Narrow enough to be cheap, and long enough to hold a swirl.
STRIP_UM = (400.0, 1600.0)
COLLISION_AREA_UM2 = 2728.0


@dataclass(frozen=True)
class Search:
    """A range that excludes zero is searched on a logarithmic scale."""

    preset: str
    ranges: Mapping[str, tuple[float, float]]
    changes: Callable[[Values], dict[str, Any]]
    figures: Callable[[Runs, int], Figures]

    def point(self, fractions: list[float]) -> dict[str, float]:
        return {
            name: float(
                f"{low * (high / low) ** x if low * high > 0 else low + x * (high - low):.3g}"
            )
            for (name, (low, high)), x in zip(self.ranges.items(), fractions, strict=True)
        }


def _scaled(unit: float, values: Values) -> dict[str, Any]:
    return {
        "length_unit_um": unit,
        "mechanics.r_max_um": 4 * unit,
        "mechanics.core_stiffness": values["core stiffness"],
        "mechanics.core_diameter_um": values["core diameter"] * unit,
        "inertial.mass": values["mass"],
        "inertial.memory": values["memory"] > 0.5,
    }


def _strip_start(area: float, width: float, length: float) -> dict[str, Any]:
    cells = round(width * length / area)
    return {"start.cell_area_um2": area, "start.cells": cells, "start.aspect": length / width}


def _strip(values: Values) -> dict[str, Any]:
    A0 = math.pi * values["unit"] ** 2
    changes = {
        "types.cell.A0_um2": A0,
        "types.cell.division_rate": values["r_d"],
        "inertial.rim_sigma0_um_per_h2": max(values["rim noise"], 0.0),
        "time.dt_h": 0.01 if values["mass"] > 0.2 else 0.005,
        "start.margin_um": 3000.0,
    }
    start = _strip_start(values["start"] * A0, *STRIP_UM)
    return spreading.FINE_FRAMES | _scaled(values["unit"], values) | start | changes


def _strip_figures(runs: Runs, seed: int) -> Figures:
    seen = runs.observe(spreading.observe, seed)
    order, (length, swirl) = seen.flow.order, spreading.sizes(seen.flow.correlations)
    first, last = (analysis.Cells(seen.snapshots[k]).areas.sum() for k in (0, -1))
    return {
        "front speed": (last - first) / 2 / STRIP_UM[1] / 33,
        "fingers": seen.fingers,
        "tip speed": seen.tip_speed / seen.front_speed,
        "order": order.y[-10:].mean(),
        "order trend": 10 * analysis.trend(order.x, order.y),
        "length": pandas.Series(length.y).mean(),
        "swirl": pandas.Series(swirl.y).mean(),
        "length trend": analysis.trend(length.x, length.y),
        "swirl trend": analysis.trend(swirl.x, swirl.y),
        "edge area": seen.areas.edge_over_inside,
        "periodic": spreading.share_periodic(seen.records.speeds),
        "rebound": spreading.rebound(seen.records.autocorrelation),
    }


def _overdamped(values: Values) -> dict[str, Any]:
    rates = ("to_neighbors_per_h", "to_velocity_per_h")
    motion = {
        name: max(values[name], 0.0) for name in ("gamma", "v0_um_per_h", "D_r_per_h", *rates)
    }
    return _strip_start(250 * values["start"], 400.0, 500.0) | {
        "inertial": None,
        "overdamped": motion,
        "types.cell.division_rate": values["r_d"],
        "time.frame_interval_h": 1.0,
        "time.dt_h": 0.01 if values["gamma"] > 2 else 0.005,
    }


def _area_figures(runs: Runs, seed: int) -> Figures:
    return {"edge area": runs.observe(spreading.observe_areas, seed).edge_over_inside}


def _collision(preset: str, values: Values) -> dict[str, Any]:
    """The cells keep their target area in model units, and so their shape index."""
    unit = math.sqrt(COLLISION_AREA_UM2 / math.pi / values["start"])
    changes = _scaled(unit, values)
    for name in ("wt", "ras", *("wt_mixer", "ras_mixer") * (preset == "collision-islands")):
        changes[f"types.{name}.A0_um2"] = math.pi * unit**2
        changes[f"types.{name}.start_velocity_um_per_h"] = values["start velocity"]
    return changes


def _collision_figures(runs: Runs, seed: int) -> Figures:
    seen = runs.observe(collisions.observe, seed)
    figures = {
        "advance": seen.position.y[0] - seen.position.y[-1],
        "fingers": seen.fingers,
        "islands": seen.islands.y[-1],
    }
    if runs.preset == "collision-islands":
        figures["three periods"] = collisions.is_three_periods(collisions.grouped(seen))
    return figures


CORE = {"core stiffness": (3.0, 30.0), "core diameter": (0.6, 1.4)}
COLLISION = {
    "memory": (0.0, 1.0),
    "mass": (0.5, 100.0),
    "start": (0.85, 1.15),
    "start velocity": (-40.0, -3.0),
    **CORE,
}
SEARCHES = {
    "strip": Search(
        "spreading",
        {
            "memory": (0.0, 1.0),
            "mass": (0.05, 5.0),
            "r_d": (0.01, 2.0),
            "start": (0.8, 1.7),
            "unit": (7.5, 13.0),
            # Half of the points have none.
            "rim noise": (-95.0, 95.0),
            **CORE,
        },
        _strip,
        _strip_figures,
    ),
    "overdamped": Search(
        "spreading",
        {
            "gamma": (0.5, 20.0),
            "v0_um_per_h": (1.0, 30.0),
            "D_r_per_h": (0.02, 2.0),
            "to_neighbors_per_h": (-2.0, 4.0),
            "to_velocity_per_h": (-2.0, 4.0),
            "r_d": (0.01, 1.0),
            "start": (0.8, 1.7),
        },
        _overdamped,
        _area_figures,
    ),
    **{
        name: Search(preset, COLLISION, lambda v, p=preset: _collision(p, v), _collision_figures)
        for name, preset in [("fingers", "collision-fingers"), ("islands", "collision-islands")]
    },
}


def figures_at(search: Search, values: Values, seed: int, folder: Path) -> dict[str, Any]:
    runs = Runs(folder, search.preset, search.changes(values))
    try:
        return {**values, "seed": seed, **search.figures(runs, seed)}
    except (RuntimeError, ValueError) as error:
        return {**values, "seed": seed, "failure": str(error)}


def main(name: str, points: str = "64", folder: str = "build/validation/search") -> None:
    warnings.simplefilter("ignore")
    search, rows = SEARCHES[name], []
    Path(folder).mkdir(parents=True, exist_ok=True)
    sequence = qmc.Sobol(len(search.ranges), seed=0).random(int(points))
    for seed, fractions in enumerate(sequence, 1):
        rows.append(figures_at(search, search.point(list(fractions)), seed, Path(folder)))
        pandas.DataFrame(rows).to_csv(Path(folder) / f"{name}.csv", index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
