"""The long axes of cells: their elongation, their order and the defects among them."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..._base import arguments as check
from ..._base.types import Flags, Floats, Integers
from ...io import Frame
from .._cells.cells import Cells

# A cell rounder than this has the axis of its rounding errors.
LEAST_ELONGATION = 1e-4
SMOOTHING = 2.0


@dataclass(frozen=True)
class Nematic:
    """The elongation and long axis of each cell, from `nematic`.

    Both are NaN where the cell's outline, or a neighbour's, is not known.

    Attributes:
        elongations: (N,) (a² - b²) / (a² + b²) for the axes a and b of the ellipse with the cell's
            second moments: 0 when round and 1 for a line.
        angles: (N,) of the long axes, in radians from the x axis. NaN for a round cell too.

    Example:
        >>> import numpy as np
        >>> from hoomd_avm import analysis
        >>> crossed = analysis.Nematic(np.array([0.5, 0.5]), np.radians([0, 90]))
        >>> round(crossed.order, 3)
        0.0
    """

    elongations: Floats
    angles: Floats

    @property
    def order(self) -> float:
        """The modulus of the mean of exp(2 i angle). It is 1 if aligned, and about 1/√N if not."""
        known = self.angles[~np.isnan(self.angles)]
        return float(np.abs(np.exp(2j * known).mean())) if len(known) else np.nan


@dataclass(frozen=True)
class Defects:
    """The M topological defects in one frame, from `defects`.

    Attributes:
        positions: (M, 2) in the frame's length unit, each in the middle of the cells around it.
        charges: (M,) the turns of the director around each: 0.5, -0.5 or, rarely, a multiple.

    Example:
        >>> import numpy as np
        >>> from hoomd_avm import analysis
        >>> found = analysis.Defects(np.array([(0, 0), (50, 0)]), np.array([1, -0.5]))
        >>> found.count(+1), found.count(-1)
        (2, 1)
    """

    positions: Floats
    charges: Floats

    def count(self, sign: int) -> int:
        """Count the defects of one sign.

        Args:
            sign: 1 for the +1/2 defects, or -1 for the -1/2 defects.

        Returns:
            Their number, in which a whole charge counts as two.
        """
        return round(2 * np.maximum(sign * self.charges, 0).sum())


def _has_known_edge(frame: Frame) -> bool:
    return frame.box is not None or frame.outlines is not None or bool(frame.is_rim.any())


def has_outline(cells: Cells) -> Flags:
    """False where the outline is only a guess, as at the edge of a picture."""
    return np.ones(len(cells), dtype=bool) if _has_known_edge(cells.frame) else ~cells.on_edge


def as_cells(frame: Frame | Cells) -> Cells:
    if not isinstance(frame, Frame | Cells):
        raise TypeError(f"give one frame, such as trajectory[-1], not a {type(frame).__name__}.")
    return frame if isinstance(frame, Cells) else Cells(frame)


def _stretches(cells: Cells) -> np.ndarray:
    """(N,) elongation times exp(2 i angle)."""
    xx, xy, yy = cells.shape_tensors.T
    known = has_outline(cells)
    # A cell in a notch of a guessed edge is drawn out toward it, which would pass for order.
    if not known.all():
        own, other = cells.junctions.pairs.T
        known[own[~known[other]]] = False
    with np.errstate(invalid="ignore"):
        return np.where(known, (xx - yy + 2j * xy) / (xx + yy), np.nan)


def nematic(frame: Frame | Cells) -> Nematic:
    """Measure each cell's elongation and long axis.

    Args:
        frame: One `Frame`, or its `Cells`.

    Returns:
        A `Nematic`, whose `order` says how well the axes line up.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-40, 50, 20) for y in range(-45, 50, 10)]
        >>> axes = analysis.nematic(io.Frame.of(points, box=(100, 100)))
        >>> print(axes.elongations.mean().round(3), round(axes.order, 3))
        0.6 1.0
    """
    stretches = _stretches(as_cells(frame))
    elongations = np.abs(stretches)
    angles = np.where(elongations > LEAST_ELONGATION, np.angle(stretches) / 2, np.nan)
    return Nematic(elongations, angles)


def _links(cells: Cells, among: Flags) -> Integers:
    """The rows of the junctions between these cells, each from one side only."""
    own, other = cells.junctions.pairs.T
    is_link = own < other
    return np.flatnonzero(is_link if among.all() else is_link & among[own] & among[other])


def _smoothed(cells: Cells, values: np.ndarray, smoothing: float) -> np.ndarray:
    """Means pass from neighbour to neighbour, so that nothing is averaged across a gap."""
    known = ~np.isnan(values)
    pairs = cells.junctions.pairs.take(_links(cells, known), axis=0)
    own, other = pairs.T.ravel(), pairs.T[::-1].ravel()
    links = sparse.coo_array((np.ones(len(own)), (own, other)), shape=(len(cells),) * 2)
    counts = 1.0 + np.bincount(own, minlength=len(cells))
    parts = []
    for part in (values.real, values.imag):
        part = np.where(known, part, 0)
        # Each round adds a variance of half a squared spacing along either axis.
        for _ in range(round(2 * smoothing**2)):
            part = (part + links @ part) / counts
        parts.append(part)
    return parts[0] + 1j * parts[1]


def _onward(owners: Integers, separations: Floats) -> Integers:
    """For each link, the next one around the smallest loop that lies to its left.

    The second half of the links must be the first half reversed.
    """
    count = len(owners)
    # By owner and then by angle, several times as fast as numpy.lexsort.
    order = np.argsort(8.0 * owners + np.arctan2(separations[:, 1], separations[:, 0]))
    sizes = np.bincount(owners)
    ends = np.cumsum(sizes[sizes > 0])
    before = np.arange(-1, count - 1)
    before[np.append(0, ends[:-1])] = ends - 1
    clockwise = np.empty(count, dtype=np.int64)
    clockwise[order] = order[before]
    return np.roll(clockwise, count // 2)


def _middles(firsts: Integers, onward: Integers, separations: Floats) -> Floats:
    """Of loops, from their first cells. NaN if one runs around the tissue or across the box."""
    middles = np.full((len(firsts), 2), np.nan)
    loops_by_size = defaultdict(list)
    for row, first in enumerate(firsts.tolist()):
        links = [first]
        while (link := onward.item(links[-1])) != first:
            links.append(link)
        loops_by_size[len(links)].append([row, *links])
    for loops in map(np.array, loops_by_size.values()):
        steps = separations[loops[:, 1:]]
        corners = np.cumsum(steps, axis=1)
        closes = np.abs(corners[:, -1]).max(axis=1) < 1e-6 * np.abs(steps).max(axis=(1, 2))
        areas = (corners[..., 0] * steps[..., 1] - corners[..., 1] * steps[..., 0]).sum(axis=1)
        is_inner = closes & (areas > 0)
        middles[loops[is_inner, 0]] = corners[is_inner].mean(axis=1)
    return middles


def defects(
    frame: Frame | Cells, smoothing: float = SMOOTHING, angles: ArrayLike | None = None
) -> Defects:
    """Find the topological defects: the points around which the cells' smoothed long axis turns.

    The turn is summed around each smallest loop of neighbours, so the charges add up to exactly
    zero in a periodic box that the tissue fills. A hole counts as one loop.

    Args:
        frame: One `Frame`, or its `Cells`.
        smoothing: The standard deviation of the average, in cell spacings. Cells count by their
            elongation. The less smoothing, the more defects: compare counts only at one value.
        angles: (N,) radians to take in place of the long axes, with NaN for a cell to leave out.

    Returns:
        `Defects`, with their positions and charges.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> comet = [math.atan2(y - 20, x - 10) / 2 for x, y in points]
        >>> found = analysis.defects(io.Frame.of(points), smoothing=0, angles=comet)
        >>> print(found.positions, found.charges)
        [[10. 20.]] [0.5]
    """
    cells = as_cells(frame)
    smoothing = check.number(smoothing, "smoothing", least=0)
    if angles is None:
        values = _stretches(cells)
        values[np.abs(values) <= LEAST_ELONGATION] = 0
    else:
        values = np.exp(2j * np.asarray(angles, dtype=float))
        if values.shape != (len(cells),):
            raise ValueError(f"angles must have shape ({len(cells)},), not {values.shape}.")
    values = _smoothed(cells, values, smoothing)
    rows = _links(cells, values != 0)
    if not len(rows):
        return Defects(np.empty((0, 2)), np.empty(0))
    own, other = cells.junctions.pairs.take(rows, axis=0).T
    separations = cells.junctions.separations.take(rows, axis=0)
    owners, separations = np.append(own, other), np.vstack([separations, -separations])
    turns = np.angle(values[other] * values[own].conj())
    onward, count = _onward(owners, separations), len(owners)
    graph = sparse.csr_array((np.ones(count), onward, np.arange(count + 1)), shape=(count, count))
    loops = sparse.csgraph.connected_components(graph, connection="strong")[1]
    charges = np.rint(np.bincount(loops, np.append(turns, -turns)) / (2 * np.pi)) / 2
    charged = np.flatnonzero(charges[loops])
    firsts = np.sort(charged[np.unique(loops[charged], return_index=True)[1]])
    places = cells.positions[owners[firsts]] + _middles(firsts, onward, separations)
    inner = ~np.isnan(places[:, 0])
    return Defects(cells.frame.shortest(places[inner]), charges[loops[firsts[inner]]])
