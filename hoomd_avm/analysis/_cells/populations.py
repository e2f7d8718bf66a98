"""Groups of cell types: how mixed they are, and the interface between two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats, Integers
from ...io import Frame
from .cells import Cells
from .layout import middle

Populations = Mapping[str, Sequence[str]]

# Two bands side by side have their middles 3.5 standard deviations apart, and a mixture 0.
LEAST_SEPARATION = 1.5


def populations_of(*frames: Frame) -> dict[str, list[str]]:
    """Group the cell types into populations by their names.

    Args:
        frames: One `Frame` or more. Only the types that their cells have are listed.

    Returns:
        For each population's name, the list of its types. A type `X_something` belongs to `X`, if
        the frames know a type of that name.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> names = ["wt", "wt_mixer", "ras"]
        >>> frame = io.Frame.of([(0, 0), (10, 0), (20, 0)], types=[0, 1, 2], type_names=names)
        >>> analysis.populations_of(frame)
        {'wt': ['wt', 'wt_mixer'], 'ras': ['ras']}
    """
    known = dict.fromkeys(name for frame in frames for name in frame.type_names)
    present = {frame.type_names[k] for frame in frames for k in np.unique(frame.cells.types)}
    groups: dict[str, list[str]] = {}
    for name in (name for name in known if name in present):
        stem = min((stem for stem in known if name.startswith(stem + "_")), key=len, default=name)
        groups.setdefault(stem, []).append(name)
    return groups


def membership(frame: Frame, populations: Populations) -> Integers:
    """For each cell, the index of its population, or -1."""
    index = {name: k for k, names in enumerate(populations.values()) for name in names}
    return np.array([index.get(name, -1) for name in frame.type_names])[frame.cells.types]


def mixing_index(cells: Cells, populations: Populations) -> float:
    """The fraction of neighbours that are unlike, over that fraction in a random mixture.

    Args:
        cells: The `Cells` of one frame.
        populations: Names, each with its list of types, as from `populations_of`.

    Returns:
        A number near 0 for sorted populations, 1 for a random mixture and 2 on a chequerboard.
        It is NaN unless two populations have cells, and some of those touch.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> kinds = {"types": [int(x > 0) for x, y in points], "type_names": ["wt", "ras"]}
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True), **kinds)
        >>> round(analysis.mixing_index(analysis.Cells(frame), analysis.populations_of(frame)), 2)
        0.1
    """
    member = membership(cells.frame, populations)
    pairs = member[cells.junctions.pairs]
    pairs, sizes = pairs[(pairs >= 0).all(axis=1)], np.bincount(member[member >= 0])
    if not len(pairs) or np.count_nonzero(sizes) < 2:
        return np.nan
    by_chance = 1 - (sizes @ (sizes - 1)) / (sizes.sum() * (sizes.sum() - 1))
    return float(np.mean(pairs[:, 0] != pairs[:, 1]) / by_chance)


@dataclass(frozen=True)
class Interface:
    """The junctions between two populations, from `find_interface`, in the frame's length unit.

    Attributes:
        length: Their total length.
        axis: 0 if the populations lie side by side along x, 1 for y, and None if they do not.
        position, width: The mean and the standard deviation of the junctions along that axis,
            weighted by length; else NaN. Of a periodic box's two interfaces this is the one
            between the populations' middles.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> kinds = {"types": [int(x > 0) for x, y in points], "type_names": ["wt", "ras"]}
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True), **kinds)
        >>> found = analysis.find_interface(analysis.Cells(frame), {"a": ["wt"], "b": ["ras"]})
        >>> found.axis, round(found.width)
        (0, 0)
    """

    length: float
    axis: int | None
    position: float
    width: float


def find_interface(cells: Cells, populations: Populations) -> Interface:
    """Measure the border between two populations.

    Args:
        cells: The `Cells` of one frame.
        populations: Two names, each with its list of types, as from `populations_of`.

    Returns:
        An `Interface`, with its length, position and width.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> kinds = {"types": [int(x > 0) for x, y in points], "type_names": ["wt", "ras"]}
        >>> frame = io.Frame.of(points, box=(400, 100), periodic=(False, True), **kinds)
        >>> found = analysis.find_interface(analysis.Cells(frame), analysis.populations_of(frame))
        >>> round(found.length), round(found.position)
        (100, 0)
    """
    if len(populations) != 2:
        raise ValueError(f"an interface lies between two populations, not {len(populations)}.")
    frame, junctions = cells.frame, cells.junctions
    member = membership(frame, populations)
    unlike = (member[junctions.pairs] == [0, 1]).all(axis=1)
    lengths = junctions.lengths[unlike]
    undefined = Interface(float(lengths.sum()), None, np.nan, np.nan)
    if not unlike.any():
        return undefined
    groups = [cells.positions[member == k] for k in range(2)]
    middles: Floats = np.array([middle(frame, group) for group in groups])
    middles = frame.shortest(middles)
    spreads = sum(frame.shortest(g - m).std(axis=0) for g, m in zip(groups, middles, strict=True))
    apart = np.abs(middles[1] - middles[0])
    separations = 2 * apart / (spreads + 1e-9 * frame.r_max)
    if frame.box is not None:
        # Along a direction that a population fills, its middle is arbitrary.
        separations[np.array(frame.periodic) & (spreads > 0.45 * np.array(frame.box[:2]))] = 0
    axis = int(separations.argmax())
    between = middles.mean(axis=0)
    places = (junctions.starts[unlike] + junctions.ends[unlike]) / 2
    offsets = frame.shortest(places - between)[:, axis]
    weights = lengths * (np.abs(offsets) < apart[axis] / 2 if frame.periodic[axis] else 1)
    if separations[axis] < LEAST_SEPARATION or not weights.any():
        return undefined
    mean = np.average(offsets, weights=weights)
    width = np.sqrt(np.average((offsets - mean) ** 2, weights=weights))
    return Interface(undefined.length, axis, float(between[axis] + mean), float(width))
