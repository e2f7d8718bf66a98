"""The one type that every reader gives and every measurement takes."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .. import _arguments as check
from .._box import Box
from .._types import Flags, Floats, Integers
from ._outlines import Outlines

# A cell of unknown reach is cut at this many neighbour distances.
OPEN_REACH, CLOSED_REACH = 1.5, 2.25
# The tessellation needs r_max below half of the box.
LARGEST_REACH = 0.45


@dataclass(frozen=True, eq=False)
class Frame:
    """The particles at one time. `Frame.of` fills in what you leave out.

    Attributes:
        positions, velocities: (N, 2). `velocities` is None, or NaN in a row, where unknown.
        ids, parents: (N,). A particle with no parent has -1.
        types: (N,) indices into `type_names`.
        is_rim: (N,) True for rim and wall particles, which are not cells.
        box: The box, centred on the origin, or None for the open plane.
        periodic: Whether the tissue continues across the box's edge in x and in y.
        r_max: Radius of the disk that cuts each cell's Voronoi polygon.
        images: (N, 2) how often each particle has crossed the box, or None.
        stress: (N, 3) as xx, xy, yy in model units, with tension positive, or None.
        polarity: (N,) the angle of each cell's polarity from the x axis, or None.
        exchanges: The neighbour exchanges up to this frame, or None if they were not counted.
        fields: By name, (N,) values that the cells carry. NaN where a particle has none.
        strain: The shear of the box since time 0, or None if it is not sheared.
        outlines: The cells as measured in a label image, or None. `analysis.Cells` gives them.
    """

    time: float
    positions: Floats
    velocities: Floats | None
    ids: Integers
    parents: Integers
    types: Integers
    type_names: tuple[str, ...]
    is_rim: Flags
    box: Box | None
    periodic: tuple[bool, bool]
    r_max: float
    images: Integers | None = None
    stress: Floats | None = None
    polarity: Floats | None = None
    exchanges: int | None = None
    fields: Mapping[str, Floats] = field(default_factory=dict)
    strain: float | None = None
    outlines: Outlines | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have no fields."""
        vars(self).update({"fields": {}} | state)

    @classmethod
    def of(
        cls,
        positions: ArrayLike,
        velocities: ArrayLike | None = None,
        *,
        time: float = 0.0,
        ids: ArrayLike | None = None,
        parents: ArrayLike | None = None,
        types: ArrayLike | None = None,
        type_names: Sequence[str] = ("cell",),
        is_rim: ArrayLike | None = None,
        box: Any = None,
        periodic: tuple[bool, bool] | None = None,
        r_max: float | None = None,
        images: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        polarity: ArrayLike | None = None,
        exchanges: int | None = None,
        fields: Mapping[str, ArrayLike] | None = None,
        strain: float | None = None,
    ) -> "Frame":
        """A checked frame. A box is periodic unless told; `r_max` follows the cells' spacing."""
        points = check.planar_points(positions)
        count = len(points)
        if box is not None and not isinstance(box, Box):
            box = Box.read(box)
        if box is None and periodic is not None and any(periodic):
            raise ValueError("a periodic frame needs a box.")
        type_of = check.type_indices(types, count)
        if count and type_of.max() >= len(type_names):
            raise ValueError(f"type {type_of.max()} has no name among {list(type_names)}.")
        labels = _rows(np.arange(count) if ids is None else ids, (count,), "ids", np.int64)
        if len(np.unique(labels)) < count:
            raise ValueError("two particles have the same id.")
        if r_max is None:
            r_max = reach(points, box)
        if parents is None:
            parents = np.full(count, -1)
        wraps = (box is not None,) * 2 if periodic is None else periodic
        return cls(
            time=check.number(time, "time"),
            positions=points,
            velocities=_rows(velocities, (count, 2), "velocities", float),
            ids=labels,
            parents=_rows(parents, (count,), "parents", np.int64),
            types=type_of,
            type_names=tuple(type_names),
            is_rim=check.mask(is_rim, count, "is_rim"),
            box=box,
            periodic=(bool(wraps[0]), bool(wraps[1])),
            r_max=check.number(r_max, "r_max", least=0),
            images=_rows(images, (count, 2), "images", np.int64),
            stress=_rows(stress, (count, 3), "stress", float),
            polarity=_rows(polarity, (count,), "polarity", float),
            exchanges=exchanges,
            fields={n: _rows(values, (count,), n, float) for n, values in (fields or {}).items()},
            strain=strain,
        )

    def select(self, rows: Flags | Integers) -> "Frame":
        """The frame with only these particles."""
        indices = np.arange(len(self.ids))[rows]
        arrays: dict[str, Any] = {
            name: value.take(indices, axis=0)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        if self.outlines is not None:
            arrays["outlines"] = self.outlines.select(indices)
        return replace(self, **arrays, fields={n: v.take(indices) for n, v in self.fields.items()})

    @cached_property
    def _without_rim(self) -> "Frame":
        return self.select(~self.is_rim)

    @property
    def cells(self) -> "Frame":
        """The frame without its rim and wall particles."""
        return self._without_rim if self.is_rim.any() else self

    def to_freud(self) -> tuple[Any, Floats]:
        """The cells as freud takes a system: a 2D `freud.Box` and (N, 3) points inside it.

        Rows are those of `cells`. Along an open direction the cells are centred, in a box so wide
        that no distance wraps. Its area is then not the tissue's, so mind what freud normalises.
        """
        from ._freud import system_of

        return system_of(self)

    def shortest(self, separations: Floats) -> Floats:
        """The minimum images of (M, 2) separations."""
        if self.box is None or not any(self.periodic):
            return separations
        return separations - (self.box.periods(separations) * self.periodic) @ self.box.vectors


def _rows(values: ArrayLike | None, shape: tuple[int, ...], name: str, kind: type) -> Any:
    if values is None:
        return None
    array: Any = np.asarray(values, dtype=kind)
    if array.shape != shape and (array.size or shape[0]):
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}.")
    return array.reshape(shape)


def reach(points: Floats, box: Box | None = None, closed: bool = False) -> float:
    """An r_max for cells that come without one. Those `closed` by a rim may reach further."""
    distinct = np.unique(points, axis=0)
    spacing = 1.0
    if len(distinct) > 1:
        # The third neighbour, since the first is far closer than the rest in a disordered sheet.
        distances = KDTree(distinct).query(distinct, k=[min(4, len(distinct))])[0]
        spacing = float(np.median(distances))
    return within_box((CLOSED_REACH if closed else OPEN_REACH) * spacing, box)


def within_box(r_max: float, box: Box | None) -> float:
    if box is None:
        return r_max
    return min(r_max, LARGEST_REACH * min(box.Lx / float(np.hypot(1, box.xy)), box.Ly))


class Trajectory(Sequence[Frame]):
    """Frames in order of time, each read when it is asked for. A slice is a Trajectory too.

    Attributes:
        name: What to call it in tables and figures.
        length_unit, time_unit: "µm" and "h" wherever the file or the options allow.
        is_grid: True for a velocity field on fixed points (PIV), which are not cells.
        is_tracked: Whether an id means the same cell in every frame.
        notes: What the reader had to assume.
        warnings: Those of the notes that are guesses which change the numbers, or signs that the
            data cannot be right.
    """

    warnings: tuple[str, ...] = ()

    def __init__(
        self,
        frames: Sequence[Frame] | Callable[[int], Frame],
        count: int | None = None,
        *,
        name: str = "trajectory",
        length_unit: str = "µm",
        time_unit: str = "h",
        is_grid: bool = False,
        is_tracked: bool = True,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        """From a list of frames, or from a function of the index and their `count`."""
        if not callable(frames):
            count = len(frames)
        if count is None:
            raise ValueError("give the count of frames along with a function that reads them.")
        self._load: Callable[[int], Frame] = frames if callable(frames) else frames.__getitem__
        self._count = count
        self.name, self.length_unit, self.time_unit = name, length_unit, time_unit
        self.is_grid, self.is_tracked = is_grid, is_tracked
        self.notes: tuple[str, ...] = tuple(notes)
        for warning in warnings:
            self.warn(warning)

    def warn(self, warning: str) -> None:
        """Add to the `warnings`, and so to the `notes`."""
        self.warnings += (warning,)
        self.notes += (warning,) * (warning not in self.notes)

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> "Trajectory": ...

    def __getitem__(self, index: int | slice) -> "Frame | Trajectory":
        if isinstance(index, slice):
            chosen = range(self._count)[index]
            return self.derived(lambda k: self._load(chosen[k]), len(chosen))
        if not -self._count <= operator.index(index) < self._count:
            raise IndexError(f"{self.name} has {self._count} frames, and no frame {index}.")
        return self._load(operator.index(index) % self._count)

    def __iter__(self) -> Iterator[Frame]:
        return map(self._load, range(self._count))

    def __repr__(self) -> str:
        return f"<Trajectory {self.name!r}: {self._count} frames>"

    def derived(self, load: Callable[[int], Frame], count: int | None = None) -> "Trajectory":
        """Other frames under the same name and units."""
        labels = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return Trajectory(load, self._count if count is None else count, **labels)
