"""The figure of `analysis.structure`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ..analysis import Structure
from ._style import PALETTE, label_axes, legend
from ._tissue import time_label

# A panel's labels for x and y, and its lines by name.
Panel = tuple[str, str, dict[str, tuple[Any, Any]]]
DEVIATION, LARGER = "standard deviation", "clusters at least as large"
AT_RANDOM = "at random"


def _panels(result: Structure) -> list[Panel]:
    tables, L, time = result.tables, result.length_unit, f"time ({result.time_unit})"
    pairs, waves, disks = tables["pairs"], tables["structure_factor"], tables["fluctuations"]
    series, density, clusters = tables["series"], tables["density"], tables["clusters"]
    last = clusters[clusters.time == series.time.max()]
    sizes = {
        str(name): (np.sort(group.cells)[::-1], np.arange(1, len(group) + 1))
        for name, group in last.groupby("population", sort=False)
    }
    spreads = {"cells": disks.standard_deviation, AT_RANDOM: disks.mean_count**0.5}
    shapes = {"mean elongation": series.elongation, "nematic order": series.nematic_order}
    counts = {"+1/2": series.plus_defects, "-1/2": series.minus_defects}
    panels: list[Panel] = [
        (f"distance ({L})", "g(r)", {"": (pairs.distance, pairs.g)}),
        (f"wavenumber (1/{L})", "S(k)", {"": (waves.wavenumber, waves.S)}),
        (
            f"distance ({L})",
            "hexatic correlation",
            {"": (pairs.distance, pairs.hexatic_correlation)},
        ),
        (f"local density (1/{L}²)", "probability density", {"": tuple(density.to_numpy().T)}),
        ("mean cells in a disk", DEVIATION, {n: (disks.mean_count, y) for n, y in spreads.items()}),
        ("cells in a cluster", LARGER, sizes if len(last) > len(sizes) else {}),
        (time, "cell shape", {name: (series.time, y) for name, y in shapes.items()}),
        (time, "defects", {name: (series.time, y) for name, y in counts.items()}),
    ]
    return [
        p for p in panels if any(np.isfinite(np.array(y, float)).any() for _, y in p[2].values())
    ]


def _draw(ax: Axes, x_label: str, y_label: str, lines: dict[str, tuple[Any, Any]]) -> None:
    handles = []
    for k, (name, (x, y)) in enumerate(lines.items()):
        is_guide = y_label == DEVIATION and name == AT_RANDOM
        style = "--" if is_guide else "-" if not name else ("o-", ".-")[min(k, 1)]
        handles += ax.plot(x, y, style, color="0.5" if is_guide else PALETTE[k % len(PALETTE)])
    label_axes(ax, x_label, y_label)
    if any(lines):
        legend(ax, handles[: len(PALETTE)], list(lines)[: len(PALETTE)])
    if y_label in (DEVIATION, LARGER):
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
        return
    ax.locator_params(nbins=4)
    ax.locator_params("y", integer=y_label == "defects")
    ax.axhline(float(y_label in ("g(r)", "S(k)")), color="0.8", linewidth=0.8, zorder=0)


def structure_figure(result: Structure) -> Figure:
    """A new figure with a panel for each thing that `analysis.structure` could measure."""
    panels = _panels(result)
    columns = min(max(len(panels), 1), 3)
    rows = max(1, -(-len(panels) // columns))
    width, height = 3.5 * columns, 2.6 * rows
    figure = Figure(figsize=(width, height))
    margins = 0.85 / width, 0.55 / height, 1 - 0.15 / width, 1 - 0.15 / height
    figure.subplots_adjust(*margins, wspace=0.38, hspace=0.36)
    for k, panel in enumerate(panels, 1):
        _draw(figure.add_subplot(rows, columns, k), *panel)
    return figure


def structure_caption(result: Structure) -> str:
    times = [time_label(time, result.time_unit) for time in result.averaged_times]
    span = f"means over {len(times)} frames from {times[0]} to {times[-1]}" if times[1:] else ""
    curves = (
        f"g(r), S(k), the hexatic correlation, density and counts in disks are "
        f"{span or 'those at ' + times[0]}. A gradient of density counts as a fluctuation. "
        if times
        else ""
    )
    return (
        f"{curves}Defects are those of the cells' long axes, smoothed over two cell spacings. "
        "A tissue without nematic order has them too. Any clusters are those of the last frame."
    )
