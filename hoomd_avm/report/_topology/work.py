"""From the inputs of `hoomd-avm tda` to its folder of results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ... import tda
from ...io._images.films import Film, Images, Source, is_image, numeric_order
from ...io._read import runs_in
from ...plot._style import short
from ...tda._series import form_of
from .._folder import REPORT, Results
from .page import describe, item_name
from .tables import FILES, write_tables

OF_IMAGES = ("smoothing", "least_area", "threshold", "invert", "whole_image", "axes", "times")
# An option that no input can use is a mistake, which silence would hide.
ONLY_FOR = {
    "roi": ("--roi", {"images"}, "images; --window is for the rest"),
    "channels": ("--channels or --channel", {"images"}, "images"),
    **{name: (f"--{name.replace('_', '-')}", {"images"}, "images") for name in OF_IMAGES},
    "window": ("--window", {"cells", "points"}, "trajectories and tables; --roi is for images"),
    "time_step": ("--time-step", {"cells"}, "trajectories"),
    "populations": ("--population or --free-edge", {"cells"}, "trajectories"),
}


@dataclass(frozen=True)
class Request:
    reading: dict[str, Any]
    analysis: dict[str, Any]
    seconds: Sequence[Path]
    complex_at: float | None
    report: bool
    overwrite: bool
    say: Callable[[str], object]


def _bar(items: Sequence[Any], description: str) -> Iterable[Any]:
    return tqdm(items, description, disable=None, leave=False)


def _sources(paths: Sequence[Path], axes: str | None) -> list[Source]:
    """Single images from one folder are one series, and a folder of runs stands for its runs."""
    sources: list[Any] = []
    loose: dict[Path, list[Path]] = {}
    in_a_set: set[Path] = set()
    for path in paths:
        if path.resolve() in in_a_set:
            continue
        images = Images(path, axes) if is_image(path) and path.exists() else None
        if images is not None:
            in_a_set.update(*(stack.others for film in images.films for stack in film.stacks))
        if images is not None and len(images) == 1:
            if path.parent not in loose:
                sources.append(loose.setdefault(path.parent, []))
            loose[path.parent].append(path)
        else:
            sources += runs_in(path) or [path]
    for files in loose.values():
        files.sort(key=numeric_order)
    return [s[0] if isinstance(s, list) and len(s) == 1 else s for s in sources]


def _read(inputs: Sequence[Path], request: Request) -> list[tda.Series]:
    axes = request.reading.get("axes")
    sources, seconds = _sources(inputs, axes), _sources(request.seconds, axes)
    forms = [form_of(source, request.reading.get("kind")) for source in sources]
    for name, (flag, fitting, what) in ONLY_FOR.items():
        if name in request.reading and not fitting & set(forms):
            raise ValueError(f"{flag} is for {what}.")
    kind = request.reading.get("kind")
    if kind in ("points", "cells") and kind not in forms:
        raise ValueError(f"--kind {kind} is for tables, and no input is a table.")
    if kind not in (None, "points", "cells") and "images" not in forms:
        raise ValueError(f"--kind {kind} is for images, and no input is an image.")
    if seconds and len(seconds) != forms.count("images"):
        raise ValueError(
            f"give --second once for each of the {forms.count('images')} image inputs."
        )
    reading: dict[str, Any] = request.reading | {"progress": _bar}
    given = [request.reading.get(name) for name in ("pixel_size", "frame_interval", "times")]
    found: list[tda.Series | tuple[Film, Film | None]] = []
    for source, form in zip(sources, forms, strict=True):
        if form != "images":
            found.append(tda.read_interfaces(source, **reading))
            continue
        films = Images(source, axes, *given).films
        others = Images(seconds.pop(0), axes, *given).films if seconds else [None] * len(films)
        if len(others) != len(films):
            raise ValueError(f"{source} has {len(films)} positions, and --second {len(others)}.")
        found += zip(films, others, strict=True)

    def segmented(film: Film, other: Film | None) -> tda.Series:
        if film.pixel_size and "pixel_size" not in request.reading:
            request.say(f"{film.name} states {film.pixel_size:.4g} µm per pixel.")
        return tda.read_interfaces(film, second=other, **reading)

    return [each if isinstance(each, tda.Series) else segmented(*each) for each in found]


def analyze_into(inputs: Sequence[Path], folder: Path, request: Request) -> tda.Study:
    results = Results(folder, (REPORT, *FILES))
    results.check([*inputs, *request.seconds], request.overwrite)
    study = tda.study(_read(inputs, request), progress=_bar, **request.analysis)
    for series in study.series:
        islands = len(series.interfaces[-1].islands)
        request.say(
            f"{series.name} ({series.kind}): {len(series.times)} frame(s), "
            f"{islands} island(s) in the last."
        )
    for note in study.notes:
        request.say(f"Warning: {note}")
    if matches := [m for m in study.nearest() if m.item.snapshot.source == study.series[0].name]:
        last = next(match for match in matches if match.item == matches[-1].item)
        request.say(
            f"Nearest to {item_name(study, last.item)}: {item_name(study, last.nearest)}, "
            f"at {last.distance:.3g} {study.settings['length_unit']}."
        )
    with results.renewing() as out:
        write_tables(out.folder, study)
        if request.report:
            with out.page(
                "Topology of " + ", ".join(short(s.name) for s in study.series[:4])
            ) as page:
                describe(page, study, request.complex_at, _bar)
    return study
