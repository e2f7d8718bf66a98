"""The picture and the report that end a run. Matplotlib is imported only if they are at stake."""

import warnings
from collections.abc import Callable
from pathlib import Path

from .._base.workers import Worker
from ._folder import REPORT, Results

PICTURE = "last_frame.png"
# Cells summed over frames and replicas that the report after a run measures. The demo has 320,000.
RUN_BUDGET = 400_000


def earlier_report(folder: Path) -> Results:
    if not any((folder / name).exists() for name in (REPORT, "tables", "figures")):
        return Results(folder)
    from ._analysis.work import results_in

    return results_in(folder)


def discard(run: Path, home: Path) -> None:
    """Remove the picture of a run that has been replaced, and the report in `home` that had it."""
    (run / PICTURE).unlink(missing_ok=True)
    earlier_report(home).discard()


def draw_last_frame(trajectory: Path, name: str) -> Path:
    from .. import io
    from ..io._atomic import replacing
    from ..plot._scene import Scene, natural_color
    from ..plot._style import short

    frames = io.read(trajectory)
    figure = Scene.of(frames, [-1], natural_color(frames)).figure(-1, inches=8, dpi=160)
    ax = figure.axes[0]
    title = f"{short(name)}: {len(frames[-1].cells.ids):,} cells at {ax.get_title('left')}"
    ax.set_title(title, loc="left", parse_math=False)
    picture = trajectory.with_name(PICTURE)
    with replacing(picture) as draft:
        figure.savefig(draft, format="png")
    return picture


def write_report(
    runs: list[Path], folder: Path, warn: Callable[[str], object] = warnings.warn
) -> Path:
    """On a run or its replicas, in place of any earlier report. Large runs skip frames."""
    from ._analysis.work import Request, analyze_into

    title = folder.resolve().name + f": {len(runs)} replicas" * (len(runs) > 1)
    request = Request(overwrite=True, budget=RUN_BUDGET, title=title)
    try:
        return analyze_into(runs, folder, request, Worker(), warn)
    except (ValueError, OSError) as error:
        raise RuntimeError(f"the run is finished and saved, but has no report: {error}") from None
