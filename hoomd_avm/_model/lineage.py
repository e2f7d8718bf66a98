"""Cell ids as HOOMD's particle data and GSD files hold them, in `moment_inertia`.

A cell has (-(id + 1), -(parent + 1)) in its x and y parts, and a rim particle (0, id).
"""

from typing import Any

import numpy as np

from .._base.types import Floats, Integers


def lineage(frame: Any) -> tuple[Integers, Integers]:
    """Read the cell ids from a raw GSD frame or HOOMD snapshot. An `io.Frame` has them already.

    Args:
        frame: A `gsd.hoomd.Frame` or `hoomd.Snapshot` with N particles, from a simulation with
            hoomd-avm's operations.

    Returns:
        The ids and the parents' ids, each (N,). Cells count up from 0, and boundary particles (the
        rim) down from -1. A particle with no parent has -1.

    Example:
        >>> import gsd.hoomd
        >>> hoomd_avm.assay.Simulation("confluent", {"start.cells": 64}, "builtin").save("a.gsd")
        >>> with gsd.hoomd.open("a.gsd") as file:
        ...     ids, parents = hoomd_avm.io.lineage(file[0])
        >>> ids[:3], parents[:3]
        (array([0, 1, 2]), array([-1, -1, -1]))
    """
    x, y = np.asarray(frame.particles.moment_inertia, dtype=float).T[:2]
    if not ((x < 0) | (y < 0)).all():
        raise ValueError(
            "this frame holds no cell ids. They appear once a hoomd_avm operation has run, and "
            'hoomd.write.GSD keeps them with dynamic=["property", "momentum", "attribute"].'
        )
    is_cell = x < 0
    return (
        np.where(is_cell, -x - 1, y).astype(np.int64),
        np.where(is_cell, -y - 1, -1).astype(np.int64),
    )


def encode_lineage(ids: Integers, parents: Integers) -> Floats:
    """The x and y parts of `moment_inertia`, (N, 2)."""
    return np.column_stack(
        [np.where(ids < 0, 0, -ids - 1), np.where(ids < 0, ids, -parents - 1)]
    ).astype(float)
