"""Whole pictures of a tissue, alike from one frame to the next."""

from dataclasses import dataclass

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .._base.types import Floats
from ..analysis import Cells, Layout, find_layout, with_velocities
from ..io import Frame, Trajectory
from ._fields import field_named
from ._tissue import tissue, view_of

# In inches: left, bottom, right and top.
MARGINS = (0.2, 0.5, 1.5, 0.45)


def spread_out(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced indices, with the last among them."""
    return sorted(set(np.linspace(count - 1, 0, min(count, most)).round().astype(int).tolist()))


def natural_color(trajectory: Trajectory) -> str:
    frame = with_velocities(trajectory)[-1]
    if len(np.unique(frame.cells.types)) > 1:
        return "type"
    return "area" if frame.velocities is None else "speed"


@dataclass(frozen=True)
class Scene:
    trajectory: Trajectory
    color: str
    arrows: bool
    layout: Layout | None
    limits: tuple[float, float] | None
    view: Floats
    arrow_speed: float | None
    cmap: str | None = None
    defects: bool = False

    @classmethod
    def of(
        cls,
        trajectory: Trajectory,
        indices: list[int],
        color: str,
        arrows: bool = False,
        layout: Layout | None = None,
        limits: tuple[float, float] | None = None,
        *,
        cmap: str | None = None,
        defects: bool = False,
    ) -> "Scene":
        """The view holds all of these frames. A few of them set the colour and arrow scales."""
        corners = np.concatenate([view_of([trajectory[index]]) for index in indices])
        view = np.array([corners.min(axis=0), corners.max(axis=0)])
        trajectory = with_velocities(trajectory)
        samples = [Cells(trajectory[indices[k]]) for k in spread_out(len(indices), 4)]
        if color == "order":
            layout = layout or find_layout(trajectory)
        if color != "type":
            field = field_named(color, trajectory[indices[-1]])
            values = (field.values(cells, layout or Layout("sheet")) for cells in samples)
            limits = limits or field.limits_for(values)
        speed = None
        if arrows:
            speeds = np.concatenate([cells.speeds for cells in samples])
            speed = float(speeds[speeds > 0].mean()) if (speeds > 0).any() else None
        return cls(trajectory, color, arrows, layout, limits, view, speed, cmap, defects)

    def figure(self, index: int, inches: float = 7.0, dpi: float = 110) -> Figure:
        """The tissue's longer side takes `inches`."""
        extent = self.view[1] - self.view[0]
        width, height = np.maximum(inches * extent / extent.max(), 2.2)
        left, bottom, right, top = MARGINS
        right += 0.04 * width
        # Video needs an even number of pixels.
        pixels = 2 * np.ceil(np.array([left + width + right, bottom + height + top]) * dpi / 2)
        across, up = (pixels + 1e-6) / dpi
        figure = Figure(figsize=(across, up), dpi=dpi)
        FigureCanvasAgg(figure)
        ax = figure.add_axes((left / across, bottom / up, width / across, height / up))
        half = np.array([width, height]) * extent.max() / inches / 2
        keys = ("arrows", "layout", "limits", "arrow_speed", "cmap", "defects")
        options = {key: getattr(self, key) for key in keys}
        view = self.view.mean(axis=0) + np.array([-half, half])
        tissue(ax, self.trajectory, index, self.color, view=view, **options)
        return figure


def portrait(frame: Frame) -> Figure:
    alone = Trajectory([frame])
    return Scene.of(alone, [0], natural_color(alone)).figure(0, inches=5)


def pixels_of(figure: Figure) -> np.ndarray:
    """(rows, columns, 3) bytes."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = np.array(canvas.buffer_rgba())[..., :3]
    # A figure is full of cycles, and would hold its polygons until the next collection.
    figure.clear()
    return image
