import shutil
import subprocess
import sys
import warnings

import gsd.fl
import gsd.hoomd
import numpy as np
import pytest
from monolayers import write_gsd
from numpy.testing import assert_allclose, assert_array_equal
from runs import LIVELY, frames
from tissues import shared

from hoomd_avm import analysis, assay, io

POINTS = np.array([[-2.0, 0.0], [0.0, 1.0], [2.0, -1.0]])


def test_a_run_is_read_in_micrometres_and_hours(tmp_path):
    chosen = assay.load("spreading", LIVELY)
    assay.run(chosen, tmp_path / "first", "builtin")
    trajectory, raw = io.read(tmp_path / "first"), frames(tmp_path / "first")[-1]
    frame, unit = trajectory[-1], chosen.length_unit_um
    assert (trajectory.name, trajectory.length_unit, trajectory.time_unit) == ("first", "µm", "h")
    assert_allclose([f.time for f in trajectory], np.arange(11) / 10)
    assert_allclose(frame.positions, unit * raw.particles.position[:, :2], rtol=1e-6)
    assert_allclose(frame.velocities, unit * raw.particles.velocity[:, :2], rtol=1e-6)
    assert_array_equal((frame.ids, frame.parents), io.lineage(raw))
    assert_array_equal(frame.is_rim, frame.ids < 0)
    assert (frame.parents >= 0).any()
    assert frame.periodic == (False, True)
    assert frame.r_max == pytest.approx(chosen.mechanics.r_max_um)
    assert [f.time for f in trajectory[::-5]] == pytest.approx([1, 0.5, 0])
    with pytest.raises(ValueError, match="its own length unit"):
        io.read(tmp_path / "first", pixel_size=2)


def test_a_scripts_file_has_its_ids_in_the_moments_of_inertia(tmp_path):
    first = {"position": POINTS[:2], "moment_inertia": [[-1, 0], [0, -1]], "velocity": POINTS[:2]}
    second = {
        "position": POINTS,
        "moment_inertia": [[0, -1], [-8, -1], [-1, 0]],
        "velocity": POINTS,
    }
    path = write_gsd(tmp_path / "own.gsd", [first, second])
    frame = io.read(path, pixel_size=10, time_step=0.005)[1]
    assert_array_equal(
        [frame.ids, frame.parents, frame.is_rim], [[-1, 7, 0], [-1, 0, -1], [1, 0, 0]]
    )
    assert frame.time == 0.5
    assert_allclose(frame.velocities, 10 * POINTS)
    # Without dt, a velocity per unit of time cannot be put beside a time in steps.
    assert io.read(path).time_unit == "step"
    assert io.read(path)[1].velocities is None


def test_velocities_kept_only_in_the_first_frame_are_not_reused(tmp_path):
    data = [{"position": POINTS + [0.1 * k, 0]} for k in range(3)]  # noqa: RUF005
    data[0]["velocity"] = np.ones((3, 2))
    trajectory = io.read(write_gsd(tmp_path / "a.gsd", data), time_step=0.01)
    assert_allclose(analysis.with_velocities(trajectory)[2].velocities, [[0.1, 0]] * 3, atol=1e-6)


def test_image_flags_follow_a_jump_of_over_half_the_box(tmp_path):
    data = [{"position": [[4.0, 0]]}, {"position": [[1.0, 0]], "image": [[1, 0]]}]
    assert analysis.displacements(io.read(write_gsd(tmp_path / "a.gsd", data)), 1).msd == [49]
    del data[1]["image"]
    assert analysis.displacements(io.read(write_gsd(tmp_path / "b.gsd", data)), 1).msd == [9]


def test_rows_are_not_ids_when_their_number_varies(tmp_path):
    data = [{"position": POINTS}, {"position": POINTS[1:]}, {"position": POINTS}]
    trajectory = io.read(write_gsd(tmp_path / "a.gsd", data))
    assert [len(frame.ids) for frame in trajectory] == [3, 2, 3]
    with pytest.raises(ValueError, match="no ids"):
        analysis.displacements(trajectory, 1)


def test_walls_are_not_cells(tmp_path):
    data = {"position": POINTS, "types": ["cell", "wall"], "typeid": [0, 1, 0]}
    assert_array_equal(io.read(write_gsd(tmp_path / "a.gsd", [data]))[0].cells.ids, [0, 2])


def test_an_old_flat_box_is_2d_and_a_deep_one_is_refused(tmp_path):
    flat = {"position": POINTS, "box": [10, 8, 1, 0.5, 0, 0]}
    assert io.read(write_gsd(tmp_path / "a.gsd", [flat]))[0].box == (10, 8, 0.5)
    deep = flat | {"dimensions": 3, "position": np.eye(3) / 4}
    with pytest.raises(ValueError, match=r"b\.gsd.*3D"):
        io.read(write_gsd(tmp_path / "b.gsd", [deep]))


def test_bad_files_are_named(tmp_path):
    with gsd.fl.open(str(tmp_path / "other.gsd"), "w", "test", "weather", [1, 0]) as file:
        file.end_frame()
    write_gsd(tmp_path / "empty.gsd", [])
    write_gsd(tmp_path / "nan.gsd", [{"position": [[np.nan, 0]]}])
    whole = write_gsd(tmp_path / "cut.gsd", [{"position": POINTS}]).read_bytes()
    (tmp_path / "cut.gsd").write_bytes(whole[:300])
    causes = {
        "other": "'weather'",
        "empty": "no frames",
        "nan": "NaN",
        "cut": "damaged",
        "no": "exist",
    }
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=rf"{name}\.gsd.*{cause}"):
            io.read(tmp_path / f"{name}.gsd")


def test_other_peoples_files():
    frame = io.read(shared("samples", "gsd", "old_2d.gsd"))[0]
    assert analysis.Cells(frame).areas.sum() == pytest.approx(frame.box.Lx * frame.box.Ly)
    with pytest.raises(ValueError, match="3D"):
        io.read(shared("samples", "gsd", "three_d.gsd"))
    path = shared("samples", "gsd", "not_hoomd.gsd")
    with gsd.fl.open(str(path), "r") as file, pytest.raises(ValueError, match=repr(file.schema)):
        io.read(path)


def lattice_file(path, shifts, ids=None, types=("cell",)):
    points = np.mgrid[:6, :6, :1].reshape(3, -1).T - np.array([2.5, 2.5, 0])
    with gsd.hoomd.open(path, "w") as file:
        for step, shift in enumerate(shifts):
            frame = gsd.hoomd.Frame()
            frame.configuration.step, frame.configuration.box = step, [6, 6, 0, 0, 0, 0]
            frame.particles.N, frame.particles.types = 36, list(types)
            frame.particles.position = (points + np.array([shift, 0, 0]) + 3) % 6 - 3
            if ids is not None:
                frame.log["particles/hoomd_avm/id"] = ids
            file.append(frame)
    with warnings.catch_warnings(action="ignore"):
        return " ".join(io.read(path).warnings)


def test_what_a_writer_left_out_is_warned_of(tmp_path):
    path = tmp_path / "a.gsd"
    assert not lattice_file(path, [0, 0.3], np.arange(36), ("cell", "unborn"))
    assert "displacements are a guess" in lattice_file(path, [0, 3.3])
    assert "no positions of its own" in lattice_file(path, [0, 0])
    assert "filter left cells out" in lattice_file(
        path, [0, 0.3], np.arange(37)[np.arange(37) != 5], "ab"
    )
    assert "filter left cells out" in lattice_file(path, [0, 0.3], 2 * np.arange(36))


def test_a_run_is_read_on_a_full_tmpfs(tmp_path):
    in_private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*in_private, "true"], check=False).returncode:
        pytest.skip("no file system can be mounted here")
    script = """
import contextlib, subprocess
from hoomd_avm import assay, io
subprocess.run("mount -t tmpfs -o size=2m tmpfs disk".split(), check=True)
changes = {"start.cells": 30, "time.duration_h": 2.0, "time.frame_interval_h": 0.01}
assay.run(assay.load("confluent", changes), "disk/run", "builtin")
with contextlib.suppress(OSError), open("disk/filler", "wb") as file:
    file.write(bytes(3_000_000))
print(len(list(io.read("disk/run"))), assay.Simulation.load("disk/run", engine="builtin").step)
"""
    (tmp_path / "disk").mkdir()
    command = [*in_private, sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "201 200\n"), done.stderr
