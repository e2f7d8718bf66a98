"""Curves in a grid of panels, where related quantities share one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from ..analysis import Curve, Kymograph
from ._curves import DASHES, draw_curve, style_of
from ._style import DIVERGING, SEQUENTIAL, label_axes, legend, short, with_unit

# A bin of a profile with less than this fraction of the fullest bin's cells is mostly noise.
THINNEST_BIN = 0.02
LEGEND_ROW = 0.25
# A quantity's name gives its panel's title, and its own label there.
FAMILIES = (
    (r"(left|right|bottom|top|round) (front \w+)", r"\2", r"\1"),
    (r"(correlation length|1/e length)", r"\1", "with mean flow"),
    (r"(correlation length|1/e length) (without mean flow)", r"\1", r"\2"),
    (r"(step )?speed", "speed", r"\g<0>"),
    (r"defects of charge (.*)", "defects", r"\1"),
)


def family_of(name: str) -> tuple[str, str]:
    for pattern, title, label in FAMILIES:
        if match := re.fullmatch(pattern, name):
            return match.expand(title), match.expand(label)
    return name, name


def grid(count: int, legend_rows: int = 0) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows, head = -(-count // columns), LEGEND_ROW * legend_rows
    width, height = 3.5 * columns, 2.6 * rows + head
    figure = Figure(figsize=(width, height))
    # Fixed margins, since working them out takes longer than drawing.
    places = figure.add_gridspec(
        rows,
        columns,
        left=0.85 / width,
        right=1 - 0.15 / width,
        bottom=0.55 / height,
        top=1 - (0.3 + head) / height,
        wspace=0.38,
        hspace=0.42,
    )
    axes = [figure.add_subplot(places[k]) for k in range(count)]
    for ax in axes:
        ax.locator_params(nbins=4)
        ax.ticklabel_format(useOffset=False)
    return figure, axes


def use_logarithms(ax: Axes, for_y: bool) -> None:
    """With plain numbers, and more than one even within a single decade."""
    ax.set_xscale("log")
    if for_y:
        ax.set_yscale("log")
    ax.autoscale_view()
    for axis in (ax.xaxis, ax.yaxis)[: 1 + for_y]:
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())


def trimmed(curve: Curve, group: str) -> Curve:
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


def panels(sets: Mapping[str, Mapping[str, Curve]], titles: Sequence[str]) -> Figure:
    """A panel for each title, from named `sets` of curves by quantity.

    Colour tells the sets apart, and dashes the quantities in a panel. With one set, colour does.
    """
    columns, is_alone = min(len(titles), 3), len(sets) == 1
    figure, axes = grid(len(titles), 0 if is_alone else -(-len(sets) // columns))
    names = dict.fromkeys(name for curves in sets.values() for name in curves)
    for ax, title in zip(axes, titles, strict=True):
        members = [name for name in names if family_of(name)[0] == title]
        keys = []
        for j, name in enumerate(members):
            dashes = {"linestyle": DASHES[j % len(DASHES)]}
            own = style_of(j) if is_alone else dashes if len(members) > 1 else {}
            keys.append(Line2D([], [], **{"color": "0.3"} | own))
            for k, curves in enumerate(sets.values()):
                if curve := curves.get(name):
                    draw_curve(ax, curve, style_of(k) | own)
                    label_axes(ax, with_unit(curve.x_name, curve.x_unit), curve.unit)
        if len(members) > 1:
            legend(ax, keys, [family_of(name)[1] for name in members])
            ax.margins(y=0.15)
        title = title if len(members) > 1 else members[0]
        ax.set_title(short(title), fontsize="medium", parse_math=False, pad=3, y=1)
    if not is_alone:
        # On axes of its own, which leave the first panel its legend.
        top = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
        keys = [Line2D([], [], **style_of(k)) for k in range(len(sets))]
        legend(top, keys, list(sets), loc="upper center", ncols=columns)
    return figure


def kymographs(graphs: Mapping[str, Kymograph], time_unit: str) -> Figure:
    figure = Figure(figsize=(5.25 * len(graphs), 4))
    figure.subplots_adjust(left=0.14 / len(graphs), right=0.95, bottom=0.14, top=0.95, wspace=0.35)
    axes = figure.subplots(1, len(graphs), squeeze=False)[0]
    for ax, (name, graph) in zip(axes, graphs.items(), strict=True):
        low, high = np.nanquantile(graph.values, [0.01, 0.99])
        colors = SEQUENTIAL
        if name != "density":
            high = max(-low, high) or 1.0
            low, colors = -high, DIVERGING
        mesh = ax.pcolormesh(graph.x, graph.times, graph.values, vmin=low, vmax=high, cmap=colors)
        ax.set_facecolor("0.85")
        figure.colorbar(mesh).set_label(with_unit(name, graph.unit), parse_math=False)
        label_axes(ax, with_unit(graph.x_name, graph.x_unit), with_unit("time", time_unit))
    return figure
