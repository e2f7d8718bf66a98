"""Segmentation of real tissue pasted onto its substrate. `make validate` prints each figure."""

import numpy as np
import pytest
from micrographs import COVERS, SOURCES, overlap, pasted

from hoomd_avm import tda

SEEDS = (101, 102, 103)


@pytest.mark.parametrize("source", SOURCES)
def test_overlap_from_a_small_colony_to_a_small_hole(source):
    overlaps = np.empty((len(SEEDS), len(COVERS), 2))
    for row, column in np.ndindex(overlaps.shape[:2]):
        picture, truth = pasted(SOURCES[source], COVERS[column], SEEDS[row])
        found = tda.image_interface(picture).raster.mask
        overlaps[row, column] = overlap(found, truth), overlap(~found, ~truth)
    for cover, (tissue, gap) in zip(COVERS, overlaps.min(axis=0), strict=True):
        print(f"{source}, {cover:.0%} cover: least IoU {tissue:.2f}, and {gap:.2f} for the gap")
    assert overlaps[..., 0].min() >= 0.85
