"""A frame's cells, their populations, and where the tissue lies."""

# Released pickles name these here.
from .cells import Cells, _MeasuredJunctions

__all__ = ["Cells", "_MeasuredJunctions"]
