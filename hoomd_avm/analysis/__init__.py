"""Measurements on simulations and experiments. `measure` makes all that apply in one pass."""

from ._cell_table import cell_table
from ._cells import Cells
from ._correlation import Correlation, velocity_correlation
from ._curves import (
    Curve,
    decay_length,
    distribution,
    dominant_period,
    mean_over_replicas,
    profile,
    trend,
)
from ._drift import without_drift
from ._edge import Edge, Front, find_edge
from ._fingers import Finger, follow_fingers
from ._flow import Kymograph
from ._layout import Layout, find_layout, local_order, polar_order
from ._measurements import Measurements, to_dataframe
from ._motion import Displacements, displacements, with_velocities
from ._neighbors import clusters, local_density, neighbor_list
from ._nematic import Defects, Nematic, defects, nematic
from ._populations import Interface, find_interface, mixing_index, populations_of
from ._replicas import compare
from ._rheology import Rheology, rheology
from ._structure import Structure, structure
from ._survey import measure

__all__ = [
    "Cells",
    "Correlation",
    "Curve",
    "Defects",
    "Displacements",
    "Edge",
    "Finger",
    "Front",
    "Interface",
    "Kymograph",
    "Layout",
    "Measurements",
    "Nematic",
    "Rheology",
    "Structure",
    "cell_table",
    "clusters",
    "compare",
    "decay_length",
    "defects",
    "displacements",
    "distribution",
    "dominant_period",
    "find_edge",
    "find_interface",
    "find_layout",
    "follow_fingers",
    "local_density",
    "local_order",
    "mean_over_replicas",
    "measure",
    "mixing_index",
    "neighbor_list",
    "nematic",
    "polar_order",
    "populations_of",
    "profile",
    "rheology",
    "structure",
    "to_dataframe",
    "trend",
    "velocity_correlation",
    "with_velocities",
    "without_drift",
]
