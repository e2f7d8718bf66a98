"""A sweep that is resumed gives what one made in a single go would."""

import itertools

import numpy as np
import pandas as pd
import pytest

from hoomd_avm import assay, inference

QUIET = {"engine": "builtin", "workers": 1, "report": False, "progress": False}


@pytest.mark.parametrize("name", ["trajectory.gsd", "checkpoint.gsd"])
@pytest.mark.parametrize("kept", [0, 3000])
def test_a_damaged_run_starts_anew(tmp_path, name, kept):
    sheet = assay.load("confluent", {"start.cells": 64, "time.duration_h": 10.0})
    vary, calls = {"types.cell.p0": [3.7]}, itertools.count()
    inference.sweep(sheet, tmp_path / "a", vary, should_stop=lambda: next(calls) > 3, **QUIET)
    (file,) = tmp_path.glob(f"a/runs/*/{name}")
    file.write_bytes(file.read_bytes()[:kept])
    with pytest.warns(UserWarning, match="damaged run starts anew"):
        resumed = inference.sweep(sheet, tmp_path / "a", vary, resume=True, **QUIET)
    pd.testing.assert_frame_equal(resumed, inference.sweep(sheet, tmp_path / "b", vary, **QUIET))


def test_a_start_file_that_has_changed_is_named(tmp_path):
    def write(name, side):
        points = np.mgrid[:side, :side].reshape(2, -1).T
        points = 16 * (points + np.random.default_rng(1).uniform(-0.2, 0.2, points.shape))
        np.savetxt(tmp_path / name, points, delimiter=",", header="x (um),y (um)", comments="")
        return str(tmp_path / name)

    files = [write("a.csv", 6), write("b.csv", 7)]
    start = {"start": {"shape": "centres", "file": files[0], "cell_area_um2": 250.0}}
    base = assay.load("wound", start | {"relax": None, "time.duration_h": 0.05})
    inference.sweep(base, tmp_path / "grid", {"start.file": files}, **QUIET)
    write("b.csv", 8)
    with pytest.raises(ValueError, match=r"b\.csv has changed"):
        inference.sweep(base, tmp_path / "grid", {"start.file": files}, resume=True, **QUIET)
