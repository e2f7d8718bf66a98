"""Measurements on simulations and experiments. `measure` makes all that apply in one pass."""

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
from ._edge import Edge, Front, find_edge
from ._fingers import Finger, follow_fingers
from ._layout import Layout, find_layout, local_order, polar_order
from ._motion import Displacements, displacements, with_velocities
from ._nematic import Defects, Nematic, defects, nematic
from ._populations import Interface, find_interface, mixing_index, populations_of
from ._rheology import Rheology, rheology
from ._survey import Measurements, measure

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
    "Layout",
    "Measurements",
    "Nematic",
    "Rheology",
    "decay_length",
    "defects",
    "displacements",
    "distribution",
    "dominant_period",
    "find_edge",
    "find_interface",
    "find_layout",
    "follow_fingers",
    "local_order",
    "mean_over_replicas",
    "measure",
    "mixing_index",
    "nematic",
    "polar_order",
    "populations_of",
    "profile",
    "rheology",
    "trend",
    "velocity_correlation",
    "with_velocities",
]
