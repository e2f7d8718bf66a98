"""Pictures. Each function takes matplotlib axes and returns them, unless it makes a figure."""

from ._curves import correlations, curves, fronts
from ._structure import structure_figure
from ._tissue import tissue

__all__ = ["correlations", "curves", "fronts", "structure_figure", "tissue"]
