from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from experiments import simulated, write_pictures, write_tracks
from runs import hoomd_avm, settings

from hoomd_avm import assay, inference, io, tda
from hoomd_avm.cli import command

V0, AREA = "overdamped.v0_um_per_h", "start.cell_area_um2"
SMALL = {"start.cells": 40, "time.duration_h": 0.4, "time.frame_interval_h": 0.2}
QUICK = {"engine": "builtin", "workers": 1, "report": False, "progress": False, "runs": 32}


def fit(data, folder, free, **options):
    return inference.fit(assay.load("confluent", SMALL), data, folder, free, **QUICK | options)


def figure(quantity, value, error, **more):
    return pd.DataFrame([{"quantity": quantity, "value": value, "error": error} | more])


@pytest.fixture(scope="module")
def tracks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("truth")
    frames = simulated("confluent", SMALL | {V0: 0.8, "seed": 900}, folder / "run")
    return write_tracks(frames, folder / "<i>.csv", half_width=3)


def test_the_command_from_tracks_to_an_assay_that_runs(tracks, tmp_path, capsys):
    words = [
        "fit",
        "confluent",
        str(tracks),
        "-o",
        str(tmp_path),
        f"--free={V0}=0.1:3",
        "--runs=40",
    ]
    command.main(
        [*words, *settings(SMALL), "--engine=builtin", "--workers=1"], standalone_mode=False
    )
    (row,) = pd.read_csv(tmp_path / "tables/parameters.csv").itertuples()
    assert row.key == V0 and 0.5 < row.low < 0.8 < row.high < 1.3
    assert assay.load(tmp_path / "assay.toml").overdamped.v0_um_per_h == row.value
    page, printed = (tmp_path / "report.html").read_text("utf-8"), capsys.readouterr()
    assert page.count("<img") == 2 and "&lt;i&gt;" in page and "<i>" not in page
    assert f"{row.value:.5g}" in printed.out
    assert "logarithmic" in printed.err and "0 to 0.4 h" in printed.err
    # The later round is spent where the fit is good.
    spread = np.log(pd.read_csv(tmp_path / "tables/runs.csv")[V0] / 0.8).abs()
    assert spread[32:].median() < spread[:32].median() / 2


def test_drift_is_named_and_can_be_taken_off(tracks, tmp_path):
    still = io.read(tracks)
    drifting = still.derived(
        lambda k: replace(
            still[k], positions=still[k].positions + np.array([0.4 * k, 0]), velocities=None
        )
    )
    free, options = {V0: (0.1, 3)}, {"start": 0.6, "match": ["speed distribution", "MSD"]}
    with pytest.warns(UserWarning) as caught:
        fit(drifting, tmp_path / "as it is", free, **options)
    assert any("--subtract-drift" in str(warning.message) for warning in caught)
    options |= {"reading": {"subtract_drift": True}}
    found, expected = (
        fit(data, tmp_path / name, free, **options).assay.overdamped.v0_um_per_h
        for data, name in ((drifting, "a"), (still, "b"))
    )
    assert found == pytest.approx(expected, rel=0.02)
    # The fitted assay reaches the times at which it was compared, and says which they are.
    assert assay.load(tmp_path / "a/assay.toml").time.duration_h == pytest.approx(1.0)
    assert "at 0.6 to 1 h" in (tmp_path / "a/assay.toml").read_text("utf-8")


def test_figures_give_their_own_error_and_runs_serve_again(tmp_path):
    # In a periodic sheet the mean area is the substrate per cell, without noise.
    free, stop = {AREA: (0.8, 1.4)}, iter(range(1000))
    data = figure("Mean area", 1.1, 0.02, unit="um^2")
    assert fit(data, tmp_path, free, should_stop=lambda: next(stop) > 30) is None
    assert not (tmp_path / "assay.toml").exists()
    found = fit(data, tmp_path, free, resume=True)
    (row,) = found.parameters.itertuples()
    assert (row.value, row.status, found.warnings) == (pytest.approx(1.1, abs=0.003), "fitted", ())
    assert 0.95 < (row.high - row.low) / (2 * 1.96 * 0.02) < 1.5

    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*/result.json")}
    at_a_time = figure("area", 0.9, 0.01, time=0.3)
    assert fit(at_a_time, tmp_path, free, resume=True).assay.start.cell_area_um2 == pytest.approx(
        0.9, abs=0.003
    )
    with pytest.warns(UserWarning) as caught:
        fit(figure("mean area", 1.7, 0.01), tmp_path, free, resume=True)
    assert "No values in these ranges" in str(caught[0].message)
    assert "at the upper limit" in str(caught[1].message)
    with pytest.warns(UserWarning, match=f"do not fix {AREA}"):
        fit(figure("mean area", 1.1, 5.0), tmp_path, free, resume=True)
    for wrong, cause in [
        (figure("mean aera", 1, 1), "Did you mean 'mean area'"),
        (figure("mean area", 1, 1, unit="mm2"), "measured in µm², and given in mm2"),
        (figure("area", 1, 1), "Give a time"),
        (figure("mean area", 1, 1, time=0.2), "not measured against time"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fit(wrong, tmp_path, free, resume=True)
    assert before == {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*/result.json")}
    with pytest.raises(ValueError, match="free keys was"):
        fit(data, tmp_path, {AREA: (0.8, 1.5)}, resume=True)
    with pytest.raises(ValueError, match="it holds a fit"):
        inference.sweep("confluent", tmp_path, {V0: [1]}, resume=True)


def test_a_whole_number_with_a_rule_a_measure_and_failures(tmp_path):
    def count(cells, dt):
        cells["total"] = cells.sum(cells["area"])
        if len(cells["id"]) > 54:
            raise OverflowError("too many")

    def measure(run):
        return {"total": run[-1].fields["total"].mean()}

    options = {"rules": [count], "fields": {"total": 0.0}, "measure": measure}
    with pytest.warns(UserWarning, match="runs failed.*too many"):
        found = fit(figure("total", 41, 0.3), tmp_path, {"start.cells": (30, 60)}, **options)
    assert found.assay.start.cells == 41


def test_pictures_by_the_distances_between_diagrams(tmp_path):
    changes = {"start.cells": 100, "relax": None, "time.duration_h": 0.02, "types.ras.side": "both"}
    base, key = (
        assay.load("collision-fingers", changes | {"types.wt.side": "both"}),
        "types.ras.share",
    )
    frames = simulated(base, {key: 0.1, "seed": 900}, tmp_path / "run")
    pictures = write_pictures(frames[-1:], tmp_path / "pictures", (110, 80), 5.0, 0)
    series = tda.read_interfaces(pictures, pixel_size=5.0)
    match = ["diagram distance", "Betti *", "covered area"]
    found = inference.fit(
        base, series, tmp_path / "fit", {key: (0.02, 1)}, match=match, **QUICK | {"runs": 64}
    )
    assert {"diagram distance", "Betti 1"} <= set(found.comparison["quantity"])
    (row,) = found.parameters.itertuples()
    assert row.low < 0.1 < row.high < 0.4


@pytest.mark.parametrize(
    ("free", "options", "cause"),
    [
        ({V0: (1, 0)}, {}, "must rise"),
        ({V0: 1}, {}, "a low and a high"),
        ({V0: (-1, 1)}, {}, "greater than or equal to 0"),
        ({"overdamped.v0": (0, 1)}, {}, "not a known key"),
        ({"start.shape": (0, 1)}, {}, "start.shape"),
        ({"time.dt_h": (0.01, 0.02)}, {}, "cannot be fitted"),
        ({V0: (0, 1)}, {"runs": 5}, "from 32"),
        ({V0: (0, 1)}, {"match": ["sped"]}, "Did you mean 'speed'"),
        ({V0: (0, 1)}, {"start": -1}, "--start"),
        ({V0: (0, 1)}, {"hours": 0.1}, "no frame after 0 h"),
    ],
)
def test_mistakes_are_refused_before_any_run(tracks, tmp_path, free, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(tracks, tmp_path / "out", free, **options)
    assert not (tmp_path / "out").exists()


def test_data_that_cannot_be_compared_and_inputs_that_would_be_lost(tracks, tmp_path):
    frames, free = list(io.read(tracks)), {V0: (0, 1)}
    for data, cause in [
        (io.Trajectory(frames, length_unit="px"), "--pixel-size"),
        (io.Trajectory(frames, time_unit="frame"), "--frame-interval"),
        ([tracks, tracks], "given twice"),
        (tmp_path / "absent.csv", "does not exist"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fit(data, tmp_path, free)
    own = tmp_path / "assay.toml"
    own.write_text((tracks.parent / "run" / "assay.toml").read_text())
    with pytest.raises(ValueError, match="would replace the input"):
        inference.fit(own, tracks, tmp_path, free, overwrite=True)
    with pytest.raises(ValueError, match="holds a run"):
        fit(tracks, tracks.parent / "run", free, overwrite=True)


@pytest.mark.mpi
def test_partitions_share_the_rounds(tmp_path):
    (tmp_path / "figures.csv").write_text("quantity,value,error\nmean area,1.1,0.02\n")
    words = [tmp_path / "figures.csv", f"--free={AREA}=0.8:1.4", "--runs=35", "--no-report"]
    result = hoomd_avm("fit", "confluent", *words, *settings(SMALL), "-o", tmp_path / "a", ranks=2)
    assert result.stdout.count("Assay:") == 1
    assert assay.load(tmp_path / "a/assay.toml").start.cell_area_um2 == pytest.approx(
        1.1, abs=0.003
    )
