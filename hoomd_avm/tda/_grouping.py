"""Groups of frames, from the distances between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from .._base import arguments as check
from .._base.types import Floats, Integers

LINKAGES = ("ward", "single", "complete", "average", "weighted", "centroid", "median")
MOST_GROUPS = 8
# Below this silhouette, a division says nothing about the frames.
LEAST_SILHOUETTE = 0.25


@dataclass(frozen=True, eq=False)
class Grouping:
    """`labels` count from 1 in order of appearance; `tree` is SciPy's linkage matrix."""

    labels: Integers
    tree: Floats
    cophenetic_correlation: float
    silhouette: float


@dataclass(frozen=True, eq=False)
class KMeansGrouping:
    """`labels` for the count chosen; then, for each of `counts`, what it was chosen by."""

    labels: Integers
    counts: Integers
    silhouettes: Floats
    inertias: Floats
    elbow: int


class Change(NamedTuple):
    """The first `time` in the group `after`."""

    time: float
    before: int
    after: int


def _checked(distances: ArrayLike) -> Floats:
    if np.isinf(np.asarray(distances, dtype=float)).any():
        raise ValueError(
            "a distance is infinite, as between frames with different numbers of lasting bars. "
            "Cap the bars at r_max."
        )
    matrix = check.finite(distances, "distances", least=0)
    if matrix.ndim != 2 or not matrix.size or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"distances must be a square matrix, not of shape {matrix.shape}.")
    if matrix.diagonal().any() or not np.allclose(matrix, matrix.T, rtol=1e-9, atol=0):
        raise ValueError("distances must be symmetric, with zeros on the diagonal.")
    return (matrix + matrix.T) / 2


def _check_count(count: int | None, frames: int) -> None:
    if count is not None and not (1 <= count <= frames and count % 1 == 0):
        raise ValueError(f"{frames} frame(s) cannot form {count} groups.")


def _in_order(labels: ArrayLike) -> Integers:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return 1 + np.argsort(np.argsort(first))[inverse]


def _silhouette(matrix: Floats, labels: Integers) -> float:
    from sklearn.metrics import silhouette_score

    if not 1 < len(set(labels)) < len(labels):
        return np.nan
    return float(silhouette_score(matrix, labels, metric="precomputed"))


def _clearest(silhouettes: Floats) -> int:
    """Its index, where the first stands for a single group."""
    return int(np.argmax(np.nan_to_num(np.append(LEAST_SILHOUETTE, silhouettes[1:]), nan=-1)))


def group(
    distances: ArrayLike,
    linkage: str = "ward",
    *,
    inconsistency: float | None = None,
    height: float | None = None,
    count: int | None = None,
) -> Grouping:
    """Cluster frames hierarchically, and cut the tree into groups.

    Give at most one of `inconsistency`, `height` and `count`. With none, it takes the count up to 8
    that has the best silhouette, or one group if no silhouette reaches 0.25.

    Args:
        distances: (F, F) The distances between frames, as from `distance_matrix`.
        linkage: "ward", "single", "complete", "average", "weighted", "centroid" or "median".
        inconsistency: Cut at this inconsistency coefficient, at depth 2. Bonilla, Carpio and
            Trenado (2020) take 0.9.
        height: Cut at this height, in the unit of the distances.
        count: Cut into at most this many groups.

    Returns:
        A record with `labels` (F,), which count from 1 in order of appearance; SciPy's linkage
        matrix `tree` (F - 1, 4); its `cophenetic_correlation`; and the groups' `silhouette`.

    Example:
        >>> hoomd_avm.tda.group([[0, 1, 9], [1, 0, 9], [9, 9, 0]]).labels
        array([1, 1, 2])
    """
    matrix = _checked(distances)
    cuts = {"inconsistent": inconsistency, "distance": height, "maxclust": count}
    cuts = {criterion: value for criterion, value in cuts.items() if value is not None}
    if linkage not in LINKAGES:
        raise ValueError(f"the linkage must be one of {', '.join(LINKAGES)}, not {linkage!r}.")
    if len(cuts) > 1:
        raise ValueError("cut by inconsistency, by height or by count, but by only one of them.")
    check.finite([inconsistency or 0, height or 0], "the cut", least=0)
    _check_count(count, len(matrix))
    if len(matrix) == 1:
        return Grouping(np.ones(1, dtype=np.int64), np.empty((0, 4)), np.nan, np.nan)
    pairs = squareform(matrix)
    tree = hierarchy.linkage(pairs, linkage)
    tried = list(cuts.items()) or [("maxclust", k) for k in range(1, MOST_GROUPS + 1)]
    options = [_in_order(hierarchy.fcluster(tree, value, rule, depth=2)) for rule, value in tried]
    silhouettes = np.array([_silhouette(matrix, labels) for labels in options])
    best = _clearest(silhouettes)
    heights = hierarchy.cophenet(tree)
    correlation = np.corrcoef(heights, pairs)[0, 1] if np.ptp(heights) * np.ptp(pairs) else np.nan
    return Grouping(options[best], tree, float(correlation), float(silhouettes[best]))


def _coordinates(matrix: Floats) -> Floats:
    """Classical scaling: points whose distances are nearest to these, for K-means to average."""
    squares = matrix**2
    gram = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares) / 2
    values, vectors = np.linalg.eigh(gram)
    kept = values > 1e-10 * values.max()
    # Equal frames must stay exactly equal.
    return (vectors[:, kept] * np.sqrt(values[kept]))[(matrix == 0).argmax(axis=1)]


def kmeans(distances: ArrayLike, count: int | None = None, *, seed: int = 0) -> KMeansGrouping:
    """Cluster frames by K-means into 1 to 8 groups, on coordinates from classical scaling.

    Args:
        distances: (F, F) The distances between frames, as from `distance_matrix`.
        count: The number of groups. By default it is that with the best silhouette, or 1 if no
            silhouette reaches 0.25.
        seed: The seed of K-means's random starts.

    Returns:
        A record with `labels` (F,), which count from 1; the `counts` that were tried, with their
        `silhouettes` and `inertias`; and the count at the inertias' `elbow`.

    Example:
        >>> hoomd_avm.tda.kmeans([[0, 1, 9], [1, 0, 9], [9, 9, 0]]).labels
        array([1, 1, 2])
    """
    from sklearn.cluster import KMeans

    matrix = _checked(distances)
    _check_count(count, len(matrix))
    points = _coordinates(matrix) if matrix.any() else np.zeros((len(matrix), 1))
    distinct = len(np.unique(points, axis=0))
    counts = np.arange(1, min(max(MOST_GROUPS, count or 0), distinct) + 1)
    fits = [KMeans(k, n_init=10, random_state=seed).fit(points) for k in counts]
    options = [_in_order(fit.labels_) for fit in fits]
    silhouettes = np.array([_silhouette(matrix, labels) for labels in options])
    inertias = np.array([fit.inertia_ for fit in fits])
    # The elbow is where the curve sags most below its chord.
    elbow = counts[np.argmax(np.linspace(inertias[0], inertias[-1], len(counts)) - inertias)]
    best = _clearest(silhouettes) if count is None else min(count, distinct) - 1
    return KMeansGrouping(options[best], counts, silhouettes, inertias, int(elbow))


def regime_changes(times: ArrayLike, labels: ArrayLike, shortest: int = 1) -> list[Change]:
    """Find the times at which the frames enter another group.

    Args:
        times: (F,) The frames' times, in order.
        labels: (F,) Their groups, as from `group`.
        shortest: A change counts only if the new group lasts for at least this many frames.

    Returns:
        A list with, for each change, the first `time` in the new group, and the groups `before` and
        `after`.

    Example:
        >>> hoomd_avm.tda.regime_changes([0, 2, 4, 6, 8, 10], [1, 1, 2, 1, 2, 2], shortest=2)
        [Change(time=8.0, before=1, after=2)]
    """
    at, groups = check.finite(times, "times"), np.asarray(labels, dtype=int)
    if at.ndim != 1 or at.shape != groups.shape:
        raise ValueError(f"there must be one label for each time: {groups.shape} and {at.shape}.")
    starts = np.flatnonzero(np.diff(groups, prepend=groups[:1] - 1))
    lengths = np.diff(starts, append=len(groups))
    changes, current = [], groups[:1].sum()
    for start in starts[lengths >= shortest]:
        if groups[start] != current:
            changes.append(Change(float(at[start]), int(current), int(groups[start])))
            current = groups[start]
    return changes
