"""The long axes of cells: their elongation, their order and the defects among them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _arguments as check
from .._types import Flags, Floats, Integers
from ..io import Frame
from ._cells import Cells

# A cell rounder than this has the axis of its rounding errors.
LEAST_ELONGATION = 1e-4
SMOOTHING = 2.0


@dataclass(frozen=True)
class Nematic:
    """One row for each cell, with NaN where its outline or a neighbour's is not known.

    Attributes:
        elongations: (N,) (a² - b²) / (a² + b²) for the axes a and b of the ellipse with the cell's
            second moments: 0 when round and 1 for a line.
        angles: (N,) of the long axes, in radians from the x axis. NaN for a round cell too.
    """

    elongations: Floats
    angles: Floats

    @property
    def order(self) -> float:
        """The modulus of the mean of exp(2 i angle): 1 if aligned, about 1/√N at random."""
        known = self.angles[~np.isnan(self.angles)]
        return float(np.abs(np.exp(2j * known).mean())) if len(known) else np.nan


@dataclass(frozen=True)
class Defects:
    """
    Attributes:
        positions: (M, 2), each in the middle of the cells around it.
        charges: (M,) the turns of the director around each: 0.5, -0.5 or, rarely, a multiple.
    """

    positions: Floats
    charges: Floats

    def count(self, sign: int) -> int:
        """How many +1/2 defects there are for 1, or -1/2 for -1. A whole charge counts as two."""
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
    own, other = cells.junctions.pairs.T
    known[own[~known[other]]] = False
    with np.errstate(invalid="ignore"):
        return np.where(known, (xx - yy + 2j * xy) / (xx + yy), np.nan)


def nematic(frame: Frame | Cells) -> Nematic:
    """The elongation and the long axis of each cell of a frame, and their nematic order."""
    stretches = _stretches(as_cells(frame))
    elongations = np.abs(stretches)
    angles = np.where(elongations > LEAST_ELONGATION, np.angle(stretches) / 2, np.nan)
    return Nematic(elongations, angles)


def _links(cells: Cells, among: Flags) -> tuple[Integers, Floats]:
    """Pairs of neighbours and their separations. The second half is the first one reversed."""
    pairs, separations = cells.junctions.pairs, cells.junctions.separations
    once = (pairs[:, 0] < pairs[:, 1]) & among[pairs].all(axis=1)
    pairs, separations = pairs[once], separations[once]
    return np.vstack([pairs, pairs[:, ::-1]]), np.vstack([separations, -separations])


def _smoothed(cells: Cells, values: np.ndarray, smoothing: float) -> np.ndarray:
    """Means pass from neighbour to neighbour, so that nothing is averaged across a gap."""
    known = ~np.isnan(values)
    own, other = _links(cells, known)[0].T
    links = sparse.csr_array((np.ones(len(own)), (own, other)), shape=(len(cells),) * 2)
    values, counts = np.where(known, values, 0), 1 + np.bincount(own, minlength=len(cells))
    # Each round adds a variance of half a squared spacing along either axis.
    for _ in range(round(2 * smoothing**2)):
        values = (values + links @ values) / counts
    return values


def _onward(pairs: Integers, separations: Floats) -> Integers:
    """For each link, the next one around the smallest loop that lies to its left."""
    count = len(pairs)
    order = np.lexsort((np.arctan2(separations[:, 1], separations[:, 0]), pairs[:, 0]))
    owners = pairs[order, 0]
    is_first = np.diff(owners, prepend=-1) != 0
    before = np.where(is_first, np.searchsorted(owners, owners, "right"), np.arange(count)) - 1
    clockwise = np.empty(count, dtype=np.int64)
    clockwise[order] = order[before]
    return np.roll(clockwise, count // 2)


def _middle(first: int, onward: Integers, separations: Floats) -> Floats:
    """Of a loop, from its first cell. NaN if it runs around the tissue or across the box."""
    links = [first]
    while onward[links[-1]] != first:
        links.append(onward[links[-1]])
    steps = separations[links]
    corners = np.cumsum(steps, axis=0)
    closes = np.abs(corners[-1]).max() < 1e-6 * np.abs(steps).max()
    area = corners[:, 0] @ steps[:, 1] - corners[:, 1] @ steps[:, 0]
    return corners.mean(axis=0) if closes and area > 0 else np.full(2, np.nan)


def defects(
    frame: Frame | Cells, smoothing: float = SMOOTHING, angles: ArrayLike | None = None
) -> Defects:
    """The points around which the cells' smoothed long axis turns.

    The turn is summed around each smallest loop of neighbours, so the charges add up to exactly
    zero in a periodic box that the tissue fills. A hole counts as one loop.

    Args:
        smoothing: The standard deviation of the average, in cell spacings. Cells count by their
            elongation. The less smoothing, the more defects: compare counts only at one value.
        angles: (N,) radians to take in place of the long axes, with NaN for a cell to leave out.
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
    pairs, separations = _links(cells, values != 0)
    if not len(pairs):
        return Defects(np.empty((0, 2)), np.empty(0))
    own, other = pairs[: len(pairs) // 2].T
    turns = np.angle(values[other] * values[own].conj())
    onward, count = _onward(pairs, separations), len(pairs)
    graph = sparse.csr_array((np.ones(count), onward, np.arange(count + 1)), shape=(count, count))
    loops = sparse.csgraph.connected_components(graph, directed=False)[1]
    charges = np.rint(np.bincount(loops, np.append(turns, -turns)) / (2 * np.pi)) / 2
    firsts = np.unique(loops, return_index=True)[1][charges != 0]
    middles = np.reshape([_middle(first, onward, separations) for first in firsts], (-1, 2))
    inner = ~np.isnan(middles[:, 0])
    places = (cells.positions[pairs[firsts, 0]] + middles)[inner]
    return Defects(cells.frame.shortest(places), charges[charges != 0][inner])
