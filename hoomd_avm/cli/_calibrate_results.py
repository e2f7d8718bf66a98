"""A calibration as a folder of results, and as text."""

import os
from collections.abc import Iterator
from pathlib import Path

from .. import __version__
from ..assay._files import to_toml
from ..inference import Calibration, Estimate
from ..io._atomic import replacing
from ..io._csv import write_csv
from ..io._read import TRAJECTORY

ASSAY, REPORT, FIGURE = "assay.toml", "report.html", "figures/fit.png"
PARAMETERS, CURVES, FIT = (f"tables/{name}.csv" for name in ("parameters", "curves", "fit"))


def check_folder(folder: Path, inputs: list[Path], overwrite: bool) -> None:
    """Before the simulations, so that they are not lost to a folder that cannot take them."""
    for place in (folder / "tables", folder / "figures", folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise ValueError(f"{place} is a file, and the results need a folder there.")
    nearest = next(filter(Path.exists, (folder, *folder.absolute().parents)))
    if not os.access(nearest, os.W_OK):
        raise ValueError(f"{nearest} cannot be written to. Choose another folder.")
    if (folder / TRAJECTORY).exists():
        raise ValueError(f"{folder} holds a run, which needs its {ASSAY}. Choose another folder.")
    for name in (ASSAY, REPORT, FIGURE, PARAMETERS, CURVES, FIT):
        if not (file := folder / name).exists():
            continue
        if file.resolve() in map(Path.resolve, inputs):
            raise ValueError(f"the results would replace the input {file}. Choose another folder.")
        if not overwrite:
            raise ValueError(f"{file} exists. Use --overwrite, or choose another folder.")


def _status(estimate: Estimate) -> str:
    return "held" if estimate.is_held else "fixed by the data" if estimate.is_fixed else "not fixed"


def _lines(calibration: Calibration) -> Iterator[str]:
    for name, e in calibration.estimates.items():
        spread = "" if e.is_held else f"; 95% from {e.low:.3g} to {e.high:.3g}"
        yield f"{name:<6} = {e.value:.3g} {e.unit} ({_status(e)}{spread})"


def summary(calibration: Calibration) -> str:
    misfits = ", ".join(f"{name} {value:.2g}" for name, value in calibration.misfits.items())
    notes = (f"Note: {note}" for note in calibration.notes)
    warnings = (f"Warning: {warning}" for warning in calibration.warnings)
    return "\n".join([*_lines(calibration), f"Misfit: {misfits}", *notes, *warnings])


def _curve_rows(calibration: Calibration) -> Iterator[list[object]]:
    for quantity, curves in calibration.comparisons.items():
        for source, c in curves.items():
            for k, (x, y) in enumerate(zip(c.x, c.y, strict=True)):
                error = None if c.errors is None else c.errors[k]
                yield [quantity, source, x, c.x_unit, y, error, c.unit]


def write(folder: Path, calibration: Calibration) -> None:
    from ..plot._calibration import write_page

    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    comments = [f"Calibrated by hoomd-avm {__version__}.", *_lines(calibration)]
    # A heading that a warning quotes must not break out of its comment.
    lines = (
        "".join(sign if sign.isprintable() else " " for sign in line)
        for line in (*comments, *calibration.warnings)
    )
    heading = "".join(f"# {line}\n" for line in lines)
    with replacing(folder / ASSAY) as draft:
        draft.write_text(heading + to_toml(calibration.assay), encoding="utf-8")

    parameters = [
        [name, e.value, e.error, e.low, e.high, e.first_guess, e.unit, _status(e)]
        for name, e in calibration.estimates.items()
    ]
    fit = [[f"misfit of the {name}", value, ""] for name, value in calibration.misfits.items()]
    fit += [[name, *pair] for name, pair in calibration.measured.items()]
    header = ["parameter", "value", "error", "low", "high", "first_guess", "unit", "status"]
    write_csv(folder / PARAMETERS, header, parameters)
    write_csv(folder / FIT, ["quantity", "value", "unit"], fit)
    header = ["quantity", "source", "x", "x_unit", "value", "error", "unit"]
    write_csv(folder / CURVES, header, _curve_rows(calibration))
    mechanics = f"The mechanics are those of {calibration.assay.name}, resized to this cell area."
    write_page(
        folder / REPORT,
        folder / FIGURE,
        calibration.name,
        parameters,
        calibration.comparisons,
        fit,
        calibration.warnings,
        [mechanics, *calibration.notes],
    )
