"""Velocities, displacements, flow and shear."""

# Released pickles name these here.
from .tracks import Displacements, displacements, with_velocities

__all__ = ["Displacements", "displacements", "with_velocities"]
