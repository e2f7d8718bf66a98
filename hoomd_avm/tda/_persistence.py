"""Persistence diagrams of planar point clouds."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_matrix

from .._base import arguments as check
from .._base.types import Floats, Integers
from ._diagrams import as_diagram
from ._space import Space

# Memory grows with the edges, and time with the paths of two edges that the reduction walks.
MOST_EDGES = 15e6
MOST_PATHS = 4e9
ROUNDING = 1e-9


def persistence(
    points: ArrayLike,
    r_max: float = math.inf,
    *,
    steps: int | None = None,
    complex: str = "rips",
    box: Any = None,
    periodic: tuple[bool, bool] | None = None,
) -> tuple[Floats, Floats]:
    """Compute the persistence diagrams of points in the plane.

    Args:
        points: (N, 2) [length].
        r_max: Where the filtration stops [length]. Two points are joined at their distance, not at
            half of it.
        steps: Round births and deaths up onto this many even values from 0 to `r_max`. None leaves
            them exact.
        complex: "rips" for Vietoris-Rips, or "alpha" for very large clouds. The alpha complex's
            scale is the disks' diameter, so H0 is the same, and H1 values are up to 2/sqrt(3) times
            as large.
        box: The box, such as ``(Lx, Ly)``, or None for the open plane.
        periodic: Whether the box wraps in x and in y; by default in both.

    Returns:
        The H0 diagram (connected pieces) and the H1 diagram (loops). Each is (n, 2), with a birth
        and a death in each row [length], longest bar first. A bar that outlasts `r_max` dies at
        inf.

    Example:
        The sides of a rectangle close a loop, and its diagonals fill it:

        >>> h0, h1 = hoomd_avm.tda.persistence([[0, 0], [3, 0], [3, 4], [0, 4]], r_max=10)
        >>> h1
        array([[4., 5.]])
    """
    cloud, space = check.planar_points(points), Space.of(box, periodic)
    if not r_max > 0:
        raise ValueError(f"r_max must be positive, not {r_max:g}.")
    if complex not in ("rips", "alpha"):
        raise ValueError(f"the complex must be 'rips' or 'alpha', not {complex!r}.")
    if steps is not None and not (steps >= 2 and steps % 1 == 0 and math.isfinite(r_max)):
        raise ValueError("a grid needs a whole number of steps, at least 2, and a finite r_max.")
    if not len(cloud):
        return np.empty((0, 2)), np.empty((0, 2))
    h0, h1 = (_rips if complex == "rips" else _alpha)(cloud, r_max, space)
    return _tidy(h0, r_max, steps), _tidy(h1, r_max, steps)


def refuse_if_too_large(cloud: Floats, r_max: float, space: Space) -> None:
    def fits(r: float) -> bool:
        degrees = space.degrees(cloud, r)
        return bool(
            count * degrees.mean() / 2 <= MOST_EDGES and count * np.mean(degrees**2) <= MOST_PATHS
        )

    count = len(cloud)
    if count**3 <= MOST_PATHS or fits(r_max):
        return
    smaller = min(r_max, float(np.ptp(cloud, axis=0).sum()))
    for _ in range(40):
        smaller = float(f"{0.7 * smaller:.2g}")
        if fits(smaller):
            break
    raise ValueError(
        f"the Vietoris-Rips complex of {count:,} points up to r_max = {r_max:g} is too large to "
        f"finish. Lower r_max to {smaller:g}, take fewer points (a larger spacing), or use the "
        "alpha complex."
    )


def _rips(cloud: Floats, r_max: float, space: Space) -> list[Floats]:
    from gudhi.sklearn.rips_persistence import RipsPersistence

    # A point given twice adds edges and no bar.
    cloud = cloud[np.sort(np.unique(cloud @ [1, 1j], return_index=True)[1])]
    refuse_if_too_large(cloud, r_max, space)
    # Two elements are the fastest field, and a planar Rips complex has no torsion in H1.
    rips = RipsPersistence([0, 1], homology_coeff_field=2)
    if space.box is None and r_max >= np.hypot(*np.ptp(cloud, axis=0)):
        return rips.fit_transform([cloud])[0]
    pairs, separations = space.edges(cloud, r_max)
    lengths = np.sqrt(np.einsum("ij,ij->i", separations, separations))
    graph = coo_matrix((np.minimum(lengths, r_max), tuple(pairs.T)), shape=(len(cloud),) * 2)
    return rips.set_params(input_type="distance coo_matrix").fit_transform([graph])[0]


def _alpha(cloud: Floats, r_max: float, space: Space) -> list[Floats]:
    import gudhi

    if space.box is not None and r_max >= space.widths.min() / 2:
        raise ValueError(
            "in a periodic box the alpha complex needs r_max below half of the box, "
            f"{space.widths.min() / 2:g}."
        )
    padded, owners = space.padded(cloud, 2 * r_max)
    largest = (r_max / 2) ** 2 * (1 + 1e-12)
    tree = gudhi.AlphaComplex(points=padded).create_simplex_tree(max_alpha_square=largest)
    if space.box is not None:
        tree = _folded(tree, owners, len(cloud))
    tree.compute_persistence(homology_coeff_field=2, persistence_dim_max=True)
    squares = (tree.persistence_intervals_in_dimension(k).reshape(-1, 2) for k in (0, 1))
    return [2 * np.sqrt(square) for square in squares]


def _folded(tree: Any, owners: Integers, count: int) -> Any:
    """The complex with each periodic image glued onto its point."""
    folded, owner_of = type(tree)(), owners.tolist()
    for simplex, value in tree.get_filtration():
        if min(simplex) < count:
            folded.insert([owner_of[vertex] for vertex in simplex], value)
    return folded


def _tidy(diagram: Floats, r_max: float, steps: int | None) -> Floats:
    bars = np.array(diagram, dtype=float).reshape(-1, 2)
    if steps is not None:
        grid = np.append(np.linspace(0, r_max, int(steps)), np.inf)
        bars = grid[np.searchsorted(grid, bars * (1 - ROUNDING))]
    bars = bars[bars[:, 1] > bars[:, 0] * (1 + ROUNDING)]
    return bars[np.lexsort((bars[:, 0], bars[:, 0] - bars[:, 1]))]


def betti_curve(diagram: ArrayLike, radii: ArrayLike) -> Integers:
    """Count the pieces or loops that exist at each scale.

    Args:
        diagram: (n, 2) Births and deaths [length].
        radii: (R,) The scales r [length].

    Returns:
        (R,) The number of bars with birth <= r < death.

    Example:
        >>> hoomd_avm.tda.betti_curve([[0, 10], [2, 3]], [1, 2, 3, 10])
        array([1, 2, 1, 0])
    """
    births, deaths = np.sort(as_diagram(diagram), axis=0).T
    at = check.finite(radii, "radii")
    return np.searchsorted(births, at, "right") - np.searchsorted(deaths, at, "right")
