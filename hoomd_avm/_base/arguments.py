"""Checks on the arrays that users pass in."""

import numpy as np
from numpy.typing import ArrayLike

from .types import Flags, Floats, Integers

MOST_TYPES = 1000


def finite(values: ArrayLike, name: str, *, least: float = -np.inf) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numeric: {error}") from None
    if not np.isfinite(array).all():
        where = f" in row {np.argwhere(~np.isfinite(array))[0, 0]}" if array.ndim else ""
        raise ValueError(f"{name} is NaN or infinite{where}.")
    if (array < least).any():
        raise ValueError(f"{name} must be at least {least:g}, not {array.min():g}.")
    return array


def number(value: float, name: str, *, least: float = -np.inf) -> float:
    array = finite(value, name, least=least)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}.")
    return float(array)


def counting_number(value: int, name: str) -> int:
    if not number(value, name, least=1).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def axis_index(axis: str | None) -> int | None:
    if axis not in (None, "x", "y"):
        raise ValueError(f'the axis must be "x" or "y", not {axis!r}.')
    return None if axis is None else "xy".index(axis)


def one_each(
    values: ArrayLike, count: int, name: str, of: str, *, least: float = -np.inf
) -> Floats:
    """A number, or one value for each of `count` things."""
    array = finite(values, name, least=least)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} must be a number or one per {of} ({count}), not {array.shape}.")
    return np.broadcast_to(array, count)


def division_rule(axis: str | float) -> tuple[int, float]:
    """An axis as the core's DivisionAxis: the rule's number, and the angle for a fixed one."""
    names = ("random", "long", "short", "polarity")
    if not isinstance(axis, str):
        return len(names), number(axis, "axis")
    if axis not in names:
        raise ValueError(f"axis must be an angle or one of {', '.join(names)}, not {axis!r}.")
    return names.index(axis), 0.0


def planar_points(points: ArrayLike) -> Floats:
    """(N, 2), from (N, 2) or from HOOMD's (N, 3) with z = 0."""
    array = finite(points, "points")
    if array.size == 0:
        return np.empty((0, 2))
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ValueError(f"points must have shape (N, 2), not {array.shape}.")
    if array[:, 2:].any():
        raise ValueError("the points are 3D (z is not 0), and the model is 2D.")
    return array[:, :2]


def type_indices(types: ArrayLike | None, count: int) -> Integers:
    if types is None:
        return np.zeros(count, dtype=np.int64)
    array = one_each(types, count, "types", "point", least=0)
    if (array != np.floor(array)).any() or (array >= MOST_TYPES).any():
        raise ValueError(f"types must be whole numbers below {MOST_TYPES}.")
    return array.astype(np.int64)


def mask(flags: ArrayLike | None, count: int, name: str) -> Flags:
    if flags is None:
        return np.zeros(count, dtype=bool)
    array = np.asarray(flags)
    if array.shape != (count,) or not np.isin(array, (0, 1)).all():
        raise ValueError(f"{name} must be True or False for each of the {count} points.")
    return array.astype(bool)
