"""Pictures. Each function takes matplotlib axes and returns them."""

from ._curves import correlations, curves, fronts
from ._tissue import tissue

__all__ = ["correlations", "curves", "fronts", "tissue"]
