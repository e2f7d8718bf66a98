"""From inputs to a folder of results."""

import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from .. import analysis, io
from ..assay._files import flatten
from ..assay._folder import ASSAY
from ..io._options import Options
from ..io._read import TRAJECTORY, read_each
from ..io._text import read_text
from ..plot._report import FIGURES, write_page
from ._analyze_tables import TABLES, write_tables

FEWEST_FRAMES = 8
# Replicas may differ in these keys.
FREE_KEYS = ("seed", "name")


@dataclass(frozen=True)
class Request:
    reading: dict[str, Any] = field(default_factory=dict)
    shape: str | None = None
    axis: int | None = None
    populations: dict[str, list[str]] | None = None
    average: bool = True
    overwrite: bool = False
    every: int = 1
    # How many cells to measure, summed over frames and inputs, or None for all.
    budget: int | None = None
    title: str | None = None


def _expanded(inputs: Sequence[Path]) -> list[Path]:
    """A folder of runs stands for its runs."""
    paths = []
    for path in inputs:
        is_parent = path.is_dir() and not (path / TRAJECTORY).exists()
        runs = sorted(file.parent for file in path.glob(f"*/{TRAJECTORY}")) if is_parent else []
        paths += runs or [path]
    seen = set()
    for path in paths:
        file = (path / TRAJECTORY if (path / TRAJECTORY).exists() else path).resolve()
        if file in seen:
            raise ValueError(f"{path} is given twice, which would understate the errors.")
        seen.add(file)
    if not paths:
        raise ValueError("there is no input to analyse.")
    return paths


def _unlike_assays(paths: list[Path]) -> list[str]:
    """A warning if runs that are about to be averaged have different assays."""
    assays = []
    for path in paths:
        file = (path.parent if path.name == TRAJECTORY else path) / ASSAY
        if file.is_file():
            try:
                assays.append(flatten(tomllib.loads(read_text(file))))
            except ValueError as error:
                return [f"{file} cannot be read, so the runs may not be replicas: {error}"]
    keys = sorted({key for assay in assays for key in assay}.difference(FREE_KEYS))
    differing = [key for key in keys if any(a.get(key) != assays[0].get(key) for a in assays)]
    return [
        f"The runs are averaged as replicas, but their assays differ in {', '.join(differing)}. "
        "Give --compare to draw them apart."
    ] * bool(differing)


def _warnings(results: list[analysis.Measurements]) -> list[str]:
    """Each once, after the inputs that it concerns unless it concerns them all."""
    names: dict[str, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            names.setdefault(warning, []).append(result.name)
    return [
        text if len(inputs) == len(results) else f"{', '.join(inputs)}: {text}"
        for text, inputs in names.items()
    ]


def _read(paths: list[Path], request: Request) -> Iterator[tuple[str, io.Trajectory]]:
    """One input at a time, so that neither memory nor open files grow with their number.

    Each comes after a longer name, for when two have the same.
    """
    for path in paths:
        parts = read_each(path, Options(**request.reading))
        for part in parts:
            yield f"{path}: {part.name}" if len(parts) > 1 else str(path), part


def own_files(folder: Path) -> list[Path]:
    return [
        folder / "report.html",
        *(folder / "tables" / f"{name}.csv" for name in TABLES),
        *(folder / "figures" / f"{name}.png" for name in FIGURES),
    ]


def check_folder(folder: Path, paths: list[Path], overwrite: bool) -> None:
    for place in (folder, folder / "tables", folder / "figures"):
        if place.exists() and not place.is_dir():
            raise ValueError(f"{place} is a file, and the results need a folder there.")
    inputs = {path.resolve() for path in paths}
    for file in filter(Path.exists, own_files(folder)):
        if file.resolve() in inputs:
            raise ValueError(f"the results would replace the input {file}. Choose another folder.")
        if not overwrite:
            raise ValueError(f"{file} exists. Use --overwrite, or choose another folder.")


def _thinned(trajectory: io.Trajectory, request: Request, inputs: int) -> io.Trajectory:
    """Evenly spaced frames, and the last."""
    every, count = request.every, len(trajectory)
    if request.budget:
        affordable = request.budget // (inputs * max(1, len(trajectory[-1].ids)))
        every = -(-count // max(affordable, FEWEST_FRAMES))
    if every == 1:
        return trajectory
    indices = sorted({*range(0, count, every), count - 1})
    # Velocities come from the neighbouring frames of the file, not from those that are kept.
    full = analysis.with_velocities(trajectory)
    thinned = full.derived(lambda k: full[indices[k]], len(indices))
    advice = " hoomd-avm analyze measures them all." * bool(request.budget)
    steps = " Step speeds span that many." * trajectory.is_tracked
    thinned.notes += (f"One frame in {every} is measured.{advice}{steps}",)
    return thinned


def _with_progress(trajectory: io.Trajectory, bar: tqdm) -> io.Trajectory:
    start = bar.n

    def load(index: int) -> io.Frame:
        # Frames are also sampled out of order, which is no progress.
        if index == bar.n - start:
            bar.update()
        return trajectory[index]

    return trajectory.derived(load)


def analyze_into(inputs: Sequence[Path], folder: Path, request: Request) -> Path:
    paths = _expanded(inputs)
    check_folder(folder, paths, request.overwrite)
    results: list[analysis.Measurements] = []
    sources, origins, shown = [], [], None
    with tqdm(total=0, unit=" frames", desc="Measuring", disable=None, leave=False) as bar:
        for origin, whole in _read(paths, request):
            trajectory = _thinned(whole, request, len(paths))
            shown = shown or trajectory
            units = [f"{t.length_unit} and {t.time_unit}" for t in (shown, trajectory)]
            if units[0] != units[1]:
                raise ValueError(
                    f"{paths[0]} is in {units[0]}, and {origin} in {units[1]}. Analyse them apart."
                )
            bar.total = bar.n + len(trajectory) * max(1, len(paths) - len(results))
            layout = analysis.find_layout(trajectory, request.shape, request.axis)
            results.append(
                analysis.measure(_with_progress(trajectory, bar), layout, request.populations)
            )
            sources.append((len(whole), trajectory.notes))
            origins.append(origin)
    if len({result.name for result in results}) < len(results):
        results = [replace(r, name=origin) for r, origin in zip(results, origins, strict=True)]
    warnings = _warnings(results) + (_unlike_assays(paths) if request.average else [])
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    assert shown is not None
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for file in own_files(folder):
        file.unlink(missing_ok=True)
    write_tables(folder / "tables", results, request.average)
    return write_page(folder, shown, results, sources, request.average, request.title, warnings)
