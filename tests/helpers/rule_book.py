"""Small tissues and rules that the tests of fields and rules share."""

import os

import numpy as np
from runs import LIVELY

from hoomd_avm import assay

SHEET = {"start.cells": 100, "start.disorder": 0.4}
STRIP = LIVELY | {"start.cells": 120}


def opened(engine, preset="confluent", changes=None):
    device = os.environ.get("HOOMD_AVM_TEST_DEVICE", "cpu") if engine == "hoomd" else "cpu"
    small = STRIP if preset == "spreading" else SHEET
    return assay.Simulation(preset, small | (changes or {}), engine, device=device)


def seen_by_a_rule(simulation, look):
    """What `look(cells)` returns at the next step."""
    seen = []
    simulation.add_rule(lambda cells, dt: seen.append(look(cells)), period=1)
    simulation.advance(steps=1)
    return seen[0]


def everything(cells, dt):
    """Uses every kind of thing that a rule can read, write and do."""
    cells.add_field("signal", cells.random())
    cells.add_field("dye", 1.0, daughters="share")
    cells.add_field("founder", cells["id"])
    signal, size = cells["signal"], cells.mean("area")
    signal += dt * (cells.neighbor_mean("signal", weighted=True) - signal + cells.normal())
    level = np.tanh(signal)
    cells["A0"] += 0.2 * dt * (cells["area"] - cells["A0"] + size * level)
    cells["K"] = 1 + 0.2 * level
    cells["Gamma"] *= 1 + 0.1 * dt * level
    cells["P0"] *= 1 - 0.1 * dt * cells["elongation"]
    cells["v0"] = 0.3 * np.sqrt(size) * level**2
    cells["polarity"] += dt * np.sin(cells["long_axis"]) + dt * cells["age"]
    cells["force"] = 0.3 * cells["outward"] + 0.01 * np.tanh(cells["stress"][:, :2])
    cells.divide(cells.random() < 0.1 * dt, axis="long", share=0.9)
    cells.remove(cells.random() < 0.1 * dt)


def assert_same_table(table, other, tolerance=0.0):
    assert list(table) == list(other)
    np.testing.assert_array_equal(table.index, other.index)
    np.testing.assert_array_equal(table["type"], other["type"])
    for name in table.columns.drop("type"):
        np.testing.assert_allclose(table[name], other[name], tolerance, tolerance, err_msg=name)
