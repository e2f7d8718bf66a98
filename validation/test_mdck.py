"""Real MDCK disks. The preset was fitted to the large one, so the small one is a prediction."""

import numpy as np
import pytest

from .findings import figures, mdck
from .findings.runs import SEEDS, Runs
from .findings.verdicts import figure

SIZES = {"large": mdck.LARGE, "small": {}}


def disks(records, preset, size):
    """So many cells average over themselves, and three seeds will do."""
    runs = Runs(records, preset, SIZES[size])
    return [runs.observe(mdck.observe, seed) for seed in SEEDS[:3]]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("preset", [mdck.PRESET, "mdck-disk"])
def test_expansion(records, preset, size):
    seen = disks(records, preset, size)
    found = {
        "area": ([s.at("relative area", mdck.END_H) for s in seen], mdck.AREA[size]),
        "cells": ([s.at("relative number", mdck.END_H) for s in seen], mdck.CELLS[size]),
        "edge speed": ([s.steady_speed for s in seen], mdck.EDGE_SPEED),
    }
    densities = np.array([s.at("central density", mdck.HOURS) for s in seen])
    for name, (values, real) in found.items():
        print(f"{name}: {figure(values)}; the experiment has {real}")
    print("central density:", *map(figure, densities.T), sep="\n  ")
    print(f"overshoot: {figure([100 * s.overshoot for s in seen], '%')}")
    print(f"inward wave: {figure([s.wave_speed for s in seen], 'µm/h')}")
    print(f"strongest circling: {figure([np.abs(s.swirl.y).max() for s in seen])}")
    if size == "large":
        if preset == "mdck-disk":
            figures.expansion({"large": seen[0], "small": disks(records, preset, "small")[0]})
        means, deviations = np.transpose(mdck.CENTRAL_DENSITY)
        assert (np.abs(densities.mean(axis=0) - means) < deviations).all()
    for values, real in found.values():
        assert np.mean(values) == pytest.approx(real, rel=0.1)
