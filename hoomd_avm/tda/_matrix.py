"""Distances between every two frames."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from .._base.types import Floats
from .._base.workers import in_parallel
from ._diagrams import as_diagram, norm, wasserstein
from ._series import Progress, silent


def symmetric(values: Iterable[float], count: int) -> Floats:
    """From one value for each pair, in the order of `itertools.combinations`."""
    matrix = np.zeros((count, count))
    matrix[np.triu_indices(count, 1)] = list(values)
    return matrix + matrix.T


def pairwise(
    items: Sequence[Any], distance: Callable[[Any, Any], Any], jobs: int | None, progress: Progress
) -> list[Any]:
    pairs = list(combinations(items, 2))
    return in_parallel(lambda pair: distance(*pair), pairs, jobs, progress, "Comparing")


def by_dimension(item: Any, cap: float | None) -> list[Floats]:
    """One diagram, or a tuple such as `persistence` gives, with deaths no later than `cap`."""
    is_several = len(item) > 0 and all(getattr(part, "ndim", 0) == 2 for part in item)
    diagrams = [as_diagram(part) for part in (item if is_several else [item])]
    return diagrams if cap is None else [np.minimum(diagram, cap) for diagram in diagrams]


def joint_distance(a: list[Floats], b: list[Floats], order: float, internal_p: float) -> float:
    if len(a) != len(b):
        raise ValueError("every frame needs diagrams of the same dimensions.")
    parts = [wasserstein(x, y, order, internal_p) for x, y in zip(a, b, strict=True)]
    return norm(np.array(parts), order)


def distance_matrix(
    diagrams: Sequence[Any],
    order: float = math.inf,
    internal_p: float = math.inf,
    *,
    cap: float | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Floats:
    """Compute the distance between the diagrams of every two frames.

    Args:
        diagrams: For each of F frames, a diagram (n, 2), or the (h0, h1) that `persistence` gives.
            Bars are matched within a dimension.
        order, internal_p: As for `wasserstein`. The defaults give the bottleneck distance.
        cap: End all bars here at the latest, usually at r_max, so that every distance is finite
            [length].
        jobs: The number of threads; by default one for each core.
        progress: A function that wraps the list of pairs, given a description, as `tqdm` does.

    Returns:
        (F, F) The symmetric matrix of distances [length].

    Example:
        >>> hoomd_avm.tda.distance_matrix([[[0, 10]], [[0, 12]]])
        array([[0., 2.],
               [2., 0.]])
    """
    frames = [by_dimension(item, cap) for item in diagrams]
    distance = partial(joint_distance, order=order, internal_p=internal_p)
    return symmetric(pairwise(frames, distance, jobs, progress), len(frames))
