"""What joins the `Measurements` from a pass of its own over the frames."""

from dataclasses import replace

import numpy as np

from ..io import Trajectory
from ._cells.populations import Populations
from ._curves import Curve
from ._measurements import AREA, DENSITY, LENGTH, MODEL, NUMBER, TIME, Measurements, in_units
from ._motion.rheology import rheology
from ._structure.summary import COLUMNS, structure_rows

# By their columns in the tables of `structure`.
SERIES = {
    "elongation": "elongation",
    "nematic_order": "nematic order",
    "plus_defects": "defects of charge +1/2",
    "minus_defects": "defects of charge -1/2",
    "clusters": "clusters",
    "largest_cluster": "cells in the largest cluster",
}
# The table, its columns for x and y, and the name and unit of x.
CURVES = {
    "g(r)": ("pairs", "distance", "g", "distance", LENGTH),
    "S(k)": ("structure_factor", "wavenumber", "S", "wavenumber", "1/{L}"),
    "hexatic correlation": ("pairs", "distance", "hexatic_correlation", "distance", LENGTH),
    "number fluctuations": ("fluctuations", "mean_count", "standard_deviation", "mean count", ""),
}


def with_structure(
    result: Measurements, trajectory: Trajectory, populations: Populations | None
) -> Measurements:
    rows, _, skipped = structure_rows(trajectory, populations)

    def curve(table: str, x: str, y: str, x_name: str, x_unit: str, unit: str = NUMBER) -> Curve:
        names = COLUMNS[table]
        columns = dict(zip(names, np.reshape(rows[table], (-1, len(names))).T, strict=True))
        units = in_units(result, x_unit), in_units(result, unit)
        return Curve(columns[x], columns[y], None, None, x_name, *units)

    def known(curves: dict[str, Curve]) -> dict[str, Curve]:
        return {name: curve for name, curve in curves.items() if np.isfinite(curve.y).any()}

    series = known({name: curve("series", "time", y, "time", TIME) for y, name in SERIES.items()})
    summary = {f"mean {name}": (float(np.nanmean(c.y)), NUMBER) for name, c in series.items()}
    curves = known({name: curve(*source) for name, source in CURVES.items()})
    density = curve("density", "density", "probability_density", "local density", DENSITY, AREA)
    last = [(name, size) for time, name, size in rows["clusters"] if time == rows["series"][-1][0]]
    for name in dict(last):
        sizes = np.sort([float(size) for owner, size in last if owner == name])[::-1]
        ranks = np.arange(1.0, len(sizes) + 1)
        curves[f"cluster sizes of {name}"] = Curve(ranks, sizes, x_name="rank", unit="cells")
    return replace(
        result,
        series=result.series | series,
        distributions=result.distributions | known({"local density": density}),
        structure=curves,
        summary=result.summary | summary,
        skipped=result.skipped | skipped,
    )


def with_rheology(result: Measurements, trajectory: Trajectory) -> Measurements:
    """If the run is sheared. Give all of its frames: skipping some could alias an oscillation."""
    first = trajectory[0]
    if first.strain is None or first.stress is None or first.box is None:
        return result
    shear = rheology(trajectory)
    series = {
        name: Curve(shear.times, values, x_name="time", x_unit=result.time_unit, unit=unit)
        for name, values, unit in (
            ("strain", shear.strains, ""),
            ("shear stress", shear.stresses, MODEL),
        )
    }
    numbers = {
        "shear stress, later half": shear.steady_stress,
        "storage modulus": shear.storage_modulus,
        "loss modulus": shear.loss_modulus,
    }
    summary = {name: (value, MODEL) for name, value in numbers.items() if np.isfinite(value)}
    reason = "the later half of the run holds no whole period of a sine, in four frames or more"
    skipped = {} if "loss modulus" in summary else {"storage and loss moduli": reason}
    warning = (
        "The tissue is sheared. Displacements, the MSD, the scattering function and the step speed "
        "include the imposed shear."
    )
    return replace(
        result,
        series=result.series | series,
        summary=result.summary | summary,
        skipped=result.skipped | skipped,
        warnings=[*result.warnings, warning],
        rheology=shear,
    )
