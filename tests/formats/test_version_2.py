"""Files with fields: v2/assay.toml was run with `age_and_soften`. Never write them again."""

import re
import shutil
from pathlib import Path

import gsd.fl
import numpy as np
import pytest
from tissues import ROOT

from hoomd_avm import assay, io

V2 = Path(__file__).with_name("v2")
FIELDS = {"clock": 0.0, "dye": (8.0, "share")}


def age_and_soften(cells, dt):
    cells["clock"] += dt
    cells["P0"] = 80 + cells["id"] % 2


def chunks(path):
    with gsd.fl.open(path, "r") as file:
        return set(file.find_matching_chunk_names(""))


def test_the_trajectory_opens_whole():
    frames = list(io.read(V2))
    assert [frame.time for frame in frames] == pytest.approx([0, 0.1, 0.2])
    for frame in frames:
        np.testing.assert_allclose(frame.cells.fields["clock"], frame.time)
    # The assay cuts one cell out.
    assert [frame.cells.fields["dye"].sum() for frame in frames] == [192, 184, 184]
    last = frames[-1].cells
    assert len(last.ids) > 24
    np.testing.assert_allclose(last.fields["P0"][:24], 80 + last.ids[:24] % 2)
    assert set(last.fields["age"][last.fields["dye"] == 8]) == {0.2}
    assert last.fields["age"][-1] < 0.2


@pytest.mark.parametrize("name", ["checkpoint.gsd", "saved.gsd"])
def test_a_simulation_goes_on(engine, name):
    simulation = assay.Simulation.load(V2 / name, engine=engine)
    table, last = simulation.table(), io.read(V2)[-1].cells
    for field in ("clock", "dye", "P0", "age"):
        np.testing.assert_allclose(table[field], last.fields[field])
    with pytest.raises(ValueError, match="age_and_soften"):
        simulation.advance(steps=10)
    simulation.add_rule(age_and_soften)
    simulation.advance(steps=10)
    np.testing.assert_allclose(simulation.table()["clock"], 0.25)


def test_the_checkpoint_resumes(engine, tmp_path):
    folder = shutil.copytree(V2, tmp_path / "run")
    longer = assay.load(folder / "assay.toml", {"time.duration_h": 0.3})
    assay.run(longer, folder, engine, rules=[age_and_soften], resume=True)
    clocks = [frame.cells.fields["clock"].mean() for frame in io.read(folder)]
    assert clocks == pytest.approx([0, 0.1, 0.2, 0.3])


def test_todays_files_are_version_2_and_every_chunk_is_in_the_manual(tmp_path):
    assay.run(V2 / "assay.toml", tmp_path, "builtin", rules=[age_and_soften], fields=FIELDS)
    assay.Simulation.load(tmp_path, engine="builtin").save(tmp_path / "saved.gsd")
    written = set()
    for path in V2.glob("*.gsd"):
        assert chunks(tmp_path / path.name) == chunks(path)
        written |= {re.sub(r"(fields|inheritance)/\w+", r"\1/NAME", c) for c in chunks(path)}
    page = (ROOT / "docs" / "file-formats.md").read_text("utf-8")
    assert written <= set(re.findall(r"(?m)^\| `(\w+/[\w/]+)`", page))
    assert len(written & set(re.findall(r"`(.*?)`", page.partition("### Version 2")[2]))) == 4
