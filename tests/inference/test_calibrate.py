"""Whole calibrations. validation/test_calibration.py has larger ones, and PIV."""

import csv
import html
from dataclasses import replace

import numpy as np
import pytest
from recordings import KEYS, as_piv, recorded, tissue
from tissues import ROOT

from hoomd_avm import assay, io
from hoomd_avm.assay._schema.files import to_toml
from hoomd_avm.cli import main

TABLES = ROOT / "tests" / "io" / "tables"
TRUTH = {"alpha": 3.0, "beta": 12.0, "tau": 1.0, "sigma0": 40.0}
ODD_NAME = "=1+<img src=x> $\\frac$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("runs") / ODD_NAME


@pytest.fixture(scope="module")
def run(folder):
    return recorded(tissue(), TRUTH, folder, 400, 36.0, 0.2, 7, settling=4.0)


def write_tracks(path, frames):
    header = "id,t (h),x (µm),y (µm)"
    rows = [np.column_stack([f.ids, np.full(len(f.ids), f.time), f.positions]) for f in frames]
    np.savetxt(path, np.vstack(rows), "%g", ",", header=header, comments="", encoding="utf-8")
    return path


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as exit:
        main(["calibrate", *map(str, arguments)])
    assert exit.value.code
    return capsys.readouterr().err


def test_the_command_recovers_known_values_in_an_assay_that_runs(run, folder, tmp_path, capsys):
    base, out = tmp_path / "base.toml", tmp_path / "out"
    base.write_text(to_toml(tissue()))
    with pytest.raises(SystemExit) as exit:
        main(["calibrate", str(folder), "-o", str(out), "--assay", str(base), "--effort", "0.4"])
    assert exit.value.code == 0
    assert "fixed by the data" in capsys.readouterr().out

    fitted = assay.load(out / "assay.toml")
    parameters = {row["parameter"]: row for row in rows_of(out / "tables/parameters.csv")}
    for name, value in TRUTH.items():
        written = getattr(fitted.inertial, KEYS[name])
        assert written == pytest.approx(value, rel=0.15)
        assert float(parameters[name]["value"]) == pytest.approx(written, rel=1e-5)
        assert float(parameters[name]["low"]) < written < float(parameters[name]["high"])
    assert fitted.start.cell_area_um2 == pytest.approx(250, rel=0.05)
    assert assay.run(fitted, tmp_path / "again", engine="builtin").finished

    assert (
        len({(row["quantity"], row["source"]) for row in rows_of(out / "tables/curves.csv")}) == 9
    )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert html.escape(ODD_NAME) in page and ODD_NAME not in page
    assert (out / "figures/fit.png").read_bytes().startswith(b"\x89PNG")


def test_frames_far_apart_cannot_fix_a_short_memory(tmp_path):
    truth = TRUTH | {"tau": 0.02}
    base = tissue(**{"time.dt_h": 0.005})
    run = recorded(base, truth, tmp_path, 100, 7.0, 0.5, 8, settling=2.0)
    calibration = assay.calibrate(run, base, hold={"beta": 12.0}, effort=0.05)
    tau, beta = calibration.estimates["tau"], calibration.estimates["beta"]
    assert not tau.is_fixed and tau.low < 0.02 < tau.high < 0.5
    assert any(text.startswith("The data do not fix tau") for text in calibration.warnings)
    assert beta.is_held and calibration.assay.inertial.beta_per_h == 12
    assert not any("beta" in text for text in calibration.warnings)


def test_piv_gives_the_noise_and_says_what_it_assumed(run):
    hold = {"alpha": 3.0, "beta": 12.0}
    calibration = assay.calibrate(as_piv(run[:61], 300, 20, 1.0), tissue(), hold=hold, effort=0.2)
    for name in ("tau", "sigma0"):
        assert calibration.estimates[name].value == pytest.approx(TRUTH[name], rel=0.15)
    assert calibration.measured["PIV error per component"][0] == pytest.approx(1, rel=0.15)
    assert "40 µm" in calibration.notes[0] and "250 µm²" in calibration.notes[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hold": {"gamma": 1}}, "'gamma' cannot be held"),
        ({"hold": {"tau": 0}}, "tau can be held from"),
        ({"effort": np.nan}, "effort must be positive"),
        ({"cell_area": 1e12}, "Check the units"),
        ({"piv_window": 20}, "holds tracks"),
        ({"seed": -1}, "seed must be"),
        ({"assay": assay.load("confluent")}, "overdamped"),
    ],
)
def test_bad_requests_are_refused(run, options, cause):
    with pytest.raises(ValueError, match=cause):
        assay.calibrate(run[:10], **options)


def test_data_without_usable_motion_are_refused(run):
    first = run[0]
    line = [io.Frame.of(np.outer(range(20), [9, 9]) + t, time=t) for t in range(10)]
    for frames, labels, cause in [
        (run[:5], {}, "more than 8 frames"),
        (run[:10], {"is_tracked": False}, "no ids"),
        (run[:10], {"length_unit": "px"}, "Give the pixel size"),
        ([replace(first, time=t) for t in range(10)], {}, "do not move"),
        ([frame.select(np.arange(5)) for frame in run[:10]], {}, "12 or more velocities"),
        (list(run[:10])[::-1], {}, "must rise"),
        (line, {}, "on a line"),
    ]:
        with pytest.raises(ValueError, match=cause):
            assay.calibrate(io.Trajectory(list(frames), **labels), tissue())


def test_nothing_is_replaced_unasked(run, tmp_path, capsys):
    tracks = write_tracks(tmp_path / "tracks.csv", run[:2])
    (tmp_path / "assay.toml").write_text("mine")
    assert "--overwrite" in refusal(capsys, tracks, "-o", tmp_path)
    overwrite = tracks, "-o", tmp_path, "--overwrite"
    assert "replace the input" in refusal(capsys, *overwrite, "--assay", tmp_path / "assay.toml")
    assert "frames" in refusal(capsys, *overwrite)
    assert "needs a number" in refusal(capsys, *overwrite, "--hold", "alpha=low")
    assert "is a file" in refusal(capsys, tracks, "-o", tracks / "out")
    (tmp_path / "trajectory.gsd").touch()
    assert "holds a run" in refusal(capsys, *overwrite)
    assert (tmp_path / "assay.toml").read_text() == "mine"


def test_no_value_is_fixed_while_its_partners_lie_on_limits():
    calibration = assay.calibrate(TABLES / "calibrate-at-bound/tracks.csv.gz", effort=0.05)
    assert any("lies on a limit" in text for text in calibration.warnings)
    assert not any(estimate.is_fixed for estimate in calibration.estimates.values())
    assert calibration.estimates["sigma0"].high == np.inf


def test_a_first_frame_at_rest_is_left_out():
    folder = TABLES / "piv-zero-first-frame"
    trajectory = io.read(folder, pixel_size=1, frame_interval=1 / 6)
    hold = {"alpha": 3.0, "beta": 12.0}
    calibration = assay.calibrate(trajectory, tissue(), hold=hold, effort=0.02)
    assert calibration.measured["mean speed of the data"][0] == pytest.approx(7.37, abs=0.005)
    assert "The first frame is at rest, and is left out." in calibration.notes
