"""Measurements as lines."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..analysis import Correlation, Curve, Finger, Layout, find_edge
from ..io import Trajectory
from ._scene import spread_out
from ._style import PALETTE, SEQUENTIAL, label_axes, legend, short, with_unit
from ._tissue import draw_walls, time_label

MOST_TIMES = 6
DASHES = ("-", "--", ":")


def _shades(count: int) -> np.ndarray:
    return colormaps[SEQUENTIAL](np.linspace(0.85, 0, count)[::-1] if count > 1 else [0.0])


def style_of(index: int) -> dict[str, Any]:
    dashes = DASHES[index // len(PALETTE) % len(DASHES)]
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": dashes}


def draw_curve(ax: Axes, curve: Curve, style: dict[str, Any]) -> Line2D:
    line = ax.plot(curve.x, curve.y, linewidth=1.4, **style)[0]
    # A value between two gaps would not show in a line.
    known = np.pad(np.isfinite(curve.y), 1)
    if (alone := known[1:-1] & ~known[:-2] & ~known[2:]).any():
        ax.plot(curve.x[alone], curve.y[alone], ".", color=style["color"])
    if curve.errors is not None:
        band = curve.y - curve.errors, curve.y + curve.errors
        ax.fill_between(curve.x, *band, color=style["color"], alpha=0.25, linewidth=0)
    ax.spines[["top", "right"]].set_visible(False)
    return line


def curves(ax: Axes, lines: Mapping[str, Curve], quantity: str = "") -> Axes:
    """Draw curves of one quantity. Standard errors show as a band.

    Args:
        ax: The matplotlib axes to draw on.
        lines: Each `analysis.Curve` under its name. Several get a legend.
        quantity: The label of the y axis, to which the curves' unit is added.

    Returns:
        The same axes.

    Example:
        >>> from matplotlib.figure import Figure
        >>> from hoomd_avm import analysis, plot
        >>> areas = analysis.profile([5, 15, 25], [300, 250, 220], bin_width=10)
        >>> plot.curves(Figure().subplots(), {"control": areas}, "area").get_ylabel()
        'area'
    """
    handles = []
    for k, curve in enumerate(lines.values()):
        handles.append(draw_curve(ax, curve, style_of(k)))
        label_axes(
            ax, with_unit(curve.x_name, curve.x_unit), with_unit(short(quantity), curve.unit)
        )
    if len(lines) > 1:
        legend(ax, handles, list(lines))
    return ax


def correlations(
    ax: Axes, functions: Sequence[Correlation], length_unit: str = "µm", time_unit: str = "h"
) -> Axes:
    """Draw the velocity correlation I(r) at up to six evenly spaced times.

    A dot marks the first zero of each, and a triangle its first minimum.

    Args:
        ax: The matplotlib axes to draw on.
        functions: An `analysis.Correlation` for each frame, as in `Measurements.correlations`.
        length_unit, time_unit: Their units, for the labels.

    Returns:
        The same axes.

    Example:
        >>> import numpy as np
        >>> from matplotlib.figure import Figure
        >>> from hoomd_avm import analysis, plot
        >>> function = analysis.Correlation(0, np.array([0, 10, 20]), np.array([1, 0.5, -0.5]))
        >>> plot.correlations(Figure().subplots(), [function]).get_xlabel()
        'distance r (µm)'
    """
    shown = [functions[k] for k in spread_out(len(functions), MOST_TIMES)]
    handles = []
    ax.axhline(0, color="0.6", linewidth=0.8)
    for function, color in zip(shown, _shades(len(shown)), strict=True):
        handles += ax.plot(function.distances, function.values, color=color, linewidth=1.4)
        for r, marker in ((function.first_zero, "o"), (function.first_minimum, "v")):
            height = np.interp(r, function.distances, function.values)
            ax.plot(r, height, marker, color=color, markersize=5)
    legend(ax, handles, [time_label(function.time, time_unit) for function in shown], ncols=2)
    label_axes(ax, with_unit("distance r", length_unit), "I(r)")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def fronts(
    ax: Axes, trajectory: Trajectory, layout: Layout, fingers: Sequence[Finger] = ()
) -> Axes:
    """Draw the tissue's fronts at up to six evenly spaced times.

    Args:
        ax: The matplotlib axes to draw on.
        trajectory: A `Trajectory`.
        layout: Its `analysis.Layout`, as from `analysis.find_layout`.
        fingers: Those of `analysis.follow_fingers`, whose tips are drawn as dots.

    Returns:
        The same axes.

    Example:
        >>> from matplotlib.figure import Figure
        >>> from hoomd_avm import analysis, io, plot
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> strip = io.Trajectory([io.Frame.of(points, box=(400, 100), periodic=(False, True))])
        >>> len(plot.fronts(Figure().subplots(), strip, analysis.find_layout(strip)).lines)
        2
    """
    indices = spread_out(len(trajectory), MOST_TIMES)
    handles, names = [], []
    for index, color in zip(indices, _shades(len(indices)), strict=True):
        frame = trajectory[index]
        lines = [
            ax.plot(*front.points.T, color=color, linewidth=1)[0]
            for front in find_edge(frame, layout).fronts
            if not np.isnan(front.coordinates).all()
        ]
        handles += lines[:1]
        names += [time_label(frame.time, trajectory.time_unit)] * len(lines[:1])
    draw_walls(ax, trajectory[-1])
    if fingers:
        tips = np.concatenate([finger.tips for finger in fingers])
        handles += ax.plot(*tips.T, ".", color=PALETTE[5], markersize=2.5)
        names.append("finger tips")
    legend(ax, handles, names, loc="upper left", bbox_to_anchor=(1, 1))
    label_axes(ax, *(with_unit(axis, trajectory.length_unit) for axis in "xy"))
    ax.set_aspect("equal")
    return ax
