"""The page of `hoomd-avm tda`."""

import io
import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...plot import tda as draw
from ...plot._scene import spread_out
from ...plot._style import PALETTE, SEQUENTIAL, label_axes, legend, short, with_unit
from ...tda import Series, Study, group
from ...tda._series import Progress
from ...tda._study import Item, Snapshot
from .._html import Page

# Every image is shown, since any one may be segmented badly. The rest is sampled.
MOST_TISSUES, MOST_DIAGRAMS, MOST_ROWS = 24, 12, 200
COMPLEX_IN_SPACINGS = 6
PAPERS_CUT = 0.9


def describe(page: Page, study: Study, complex_at: float | None, progress: Progress) -> None:
    page.warnings(study.notes)
    _summary(page, study)
    if len(study.series) > 1:
        _nearest(page, study)
    for series in study.series:
        _one_input(page, study, series, complex_at, progress)
    if len(study.items) > 1:
        _distances(page, study)
        _groups(page, study)


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def _when(study: Study, snapshot: Snapshot) -> str:
    unit = next(s.time_unit for s in study.series if s.name == snapshot.source)
    return f"frame {snapshot.time:g}" if unit == "frame" else f"{snapshot.time:g} {unit}"


def item_name(study: Study, item: Item) -> str:
    source = item.snapshot.source if len(study.series) > 1 else ""
    return " ".join(filter(None, [source, _when(study, item.snapshot), item.front]))


def _measure(study: Study) -> str:
    settings = study.settings
    if settings["by"] == "profiles":
        return "area between the fronts' slice profiles"
    if settings["by"] != "diagrams":
        return f"Wasserstein-1 distance between {settings['by']}, in the {settings['norm']:g}-norm"
    dimensions = " and ".join(f"H{k}" for k in settings["dimensions"])
    if math.isinf(settings["order"]):
        return f"bottleneck distance in {dimensions}"
    return f"Wasserstein distance W({settings['order']:g}, {settings['norm']:g}) in {dimensions}"


def _summary(page: Page, study: Study) -> None:
    settings, unit = study.settings, study.settings["length_unit"]
    page.section("Summary")
    rows = [
        (s.name, s.kind, len(s.times), *(len(s.interfaces[k].islands) for k in (0, -1)))
        for s in study.series
    ]
    page.table(["Input", "Read as", "Frames", "Islands at first", "Islands at last"], rows)
    kind = "Vietoris-Rips complex" if settings["complex"] == "rips" else "alpha complex"
    grid = f", on a grid of {settings['steps']} values" if settings["steps"] else ""
    page.text(
        f"Points are {settings['spacing']:.3g} {unit} apart. The {kind} grows up to r_max = "
        f"{settings['r_max']:g} {unit}{grid}. Frames are compared by the {_measure(study)}."
    )
    if settings["complex"] == "alpha":
        page.text(
            "Here r is the diameter of the disks about the points. H0 is as for Vietoris-Rips, and "
            "holes last up to 15% longer: compare alpha diagrams only with alpha diagrams."
        )


def _nearest(page: Page, study: Study) -> None:
    page.section("Nearest frames")
    first, unit = study.series[0].name, study.settings["length_unit"]
    matches = [match for match in study.nearest() if match.item.snapshot.source == first]
    page.text(f"The other inputs, by how near they come to the frames of {first}:")
    ranking = [
        (series.name, float(np.mean(found)), min(found))
        for series in study.series[1:]
        if (found := [m.distance for m in matches if m.nearest.snapshot.source == series.name])
    ]
    header = ["Input", with_unit("Mean distance", unit), with_unit("Least distance", unit)]
    page.table(header, sorted(ranking, key=lambda row: row[1]))
    best = {match.item: match for match in reversed(matches)}
    rows = [
        (item_name(study, m.item), item_name(study, m.nearest), m.distance)
        for m in reversed(best.values())
    ]
    page.table(["Frame", "Nearest", with_unit("Distance", unit)], rows[:MOST_ROWS])


def _map_figure(snapshot: Snapshot) -> Figure:
    raster, points = snapshot.interface.raster, snapshot.interface.points
    ratio = 1.0
    if raster is not None:
        ratio = raster.phases.shape[0] / raster.phases.shape[1]
    elif len(points) and np.ptp(points, axis=0).all():
        ratio = np.ptp(points[:, 1]) / np.ptp(points[:, 0])
    return _figure(8, float(np.clip(7.2 * ratio + 0.8, 3, 8)))


def _one_input(
    page: Page, study: Study, series: Series, complex_at: float | None, progress: Progress
) -> None:
    snapshots = [snapshot for snapshot in study.snapshots if snapshot.source == series.name]
    unit, r_max, last = series.length_unit, study.settings["r_max"], snapshots[-1]

    def overlay(snapshot: Snapshot) -> bytes:
        figure, buffer = _map_figure(last), io.BytesIO()
        ax = draw.interface(figure.subplots(), snapshot.interface, unit)
        title = f"{short(snapshot.label)}: {len(snapshot.interface.islands)} island(s)"
        ax.set_title(title, parse_math=False)
        figure.savefig(buffer, format="png" if snapshot.interface.picture is None else "jpeg")
        return buffer.getvalue()

    def bars(snapshot: Snapshot) -> Figure:
        figure = _figure(11, 3.6)
        plots: list[Callable[..., Axes]] = [draw.barcode, draw.diagram, draw.betti_curves]
        for ax, plot in zip(figure.subplots(1, 3), plots, strict=True):
            plot(ax, snapshot.diagrams, r_max, unit)
        return figure

    def slider(picture: Callable[[Snapshot], Figure | bytes], most: int, caption: str) -> None:
        shown = [snapshots[k] for k in spread_out(len(snapshots), most)]
        page.slider(((_when(study, s), picture(s)) for s in progress(shown, "Drawing")), caption)

    page.section(short(series.name))
    series_count = len(study.series)
    most = (
        max(2, MOST_TISSUES // series_count) if last.interface.picture is None else len(snapshots)
    )
    slider(overlay, most, "The interface as it was found. A cross marks each island.")
    slider(
        bars,
        max(2, MOST_DIAGRAMS // series_count),
        "Barcode, persistence diagram and Betti curves. A long H0 bar is a piece of the interface "
        "far from the rest; a long H1 bar is an island, a bay, or a front around a periodic box.",
    )
    r = COMPLEX_IN_SPACINGS * study.settings["spacing"] if complex_at is None else complex_at
    figure = _map_figure(last)
    try:
        draw.rips_complex(figure.subplots(), last.interface, r, unit)
    except ValueError as error:
        page.text(f"Not drawn: {error}")
    else:
        page.figure(figure, f"The last frame's Vietoris-Rips complex at r = {r:.3g} {unit}.")
    if len(snapshots) > 1:
        page.figure(_over_time(series), "Islands, and the length of the interface.")
    if any(snapshot.profiles for snapshot in snapshots):
        page.figure(
            _profiles(study, snapshots),
            "Slice profiles: the number of pieces on each line across a front, at the scale "
            f"{study.settings['slice_scale']:.3g} {unit}. A high curve means many fingers, and a "
            "long one long fingers.",
        )
    if last.interface.islands:
        page.text("The largest islands in the last frame:")
        header = [
            "Phase",
            with_unit("Area", f"{unit}²"),
            with_unit("x", unit),
            with_unit("y", unit),
        ]
        page.table(header, last.interface.islands[:20])


def _over_time(series: Series) -> Figure:
    figure, unit = _figure(11, 3), series.length_unit
    curves: dict[str, Sequence[float]] = {
        "islands": [len(i.islands) for i in series.interfaces],
        with_unit("area of islands", f"{unit}²"): [
            sum(island.area for island in i.islands) for i in series.interfaces
        ],
    }
    if series.kind != "points":
        curves[with_unit("length", unit)] = [i.length for i in series.interfaces]
    for ax, (name, values) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        ax.plot(series.times, values, ".-", color=PALETTE[0], clip_on=False)
        ax.set_ylim(0, 1.1 * max(values) or 1)
        label_axes(ax, with_unit("time", series.time_unit), name)
    figure.axes[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _profiles(study: Study, snapshots: list[Snapshot]) -> Figure:
    figure, settings = _figure(11, 3.2), study.settings
    names = sorted({name for snapshot in snapshots for name in snapshot.profiles})
    axes = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for ax, name in zip(axes, names, strict=True):
        having = [snapshot for snapshot in snapshots if name in snapshot.profiles]
        shown, lines = [having[k] for k in spread_out(len(having), 4)], []
        for snapshot, color in zip(shown, PALETTE, strict=False):
            profile = np.append(snapshot.profiles[name], 0)
            lines += ax.step(settings["pixel"] * np.arange(len(profile)), profile, color=color)
        legend(ax, lines, [_when(study, snapshot) for snapshot in shown])
        ax.set_title(f"front facing {name}")
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        label_axes(ax, with_unit("distance from the last full line", settings["length_unit"]), "b0")
    return figure


def _distances(page: Page, study: Study) -> None:
    page.section("Distances")
    figure = _figure(8, 7)
    ax = figure.subplots()
    image = ax.imshow(study.distances, cmap=SEQUENTIAL, vmin=0, vmax=study.distances.max() or 1)
    figure.colorbar(image, shrink=0.7).set_label(study.settings["length_unit"], parse_math=False)
    ticks = spread_out(len(study.items), 24)
    names = [short(item_name(study, study.items[k])) for k in ticks]
    ax.set_xticks(ticks, names, rotation=90, fontsize="small", parse_math=False)
    ax.set_yticks(ticks, names, fontsize="small", parse_math=False)
    page.figure(figure, f"The {_measure(study)}.")


def _groups(page: Page, study: Study) -> None:
    page.section("Groups")
    settings, labels = study.settings, study.grouping.labels
    cuts = [
        f"{k} {settings[k]:g}"
        for k in ("inconsistency", "height", "count")
        if settings[k] is not None
    ]
    papers = group(study.distances, settings["linkage"], inconsistency=PAPERS_CUT).labels.max()
    page.text(
        f"With {settings['linkage']} linkage, cut at {''.join(cuts) or 'the best silhouette'}, "
        f"there are {labels.max()} group(s). An inconsistency of {PAPERS_CUT} gives {papers}. "
        f"K-means finds {study.kmeans.labels.max()}, and its elbow is at {study.kmeans.elbow}."
    )
    figure = _figure(11, 4.5)
    names = [item_name(study, item) for item in study.items]
    draw.dendrogram(figure.subplots(), study.grouping, names, settings["length_unit"])
    page.figure(figure, "The dendrogram, with each group in its colour.")
    page.figure(_group_checks(study), "Each frame's group, and how many groups K-means supports.")
    units = {series.name: series.time_unit for series in study.series}
    rows = [
        (f"{source} {front}", change.time, units[source], change.before, change.after)
        for (source, front), changes in study.changes.items()
        for change in changes
    ]
    page.text("Changes of regime:" if rows else "No input changes its regime.")
    if rows:
        page.table(["Input", "Time", "Unit", "From group", "To group"], rows[:MOST_ROWS])
    page.text("The higher its cophenetic correlation, the better a tree keeps the distances.")
    page.table(["Linkage", "Cophenetic correlation"], study.correlations.items())


def _group_checks(study: Study) -> Figure:
    figure, kmeans, labels = _figure(11, 3), study.kmeans, study.grouping.labels
    groups, silhouettes, inertias = figure.subplots(1, 3, width_ratios=[2, 1, 1])
    rows = np.arange(len(labels))
    groups.scatter(rows, labels, c=[draw.group_color(label) for label in labels], s=25)
    crosses = groups.plot(rows, kmeans.labels, "x", color="black", markersize=3)
    legend(groups, crosses, ["K-means"])
    label_axes(groups, "row of the matrix", "group")
    groups.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    silhouettes.plot(kmeans.counts, kmeans.silhouettes, "o-", color=PALETTE[0])
    label_axes(silhouettes, "groups", "silhouette")
    inertias.plot(kmeans.counts, kmeans.inertias, "o-", color=PALETTE[0])
    label_axes(inertias, "groups", "sum of squares")
    for ax in figure.axes:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
