"""The tutorials that are notebooks, run as Jupyter runs them, and checked for what they claim."""

import ast
import re
import shutil

import gsd.hoomd
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from runs import CLEAN_ENVIRONMENT, python
from tissues import ROOT

import hoomd_avm as avm

NOTEBOOKS = ["first-tissue", "laptop-to-cluster", "movie-to-model"]


def read(name):
    return nbformat.read(ROOT / "docs" / f"{name}.ipynb", as_version=4)


def execute(name, folder, pictures, then="None"):
    """What it printed, and the value of the expression `then` at its end."""
    notebook = read(name)
    notebook.cells.append(nbformat.v4.new_code_cell(f"print(repr({then}))"))
    client = nbclient.NotebookClient(notebook, timeout=240)
    client.execute(cwd=folder, env=CLEAN_ENVIRONMENT)
    *outputs, last = (output for cell in notebook.cells for output in cell.get("outputs", []))
    assert sum("image/png" in output.get("data", {}) for output in outputs) == pictures
    return "".join(output.get("text", "") for output in outputs), ast.literal_eval(last.text)


def test_every_notebook_is_tested_and_small():
    paths = sorted(ROOT.glob("docs/*.ipynb"))
    assert [path.stem for path in paths] == NOTEBOOKS
    assert max(path.stat().st_size for path in paths) < 150_000


def test_cells_contract_near_the_source_and_recover_without_it(tmp_path):
    curves = "{name: [float(a) for a in curve.values()] for name, curve in areas.items()}"
    _, areas = execute("first-tissue", tmp_path, pictures=3, then=curves)
    assert max(areas["control"]) < 0.6
    assert areas["source off"][0] == areas["control"][0]
    assert areas["source off"][-1] == pytest.approx(1, abs=0.05)


def test_the_fit_finds_the_values_behind_the_movie(tmp_path):
    _, (truth, warnings) = execute("movie-to-model", tmp_path, 3, "(truth, fit.warnings)")
    assert not warnings
    found = pd.read_csv(tmp_path / "fit" / "tables" / "parameters.csv", index_col="key")
    for key, tolerance in {"types.cell.p0": 0.05, "overdamped.v0_um_per_h": 1.0}.items():
        assert found.loc[key, "value"] == pytest.approx(truth[key], abs=tolerance)


@pytest.fixture(scope="module")
def colony(tmp_path_factory):
    folder = tmp_path_factory.mktemp("colony")
    return folder, execute("laptop-to-cluster", folder, pictures=1)[0]


@pytest.mark.hoomd
def test_the_colony_grows_and_its_second_run_continues_the_first(colony):
    folder, printed = colony
    counts = {int(k): int(n) for k, n in re.findall(r"step (\d+): (\d+) cells", printed)}
    assert list(counts) == [2000, 6000]
    with gsd.hoomd.open(folder / "colony.gsd") as frames:
        assert [frame.configuration.step for frame in frames] == list(range(500, 6001, 500))
        sizes = [np.count_nonzero(avm.io.lineage(frame)[0] >= 0) for frame in frames]
    assert sizes[0] < sizes[3] == counts[2000] < sizes[-1] == counts[6000]


@pytest.mark.mpi
def test_the_script_continues_alike_on_two_ranks(colony, tmp_path):
    ends = []
    for ranks in (None, 2):
        folder = shutil.copytree(colony[0], tmp_path / str(ranks))
        python("colony.py", 6500, cwd=folder, ranks=ranks)
        cells = avm.io.read(folder / "restart.gsd")[-1].cells
        ends.append(cells.positions[np.argsort(cells.ids)])
    np.testing.assert_allclose(*ends, atol=1e-6)
