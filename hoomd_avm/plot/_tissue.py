"""Cells as polygons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import Patch
from matplotlib.transforms import Transform, offset_copy
from numpy.typing import ArrayLike

from .. import analysis
from .._base.types import Floats, Integers
from ..analysis import Cells, Layout, find_layout, with_velocities
from ..analysis._cells.cells import corners_of, split
from ..analysis._cells.raster import walls
from ..analysis._curves import round_down
from ..io import Frame, Trajectory
from ._fields import Field, colormap, field_named
from ._style import MINUS, PALETTE, PLUS, legend, type_colors, with_unit

ARROWS = 600
# A colour map with no more colours is a list of distinct ones, as tab20 is.
MOST_LISTED_COLORS = 20


def view_of(frames: Sequence[Frame]) -> Floats:
    """[[left, bottom], [right, top]] around the particles of all of these frames."""
    points = np.concatenate([frame.positions for frame in frames])
    if not len(points):
        points = np.zeros((1, 2))
    # Without a rim around them, the outer cells reach to r_max.
    is_closed = len(points) >= 200 and all(frame.is_rim.any() for frame in frames)
    margin = max(frame.r_max for frame in frames) * (0.6 if is_closed else 1.05)
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def _closed(corners: Floats, counts: Integers) -> list[Floats]:
    """With the first corner repeated. Matplotlib takes far longer to do this one by one."""
    ends = np.cumsum(counts)
    return split(np.insert(corners, ends, corners[ends - counts], axis=0), counts + 1)


def all_corners(cells: Cells, is_grid: bool) -> tuple[Floats, Integers]:
    """As `corners_of`, but the points of a PIV grid get rectangles."""
    if not is_grid:
        return corners_of(cells)
    gaps = [np.diff(np.unique(values)) for values in cells.positions.T]
    size = np.array([np.median(gap) if len(gap) else cells.frame.r_max for gap in gaps])
    corners = cells.positions[:, None] + size / 2 * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    return corners.reshape(-1, 2), np.full(len(cells), 4)


def outlines(cells: Cells, is_grid: bool) -> list[Floats]:
    return split(*all_corners(cells, is_grid))


def _below(ax: Axes, points: float) -> Transform:
    return offset_copy(ax.transAxes, ax.get_figure(root=True), y=-points, units="points")


def _arrows(ax: Axes, cells: Cells, view: Floats, unit: str, speed: float | None) -> None:
    """The mean velocity in each square of a coarse grid."""
    known = ~np.isnan(cells.speeds)
    if not cells.speeds[known].any():
        return
    step = np.sqrt(np.prod(view[1] - view[0]) / ARROWS)
    squares = (cells.positions[known] - view[0]) // step
    rows: Integers = np.unique(squares @ [1, 1j], return_inverse=True)[1]
    columns = np.hstack([cells.positions, cells.velocities])[known].T
    means = [np.bincount(rows, column) / np.bincount(rows) for column in columns]
    speed = speed or float(cells.speeds[known].mean())
    scale = speed / (0.9 * step)
    ax.quiver(
        *means,
        angles="xy",
        scale_units="xy",
        scale=scale,
        units="xy",
        width=step / 11,
        pivot="middle",
        color="black",
        edgecolor="white",
        linewidth=0.35,
    )
    shown = round_down(2.5 * speed)
    length = shown / scale / (view[1, 0] - view[0, 0])
    arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (1, 0), (1 - length, 0), xycoords=_below(ax, 7), arrowprops=arrow)
    label = f"{shown:g} {unit}"
    ax.text(1, 0, label, transform=_below(ax, 13), ha="right", va="top", parse_math=False)


def _scale_bar(ax: Axes, width: float, unit: str) -> None:
    length = round_down(width / 4)
    (bar,) = ax.plot([0, length / width], [0, 0], color="black", transform=_below(ax, 7))
    bar.set(linewidth=3, solid_capstyle="butt", clip_on=False)
    ax.text(0, 0, f"{length:g} {unit}", transform=_below(ax, 13), va="top", parse_math=False)


def draw_walls(ax: Axes, frame: Frame) -> None:
    if (is_wall := walls(frame)).any():
        ax.plot(*frame.positions[is_wall].T, ".", color="0.25", markersize=2)


def _defects(ax: Axes, cells: Cells) -> None:
    """A dash along each cell's long axis, and a mark on each defect."""
    axes, found = analysis.nematic(cells), analysis.defects(cells)
    known = ~np.isnan(axes.angles)
    half = np.column_stack([np.cos(axes.angles), np.sin(axes.angles)])[known] * 0.35 * cells.spacing
    dashes = np.stack([cells.positions[known] - half, cells.positions[known] + half], axis=1)
    width = min(1.2, 35 / np.sqrt(1 + len(cells)))
    ax.add_collection(LineCollection(list(dashes), colors="black", linewidths=width), autolim=False)
    size = float(np.clip(500 / np.sqrt(1 + len(cells)), 3, 10))
    handles, names = [], []
    for sign, marker, color in ((1, "o", PLUS), (-1, "^", MINUS)):
        places = found.positions[sign * found.charges > 0].T
        handles += ax.plot(*places, marker, color=color, markersize=size, markeredgecolor="white")
        names.append(f"{sign:+}/2: {found.count(sign)}")
    # Axes have one legend, and the types may need it.
    of_types = ax.get_legend()
    legend(ax, handles, names, loc="upper left", bbox_to_anchor=(1, 0.08))
    if of_types:
        ax.add_artist(of_types).set_clip_on(False)


def _per_cell(values: ArrayLike, frame: Frame) -> np.ndarray:
    array: Any = np.ma.asarray(values)
    if array.shape == frame.ids.shape:
        array = array[~frame.is_rim]
    if array.shape != frame.cells.ids.shape:
        count = len(frame.cells.ids)
        raise ValueError(f"color needs one value for each of {count} cells, not {array.shape}.")
    if array.dtype.kind == "c":
        raise ValueError("color cannot be complex. Give its modulus or its angle.")
    if array.dtype.kind in "US" or (
        array.dtype == object and any(isinstance(v, str) for v in array)
    ):
        return array.data.astype(str)
    return array.astype(float).filled(np.nan)


def _by_kind(
    ax: Axes, names: Sequence[str], kinds: Integers, cmap: str | Colormap | None
) -> list[Any]:
    """The cells' colours, with a legend."""
    if cmap is None:
        colors = type_colors(names) if len(names) else np.empty((0, 3))
    elif len(names) <= (shades := colormap(cmap)).N <= MOST_LISTED_COLORS:
        colors = shades(np.arange(len(names)))
    else:
        colors = shades(np.linspace(0, 1, len(names)))
    present = np.unique(kinds)
    if 1 < len(present) <= len(PALETTE):
        handles = [Patch(color=colors[k]) for k in present]
        legend(ax, handles, [names[k] for k in present], loc="upper left", bbox_to_anchor=(1, 1))
    return colors[kinds].tolist()


def tissue(
    ax: Axes,
    trajectory: Trajectory,
    index: int = -1,
    color: str | ArrayLike = "type",
    *,
    arrows: bool = False,
    layout: Layout | None = None,
    limits: tuple[float, float] | None = None,
    view: Floats | None = None,
    arrow_speed: float | None = None,
    scale_bar: bool = True,
    clock: bool = True,
    cmap: str | Colormap | None = None,
    label: str | None = None,
    defects: bool = False,
) -> Axes:
    """Draw one frame's cells as coloured polygons.

    Give `limits`, `view` and `arrow_speed` to keep several pictures alike.

    Args:
        ax: The matplotlib axes to draw on.
        trajectory: A `Trajectory`. For a single frame, give `io.Trajectory([frame])`.
        index: Which frame to draw. By default the last.
        color: "type", "area", "shape", "elongation", "axis", "density", "hexatic", "speed",
            "order", "vorticity", "stress", "polarity" or the name of a field. Or (N,) numbers or
            names, in the order of the frame's `cells`. A cell whose value is unknown is grey.
        arrows: Show the velocity, averaged over the squares of a grid.
        layout: Says which way is outward for "order". By default that of `analysis.find_layout`.
        limits: The lowest and highest value of the colour range, in the quantity's unit. By
            default the 1st and 99th percentile, made symmetric about zero for vorticity and
            stress, or the whole range of an angle or an order.
        view: (2, 2) as [[left, bottom], [right, top]], in the length unit. By default all cells.
        arrow_speed: The speed of an arrow about as long as a square. By default the mean speed.
        scale_bar: Draw a scale bar.
        clock: Write the frame's time above the picture.
        cmap: A colour map of matplotlib's, or its name.
        label: The text by the colour bar. By default the quantity and its unit.
        defects: Show each cell's long axis, and the +1/2 and -1/2 defects with their counts.

    Returns:
        The same axes.

    Example:
        >>> from matplotlib.figure import Figure
        >>> from hoomd_avm import io, plot
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> trajectory = io.Trajectory([io.Frame.of(points, box=(100, 100))])
        >>> ax = plot.tissue(Figure().subplots(), trajectory, color="area")
        >>> ax.figure.savefig("areas.png")
    """
    frame = with_velocities(trajectory)[index]
    if defects and trajectory.is_grid:
        raise ValueError("a PIV grid has no cell shapes, and so no defects.")
    cells = Cells(frame)
    view = view_of([frame]) if view is None else np.asarray(view, dtype=float)
    units = {"L": trajectory.length_unit, "T": trajectory.time_unit}
    faces = PolyCollection(
        _closed(*all_corners(cells, trajectory.is_grid)),
        closed=False,
        edgecolors="face" if trajectory.is_grid or len(cells) > 20_000 else (0, 0, 0, 0.4),
        linewidths=min(0.6, 15 / np.sqrt(1 + len(cells))) if len(cells) <= 20_000 else 0.2,
    )
    given = None if isinstance(color, str) else _per_cell(color, frame)
    if given is not None and given.dtype.kind == "U":
        names, kinds = np.unique(given, return_inverse=True)
        faces.set_facecolor(_by_kind(ax, names.tolist(), kinds, cmap))
    elif given is None and color == "type":
        faces.set_facecolor(_by_kind(ax, frame.type_names, cells.types, cmap))
    else:
        if given is None:
            field = field_named(str(color), frame)
            layout = layout or (find_layout(trajectory) if color == "order" else None)
        else:
            field = Field(str(getattr(color, "name", None) or ""), "", lambda *_: given)
        values = field.values(cells, layout or Layout("sheet"))
        norm = Normalize(*(limits or field.limits_for([values])))
        faces.set(array=np.ma.masked_invalid(values), cmap=field.shades(cmap), norm=norm)
        slot = ax.inset_axes((1.03, 0.15, 0.035, 0.7))
        bar = ax.figure.colorbar(faces, cax=slot, extend="neither" if field.limits else "both")
        own_label = with_unit(field.name, field.unit.format(**units))
        bar.set_label(own_label if label is None else label, parse_math=False)
    ax.add_collection(faces, autolim=False)
    draw_walls(ax, frame)
    if defects:
        _defects(ax, cells)
    ax.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal")
    ax.set_axis_off()
    if arrows:
        _arrows(ax, cells, view, "{L}/{T}".format(**units), arrow_speed)
    if scale_bar:
        _scale_bar(ax, view[1, 0] - view[0, 0], trajectory.length_unit)
    if clock:
        ax.set_title(
            time_label(frame.time, trajectory.time_unit), loc="left", y=1, parse_math=False
        )
    return ax


def time_label(time: float, unit: str) -> str:
    number = f"{time:,.0f}" if abs(time) >= 1e4 else f"{time:.5g}"
    if unit == "time unit":
        return f"t = {number}"
    return f"{unit} {number}" if unit in ("frame", "step") else f"{number} {unit}"
