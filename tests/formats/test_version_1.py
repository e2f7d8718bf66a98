"""Files that hoomd-avm 0.1 wrote, by running v1/assay.toml. Never write them again."""

import re
import shutil
import tomllib
from pathlib import Path

import gsd.fl
import numpy as np
import pytest
from runs import frames
from tissues import ROOT

from hoomd_avm import assay, io
from hoomd_avm.assay._frames import read_checkpoint
from hoomd_avm.assay._schema.files import flatten

V1 = Path(__file__).with_name("v1")


def chunks(path):
    with gsd.fl.open(path, "r") as file:
        return set(file.find_matching_chunk_names(""))


def test_the_assay_file_keeps_every_value():
    written = flatten(tomllib.loads((V1 / "assay.toml").read_text("utf-8")))
    loaded = flatten(assay.load(V1 / "assay.toml").model_dump(exclude_none=True))
    assert len(written) > 70
    assert {key: loaded[key] for key in written} == written


def test_the_trajectory_opens_whole():
    trajectory = io.read(V1)
    assert (trajectory.length_unit, trajectory.time_unit, trajectory.notes) == ("µm", "h", ())
    assert [frame.time for frame in trajectory] == pytest.approx([0, 0.1, 0.2])
    assert [len(frame.cells.ids) for frame in trajectory] == [24, 25, 27]
    for frame, raw in zip(trajectory, frames(V1), strict=True):
        assert frame.type_names == ("wt", "ras", "rim", "wall")
        assert (frame.periodic, frame.r_max) == ((False, False), pytest.approx(35.68))
        np.testing.assert_array_equal(frame.is_rim, frame.types >= 2)
        np.testing.assert_array_equal([frame.ids, frame.parents], io.lineage(raw))
        np.testing.assert_allclose(frame.positions, 8.92 * raw.particles.position[:, :2])
        np.testing.assert_allclose(frame.velocities, 8.92 * raw.particles.velocity[:, :2])
        assert frame.cells.stress.all()
    last = trajectory[-1].cells
    assert (last.ids[-4:].tolist(), last.parents[-4:].tolist()) == ([24, 25, 26, 27], [10, 5, 6, 3])


def test_the_checkpoint_holds_the_last_frame_and_the_hidden_state():
    state, last = read_checkpoint(V1 / "checkpoint.gsd"), frames(V1)[-1]
    assert (state.step, state.exchanges, state.id_mark.max()) == (40, 2, 25)
    for name, values in state.particle_data().items():
        np.testing.assert_array_equal(values, getattr(last.particles, name), err_msg=name)
    np.testing.assert_array_equal(state.target_area > 0, state.type == 0)
    assert state.acceleration[state.id >= 0].all()
    assert state.noise[state.id >= 0].all()


def test_the_checkpoint_resumes(engine, tmp_path):
    folder = shutil.copytree(V1, tmp_path / "run")
    longer = assay.load(folder / "assay.toml", {"time.duration_h": 0.205})
    assert assay.run(longer, folder, engine, resume=True).step == 41
    *kept, new = frames(folder)
    for frame, old in zip(kept, frames(V1), strict=True):
        np.testing.assert_array_equal(frame.particles.position, old.particles.position)
    # One step of velocity Verlet, from the saved velocity and acceleration.
    state, dt = read_checkpoint(V1 / "checkpoint.gsd"), 0.005
    expected = (state.position + dt * state.velocity + dt**2 / 2 * state.acceleration)[:27]
    ids, parents = io.lineage(new)
    undivided = ~np.isin(state.id[:27], parents[ids > 27])
    assert undivided.sum() > 20
    np.testing.assert_array_equal(ids[:27], state.id[:27])
    np.testing.assert_allclose(
        new.particles.position[:27, :2][undivided], expected[undivided], rtol=0, atol=1e-12
    )


def test_todays_files_are_version_1_and_every_field_is_in_the_manual(tmp_path):
    assay.run(assay.load(V1 / "assay.toml"), tmp_path / "same", "builtin")
    for name in ("trajectory.gsd", "checkpoint.gsd"):
        assert chunks(tmp_path / "same" / name) == chunks(V1 / name)
    moving = {"start.cells": 36, "time.duration_h": 3.0, "overdamped.v0_um_per_h": 1.0}
    assay.run(assay.load("confluent", moving), tmp_path / "sheet", "builtin")
    fluid = moving | {"start.cells": 200, "types.cell.p0": 4.2}
    assert assay.run(assay.load("confluent", fluid), tmp_path / "split", "builtin").note
    written = set().union(*map(chunks, tmp_path.glob("*/*.gsd")))
    page = (ROOT / "docs" / "file-formats.md").read_text("utf-8").partition("### Version 2")[0]
    assert set(re.findall(r"(?m)^\| `(\w+/[\w/]+)`", page)) == written
