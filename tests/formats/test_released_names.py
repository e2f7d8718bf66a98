"""Pickles and logged names of the releases, which wrote the files that are read here."""

import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest
from scripts import by_id, lively_patch

import hoomd_avm as avm

V1 = Path(__file__).with_name("v1")


def test_calibration_keeps_its_old_place():
    from hoomd_avm.assay.calibration import calibrate

    assert calibrate is importlib.import_module("hoomd_avm.inference").calibrate


def test_every_name_that_a_pickle_of_0_2_can_hold():
    """Its public classes and functions, and the classes within its results."""
    for line in V1.with_name("v2").joinpath("pickled_names.txt").read_text().splitlines():
        module, name = line.split()
        assert pickle.loads(f"c{module}\n{name}\n.".encode()).__name__ == name


@pytest.mark.hoomd
def test_pickled_operations_run_as_new_ones_do():
    old = pickle.loads((V1 / "operations.pickle").read_bytes())
    revived, fresh = lively_patch(), lively_patch()
    # Its own part is HOOMD's, and holds only for the HOOMD that wrote it.
    parts = {name: list(getattr(old["integrator"], name)) for name in ("forces", "methods")}
    revived.operations.integrator = type(old["integrator"])(old["integrator"].dt, **parts)
    revived.operations.updaters.clear()
    revived.operations.updaters.extend(old["updaters"])
    for simulation in (revived, fresh):
        simulation.run(50)
    np.testing.assert_allclose(by_id(revived), by_id(fresh), atol=1e-10)
    assert avm.assay.load(old["assay"]) == avm.assay.load("collision-switch")


@pytest.mark.hoomd
def test_logged_names():
    modules = (avm.force, avm.update, avm.measure, avm.methods)
    classes = [getattr(module, name) for module in modules for name in module.__all__]
    names = {
        "/".join((*quantity.namespace, name))
        for cls in (*classes, avm.Tessellation, avm.Integrator)
        for name, quantity in getattr(cls, "_export_dict", {}).items()
    }
    assert set((V1 / "logged_names.txt").read_text().split()) - names == set()
