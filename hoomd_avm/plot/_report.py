"""The report of `hoomd-avm analyze`: its page and its figures."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from PIL import Image

from .. import __version__
from ..analysis import Curve, Layout, Measurements, with_velocities
from ..analysis._replicas import mean_curves, mean_summary
from ..io import Trajectory
from ..io._atomic import replacing
from ._curves import correlations, curves, fronts
from ._html import Page, png
from ._scene import Scene, natural_color, pixels_of, spread_out
from ._style import PALETTE, short, with_unit
from ._tissue import time_label

MAPS = {
    "speed": "Speed, with arrows for the mean velocity of nearby cells.",
    "order": "Local order: the cosine of the angle between a cell's velocity and {reference}.",
    "vorticity": "Vorticity. Red turns counterclockwise.",
    "area": "Cell area.",
    "stress": "Mean normal stress. Red is tension.",
}
FIGURES = (
    *(f"map-{name}" for name in MAPS),
    *("series", "fronts", "fingers", "profiles", "correlation", "distributions", "dynamics"),
)
MOST_SLIDES, FEWEST_SLIDES, CELLS_IN_SLIDES = 24, 4, 70_000
MOST_PANELS, MOST_FINGERS = 24, 4
# A bin of a profile with less than this share of the fullest bin's cells is mostly noise.
THINNEST_BIN = 0.02


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows = -(-count // columns)
    width, height = 3.5 * columns, 2.6 * rows
    figure = Figure(figsize=(width, height))
    # Fixed margins, since working them out takes longer than drawing.
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.85 / width,
        right=1 - 0.15 / width,
        bottom=0.55 / height,
        top=1 - 0.25 / height,
        wspace=0.38,
        hspace=0.4,
    )
    axes = [figure.add_subplot(grid[k]) for k in range(count)]
    for ax in axes:
        ax.locator_params(nbins=4)
        ax.ticklabel_format(useOffset=False)
    return figure, axes


def _one_legend(axes: list[Axes]) -> None:
    """Keep only those that differ from the legend before."""
    before: list[str] = []
    for ax in axes:
        if box := ax.get_legend():
            names = [text.get_text() for text in box.get_texts()]
            if names == before:
                box.remove()
            before = names


def _label_log_axes(ax: Axes) -> None:
    """Plain numbers, and more than one even within a single decade."""
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())


def _trimmed(curve: Curve, group: str) -> Curve:
    """Without the thin tails, which the tables keep."""
    if curve.counts is None or group not in ("distributions", "profiles"):
        return curve
    if group == "profiles":
        keep = curve.counts >= THINNEST_BIN * curve.counts.max()
    else:
        total = np.cumsum(curve.y)
        keep = (total > 0.001 * total[-1]) & (total - curve.y < 0.999 * total[-1])
    errors = None if curve.errors is None else curve.errors[keep]
    return replace(curve, x=curve.x[keep], y=curve.y[keep], errors=errors, counts=None)


def _describe(layout: Layout) -> str:
    axis = "xy"[layout.axis]
    return {
        "sheet": "sheet without a front",
        "strip": f"strip spreading along {axis}",
        "gap": f"gap closing along {axis}",
        "disk": "spreading disk",
        "hole": "round wound",
    }[layout.shape]


class _Report:
    def __init__(
        self,
        folder: Path,
        trajectory: Trajectory,
        results: Sequence[Measurements],
        average: bool,
        title: str | None,
    ) -> None:
        self.folder, self.results, self.average = folder, results, average and len(results) > 1
        self.trajectory, self.first = with_velocities(trajectory), results[0]
        others = f" and {len(results) - 1} more" * (len(results) > 1)
        self.page = Page(title or f"{self.first.name}{others}")
        self.of_first = f" This is {self.first.name}." * (len(results) > 1)

    def show(self, name: str, figure: Figure, caption: str) -> None:
        picture = png(figure)
        figure.clear()
        with replacing(self.folder / "figures" / f"{name}.png") as draft:
            draft.write_bytes(picture)
        self.page.figure(picture, caption)

    def slides(self, scene: Scene, indices: list[int]) -> Iterator[tuple[str, bytes]]:
        for index in indices:
            buffer = io.BytesIO()
            Image.fromarray(pixels_of(scene.figure(index))).save(buffer, "jpeg", quality=85)
            label = time_label(self.trajectory[index].time, self.trajectory.time_unit)
            yield label, buffer.getvalue()

    def tissue(self) -> None:
        affordable = CELLS_IN_SLIDES // max(1, len(self.trajectory[-1].ids))
        indices = spread_out(len(self.trajectory), min(max(affordable, FEWEST_SLIDES), MOST_SLIDES))
        color = natural_color(self.trajectory)
        scene = Scene.of(self.trajectory, indices, color, arrows=color == "speed")
        self.page.section("Tissue")
        caption = f"Coloured by {color}, in {len(indices)} of {len(self.trajectory)} frames."
        self.page.slider(self.slides(scene, indices), caption + self.of_first)

    def summary(self) -> None:
        self.page.section("Summary")
        means = mean_summary(self.results)
        if self.average:
            self.page.text(
                f"The {len(self.results)} inputs are taken as replicas. Lines are their means, and "
                "bands are standard errors."
            )
            header = ["Quantity", "Mean", "Standard error", "Replicas"]
            rows = [[with_unit(name, unit), *values] for name, unit, *values in means]
        else:
            header = ["Quantity", *(result.name for result in self.results)]
            rows = [
                [with_unit(name, unit), *(r.summary.get(name, [np.nan])[0] for r in self.results)]
                for name, unit, *_ in means
            ]
        self.page.table(header, rows)
        if any("step speed" in result.series for result in self.results):
            self.page.text(
                "Speed is from the file's velocities, or else from central differences, which span "
                "two frames and smooth a zigzag. Step speed is the distance from one measured "
                "frame to the next over its time, as trackers give it."
            )

    def maps(self) -> None:
        frame, layout = self.trajectory[-1], self.first.layout
        colors = ["speed", "order", "vorticity"] * (frame.velocities is not None)
        colors += ["area"] * (not self.trajectory.is_grid) + ["stress"] * (frame.stress is not None)
        if not len(frame.cells.ids):
            return
        self.page.section("Maps")
        reference = f"the {'xy'[layout.axis]} axis"
        reference = reference if layout.shape == "sheet" else "the way to the free ground"
        for color in colors:
            scene = Scene.of(self.trajectory, [-1], color, color == "speed", layout)
            caption = MAPS[color].format(reference=reference) + self.of_first
            self.show(f"map-{color}", scene.figure(-1), caption)

    def group(self, group: str, heading: str, caption: str) -> None:
        means = mean_curves(self.results, group)
        names = [name for name, curve in means.items() if len(curve.x) > 1][:MOST_PANELS]
        if not names:
            return
        figure, axes = _panels(len(names))
        for ax, name in zip(axes, names, strict=True):
            lines = {
                result.name: getattr(result, group)[name]
                for result in self.results
                if name in getattr(result, group)
            }
            lines = {"mean": means[name]} if self.average else lines
            label = {"distributions": "probability density"}.get(group, name)
            curves(ax, {key: _trimmed(curve, group) for key, curve in lines.items()}, label)
            if group == "series":
                ax.set_ylabel(means[name].unit, parse_math=False)
                ax.set_title(short(name), fontsize="medium", parse_math=False, pad=3)
            if group == "dynamics":
                ax.set_xscale("log")
                if name == "MSD" and (means[name].y > 0).all():
                    ax.set_yscale("log")
                ax.autoscale_view()
                _label_log_axes(ax)
        _one_legend(axes)
        self.page.section(heading)
        self.show(group, figure, caption)

    def edge(self) -> None:
        first = self.first
        if first.layout.shape == "sheet":
            return
        self.page.section("Fronts")
        figure = Figure(figsize=(7.5, 6.5), layout="compressed")
        fronts(figure.subplots(), self.trajectory, first.layout, first.fingers)
        caption = "The foremost tissue on each line across the front."
        self.show("fronts", figure, caption + self.of_first)
        lasting = sorted(enumerate(first.fingers, 1), key=lambda pair: -len(pair[1].times))
        lasting = [pair for pair in lasting[:MOST_FINGERS] if len(pair[1].times) > 1]
        if not lasting:
            return
        L, T = first.length_unit, first.time_unit
        figure, axes = _panels(3)
        for ax, (name, unit) in zip(
            axes, {"length": L, "width": L, "speed": f"{L}/{T}"}.items(), strict=True
        ):
            lines = {
                f"finger {k}": Curve(f.times, getattr(f, name + "s"), None, None, "time", T, unit)
                for k, f in lasting
            }
            curves(ax, lines, name)
        # Room for the legend.
        axes[0].set_ylim(0, 1.7 * axes[0].get_ylim()[1])
        _one_legend(axes)
        caption = "The longest-lived fingers. Speed is that of the nine cells nearest to the tip."
        self.show("fingers", figure, caption + self.of_first)
        self.page.table(
            ["Finger", "Front", f"From ({T})", f"To ({T})", f"Longest ({L})", f"Period ({T})"],
            [[k, f.front, f.times[0], f.times[-1], f.lengths.max(), f.period] for k, f in lasting],
        )

    def correlation(self) -> None:
        first = self.first
        if first.correlations:
            self.page.section("Correlation")
            figure = Figure(figsize=(7, 4), layout="constrained")
            correlations(figure.subplots(), first.correlations, first.length_unit, first.time_unit)
            caption = (
                f"Correlation of v{'xy'[first.layout.axis]}. A dot marks the correlation length "
                "(the first zero), and a triangle the swirl size (the first minimum)."
            )
            self.show("correlation", figure, caption + self.of_first)

    def footnotes(self, inputs: Sequence[tuple[int, Sequence[str]]]) -> None:
        skipped: dict[tuple[str, str], list[str]] = {}
        for result in self.results:
            for pair in result.skipped.items():
                skipped.setdefault(pair, []).append(result.name)
        self.page.section("Not measured")
        self.page.table(
            ["What", "Why", "In"],
            [
                [*pair, "every input" if len(names) == len(self.results) > 1 else ", ".join(names)]
                for pair, names in skipped.items()
            ],
        )
        self.page.section("Inputs")
        self.page.table(
            ["Name", "Frames", "Taken as a", "Notes"],
            [
                [result.name, count, _describe(result.layout), " ".join(notes)]
                for result, (count, notes) in zip(self.results, inputs, strict=True)
            ],
        )
        self.page.text(
            f"The numbers are in the folder tables beside this page. hoomd-avm {__version__}."
        )


def write_page(
    folder: Path,
    trajectory: Trajectory,
    results: Sequence[Measurements],
    inputs: Sequence[tuple[int, Sequence[str]]],
    average: bool,
    title: str | None = None,
    warnings: Sequence[str] = (),
) -> Path:
    """Pictures show `trajectory`, the first input. `inputs` holds each one's frames and notes."""
    report = _Report(folder, trajectory, results, average or len(results) > 3 * len(PALETTE), title)
    report.page.warnings(warnings)
    report.tissue()
    report.summary()
    report.group("series", "Time series", "A front's speed is positive as it advances.")
    report.edge()
    report.group("profiles", "Profiles", "Means over all frames, in bins one cell wide.")
    report.correlation()
    report.group("distributions", "Distributions", "Over all cells and frames.")
    report.group("dynamics", "Displacements", "Averaged over cells and starting times.")
    report.maps()
    report.footnotes(inputs)
    return report.page.write(folder / "report.html")
