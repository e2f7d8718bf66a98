"""Topological data analysis of interfaces, after Bonilla, Carpio and Trenado (2020).

An interface is sampled as points. As ever more distant points are joined, connected pieces (H0) and
loops (H1) are born and die. A persistence diagram lists each as a bar, (birth, death), in the
points' unit of length. Distances between diagrams then compare frames. `study` does all of this for
what `read_interfaces` has read, and `tda.transformers` has the steps as scikit-learn estimators.
"""

from ._diagrams import bottleneck, wasserstein
from ._from_frames import frame_interface
from ._from_images import image_interface
from ._grouping import group, kmeans, regime_changes
from ._interface import Interface, points_interface
from ._matrix import distance_matrix
from ._persistence import betti_curve, persistence
from ._series import Series, read_interfaces
from ._slices import fronts, profile_distance, slice_profile
from ._study import Study, study
from ._transport import image_distance

__all__ = [
    "Interface",
    "Series",
    "Study",
    "betti_curve",
    "bottleneck",
    "distance_matrix",
    "frame_interface",
    "fronts",
    "group",
    "image_distance",
    "image_interface",
    "kmeans",
    "persistence",
    "points_interface",
    "profile_distance",
    "read_interfaces",
    "regime_changes",
    "slice_profile",
    "study",
    "wasserstein",
]
