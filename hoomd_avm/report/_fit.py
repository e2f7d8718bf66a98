"""The report of `hoomd-avm fit`: the posterior's pairs, and the data beside the prediction."""

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..plot._style import PALETTE, label_axes, legend, short, with_unit
from ._html import Page

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_PANELS = 30


def _limits(row: Any) -> tuple[float, float]:
    """The interval with its own width on each side, within the range."""
    if row.scale == "logarithmic":
        ratio = row.high / row.low
        return max(row.range_low, row.low / ratio), min(row.range_high, row.high * ratio)
    width = row.high - row.low
    return max(row.range_low, row.low - width), min(row.range_high, row.high + width)


def _pairs(parameters: "DataFrame", samples: "DataFrame", runs: "DataFrame") -> Figure:
    rows, count = list(parameters.itertuples()), len(parameters)
    side = min(11, 1.5 + 2.5 * count)
    figure = Figure(figsize=(side, 0.85 * side), layout="constrained")
    axes = figure.subplots(count, count, squeeze=False, sharex="col")
    for (i, up), (j, across) in itertools.product(enumerate(rows), repeat=2):
        ax, x = axes[i, j], samples[across.key]
        if j > i:
            ax.set_visible(False)
            continue
        is_log = across.scale == "logarithmic"
        ax.set(xscale="log" if is_log else "linear", xlim=_limits(across))
        if i == j:
            bins = (np.geomspace if is_log else np.linspace)(*_limits(across), 40)
            ax.hist(x, bins, color=PALETTE[0])
            ax.axvspan(across.low, across.high, color=PALETTE[0], alpha=0.12, linewidth=0)
            ax.axvline(across.value, color="0.1", linewidth=1)
            ax.set_yticks([])
        else:
            ax.plot(x, samples[up.key], ".", color=PALETTE[0], markersize=2, alpha=0.2)
            ax.plot(runs[across.key], runs[up.key], "+", color=PALETTE[1], markersize=4)
            ax.set(yscale="log" if up.scale == "logarithmic" else "linear", ylim=_limits(up))
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                axis.set_major_formatter("{x:g}")
                is_narrow = np.divide(*axis.get_view_interval()) > 0.1
                axis.set_minor_formatter("{x:g}" if is_narrow else NullFormatter())
        label_axes(ax, short(across.key) * (i == count - 1), short(up.key) * (j == 0 < i))
        ax.tick_params(which="both", labelsize="small")
        ax.tick_params("x", which="both", labelrotation=45)
        ax.spines[["top", "right"]].set_visible(False)
    return figure


def _comparison(table: "DataFrame") -> Figure:
    groups = list(table.groupby(["input", "quantity"], sort=False))[:MOST_PANELS]
    columns = min(3, len(groups))
    rows = math.ceil(len(groups) / columns)
    figure = Figure(figsize=(3.6 * columns, 2.8 * rows), layout="constrained")
    for k, ((name, quantity), own) in enumerate(groups, 1):
        ax, first = figure.add_subplot(rows, columns, k), own.iloc[0]
        band = ax.vlines(own["x"], own["low"], own["high"], PALETTE[0], linewidth=9, alpha=0.3)
        ax.plot(own["x"], own["predicted"], "_-", color=PALETTE[0], markersize=9, linewidth=1)
        dots = ax.errorbar(own["x"], own["data"], own["error"], fmt="o", color="0.1", ms=4)
        label_axes(
            ax,
            with_unit(first["against"], first["x_unit"]),
            with_unit(short(quantity), first["unit"]),
        )
        if not first["against"]:
            ax.set_xticks([])
        if table["input"].nunique() > 1:
            ax.set_title(short(name), loc="left", fontsize="medium", parse_math=False)
        ax.spines[["top", "right"]].set_visible(False)
        if k == 1:
            legend(ax, [dots.lines[0], band], ["data", "prediction"])
    return figure


def describe(
    page: Page,
    parameters: "DataFrame",
    samples: "DataFrame",
    comparison: "DataFrame",
    runs: "DataFrame",
    warnings: Sequence[str],
    notes: Sequence[str],
) -> None:
    page.warnings(warnings)
    page.section("Parameters")
    page.table(
        ["Key", "Value", "95% from", "to", "Status", "Searched from", "to", "Scale"],
        (
            [cell if isinstance(cell, str) else f"{cell:.5g}" for cell in row]
            for row in parameters.itertuples(index=False)
        ),
    )
    page.text("The file assay.toml beside this page has these values. hoomd-avm run takes it.")
    page.figure(
        _pairs(parameters, samples, runs),
        "The posterior of each key, with its value and 95% interval, and of each pair of keys. "
        "Crosses are runs.",
        "fit-pairs",
    )
    page.section("Data and prediction")
    page.figure(
        _comparison(comparison),
        "Bands hold 95% of what a new experiment would give under the posterior. A long curve is "
        "averaged over four stretches, and a distribution is given by three quantiles.",
        "fit-comparison",
    )
    page.section("Assumptions")
    for note in notes:
        page.text(note)
