"""Minima of the energy, by L-BFGS.

SciPy's version judges a step by the energy, whose changes drown in round-off once the forces are
near 1e-7. This one then goes by the slope.
"""

import warnings
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import arguments as check
from .._base.types import Floats
from ._tissue import Tissue

TOLERANCE, MOST_STEPS = 1e-10, 100_000
REMEMBERED_STEPS = 8
MOST_TRIALS = 30
# Steps in which neither the energy nor the force reaches a new low.
PATIENCE = 500
# In cell sizes: no point moves further in a step, so that the minimum is a nearby one.
LONGEST_MOVE = 0.1
# In cell sizes: the two vertices of a shorter junction count as one.
FOURFOLD_LENGTH = 1e-6


@dataclass(frozen=True)
class Minimum:
    """What `minimize` returns.

    Attributes:
        points: (N, 2) Each is near where it started, and so perhaps outside the box [length].
        energy: The total, as `vertex_forces` gives it [energy].
        largest_force: The magnitude of the largest remaining force [energy / length].
        converged: Whether that is within the tolerance.
        steps: The number of steps that the minimiser took.

    Example:
        Two cells move apart until each has its target area:

        >>> energy = dict(K=1, Gamma=0, A0=3, Lambda=0, r_max=1)
        >>> found = hoomd_avm.geometry.minimize([[0, 0], [1, 0]], None, **energy)
        >>> found.converged, round(found.energy, 9)
        (True, 0.0)
    """

    points: Floats
    energy: float
    largest_force: float
    converged: bool
    steps: int


class _Place(NamedTuple):
    points: Floats
    forces: Floats
    # By particle, so that differences keep their digits.
    energies: Floats


def _dot(a: Floats, b: Floats) -> float:
    """Without BLAS, whose threads would spin between the calls and starve ours."""
    return float(np.einsum("i,i", a.ravel(), b.ravel()))


def _direction(forces: Floats, history: "deque[tuple[Floats, Floats, float]]") -> Floats:
    """Nocedal's two loops. The history holds moves, the drops of force, and their products."""
    direction, weights = forces.flatten(), []
    for move, drop, product in reversed(history):
        weights.append(_dot(move, direction) / product)
        direction -= weights[-1] * drop
    if history:
        _, drop, product = history[-1]
        direction *= product / _dot(drop, drop)
    for (move, drop, product), weight in zip(history, reversed(weights), strict=True):
        direction += (weight - _dot(drop, direction) / product) * move
    return direction.reshape(forces.shape)


def _line_search(
    evaluate: Callable[[Floats], _Place], start: _Place, direction: Floats, longest: float
) -> _Place | None:
    """A lower place at which the slope has eased, or else the lowest that was found."""
    descent = _dot(start.forces, direction)
    noise = 1e-14 * np.abs(start.energies).sum()
    near, far, best = 0.0, np.inf, None
    length = min(1.0, longest)
    for _ in range(MOST_TRIALS):
        trial = evaluate(start.points + length * direction)
        rise, left = (trial.energies - start.energies).sum(), _dot(trial.forces, direction)
        is_lower = rise < -noise or (rise <= noise and left > -0.9 * descent)
        if is_lower and (left < 0.9 * descent or length == longest):
            return trial
        if is_lower:
            near, best = length, trial
        else:
            far = length
        length = min(4 * length, longest) if far == np.inf else (near + far) / 2
    return best


def descend(
    tissue: Tissue,
    forces_and_energies: Callable[[], tuple[Floats, Floats]],
    tolerance: float = TOLERANCE,
    most_steps: int = MOST_STEPS,
) -> Minimum:
    """Move the tissue to a minimum. The function gives what acts on its present points."""

    def evaluate(points: Floats) -> _Place:
        try:
            tissue.move_to(points)
        except ValueError as error:
            raise ValueError(
                f"while minimising, {error} Where the energy falls as two centres merge, there is "
                "no minimum without a soft core."
            ) from None
        return _Place(points, *forces_and_energies())

    def largest(vectors: Floats) -> float:
        return float(np.sqrt((vectors[:, 0] ** 2 + vectors[:, 1] ** 2).max(initial=0)))

    place = evaluate(tissue.points.copy())
    areas = tissue.core.shapes()[0][~tissue.is_rim]
    size = float(np.sqrt(areas.mean())) if len(areas) else tissue.r_max
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=REMEMBERED_STEPS)
    steps = improved_at = 0
    lowest_force = lowest_energy = np.inf
    while (force := largest(place.forces)) > tolerance and steps < most_steps:
        energy = place.energies.sum()
        if force < lowest_force or energy < lowest_energy - 1e-13 * abs(energy):
            improved_at, lowest_force, lowest_energy = steps, min(force, lowest_force), energy
        direction = _direction(place.forces, history)
        found = _line_search(evaluate, place, direction, LONGEST_MOVE * size / largest(direction))
        if steps > improved_at + PATIENCE or not (found or history):
            break
        steps += 1
        if found is None:
            history.clear()
            continue
        move, drop = (found.points - place.points).ravel(), (place.forces - found.forces).ravel()
        if (product := _dot(move, drop)) > 0:
            history.append((move, drop, product))
        place = found

    if force > tolerance:
        tissue.move_to(place.points)
        warnings.warn(
            f"The minimisation ended at a largest force of {force:.2g}, above {tolerance:g}: "
            + ("it ran out of steps." if steps == most_steps else _why_stalled(tissue, size)),
            stacklevel=3,
        )
    return Minimum(place.points, float(place.energies.sum()), force, force <= tolerance, steps)


def _why_stalled(tissue: Tissue, size: float) -> str:
    _, _, starts, ends = tissue.core.junctions()
    if count := np.count_nonzero(np.hypot(*(ends - starts).T) < FOURFOLD_LENGTH * size) // 2:
        return f"it stalled at {count} fourfold vertices, where the energy has a kink."
    return "it stalled at a kink in the energy, as where a gap opens, or at the limit of precision."


def minimize(
    points: ArrayLike,
    box: Any,
    *arguments: Any,
    tolerance: float = TOLERANCE,
    most_steps: int = MOST_STEPS,
    **options: Any,
) -> Minimum:
    """Move the points to a nearby minimum of the vertex model's energy, by L-BFGS.

    It warns if it stalls first, as it will where four cells meet in a vertex. A symmetric start
    stays symmetric and may end on a saddle, so add a little noise to a lattice.

    Args:
        points: (N, 2) The cells' centres at the start [length].
        box: The periodic box, such as ``(Lx, Ly)``, or None for the open plane.
        arguments, options: K, Gamma, A0, Lambda and the other arguments of `vertex_forces`.
        tolerance: The largest force that may remain [energy / length], 1e-10 by default.
        most_steps: It gives up after this many steps, 100,000 by default.

    Returns:
        A `Minimum`, with the new `points` (N, 2).

    Example:
        >>> import numpy as np
        >>> points = np.random.default_rng(1).uniform(-4, 4, (64, 2))
        >>> energy = dict(K=2, Gamma=2, A0=1, Lambda=-7.2, r_max=3)
        >>> hoomd_avm.geometry.minimize(points, (8, 8), **energy).largest_force <= 1e-10
        True
    """
    tissue = Tissue.with_energy(points, box, *arguments, **options)
    tolerance = check.number(tolerance, "tolerance", least=0)
    return descend(
        tissue, tissue.core.forces, tolerance, int(check.number(most_steps, "most_steps", least=0))
    )
