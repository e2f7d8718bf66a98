"""`analyze` on conditions, on drifting tracks and on a sheared run."""

import numpy as np
import pandas
import pytest
from monolayers import lattice

from hoomd_avm import analysis, assay
from hoomd_avm.cli import main
from hoomd_avm.plot._panels import panels

SMALL = {"start.cells": 64, "time.duration_h": 1.0, "time.frame_interval_h": 0.5}


def analyze(folder, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", *map(str, arguments), "-o", str(folder), "--overwrite"])
    return lambda name: pandas.read_csv(folder / "tables" / f"{name}.csv")


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", lambda *_: None)


def write_tracks(path, speed, drift=0.0):
    """Half of the cells go one way and half the other."""
    homes, ways = 10 * lattice(6, 6)[0], np.resize([1, -1], 36)
    rows = [
        (k, t, x + t * (speed * ways[k] + drift), y)
        for t in range(3)
        for k, (x, y) in enumerate(homes)
    ]
    path.parent.mkdir(exist_ok=True)
    pandas.DataFrame(rows, columns=["id", "frame", "x", "y"]).to_csv(path, index=False)
    return path


def test_folders_of_runs_are_conditions(tmp_path, capsys):
    folders = {"control": 0.1, "<b>fast": 0.5}
    for name, v0 in folders.items():
        for seed in (11, 12):
            chosen = assay.load("confluent", SMALL | {"seed": seed, "overdamped.v0_um_per_h": v0})
            assay.run(chosen, tmp_path / name / f"run{seed}", engine="builtin")
    table = analyze(tmp_path / "out", *(tmp_path / name for name in folders), "--compare")
    assert "Warning" not in capsys.readouterr().err
    measured = {
        name: [analysis.measure(run, structure=True) for run in sorted((tmp_path / name).iterdir())]
        for name in folders
    }
    written, expected = table("comparison"), analysis.compare(measured)
    assert list(written) == list(expected)
    numbers = ["difference", "low", "high", "mean"]
    np.testing.assert_allclose(written[numbers], expected[numbers], rtol=1e-8)
    assert written.set_index("quantity")["low"]["mean speed"] > 0
    assert list(table("conditions")["condition"]) == ["control"] * 2 + ["<b>fast"] * 2
    curve = table("structure-mean").query("quantity == 'g(r)' and condition == 'control'")
    assert curve["mean"].iloc[0] == 0 and curve["mean"].max() > 1.5
    assert {"mean nematic order", "mean defects of charge -1/2"} <= set(written["quantity"])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    opening = page[: page.index("<img")]
    for text in (
        "confluent",
        "11, 12",
        "overdamped.v0_um_per_h = 0.5",
        "types.cell.K = 2.0",
        "numpy",
    ):
        assert text in opening
    assert "<b>" not in page and "Welch" in page


def test_folders_of_recordings_are_conditions(tmp_path, no_page):
    for name, speeds in {"a": (0.1, 0.2, 0.3), "b": (0.5, 0.7)}.items():
        for k, speed in enumerate(speeds):
            write_tracks(tmp_path / name / f"well{k}.csv", speed)
    table = analyze(tmp_path / "out", tmp_path / "a", tmp_path / "b", "--compare")
    row = table("comparison").set_index("quantity").loc["mean step speed"]
    assert (row["difference"], row["replicas"]) == (pytest.approx(0.4), 2)
    means = table("summary-mean").query("quantity == 'mean step speed'")
    assert list(means["standard_error"]) == pytest.approx([0.1 / 3**0.5, 0.1])


def test_replicas_that_are_not_independent_or_not_as_long(tmp_path, no_page, capsys):
    for name, hours in (("a/1", 1.0), ("a/2", 1.0), ("b", 0.5)):
        chosen = assay.load("confluent", SMALL | {"time.duration_h": hours})
        assay.run(chosen, tmp_path / name, engine="builtin")
    analyze(tmp_path / "out", tmp_path / "a", tmp_path / "b", "--compare")
    printed = capsys.readouterr().err
    assert "The runs of a repeat a seed" in printed and "last from 0.5 to 1 h" in printed
    table = analyze(tmp_path / "out", tmp_path / "a", "--compare")
    assert list(table("conditions")["condition"]) == [1, 2]


def test_the_option_that_subtracts_drift(tmp_path, no_page, capsys):
    tracks = write_tracks(tmp_path / "tracks.csv", 0.25, drift=1.0)
    for options, speed in (([], 1.0), (["--subtract-drift"], 0.25)):
        summary = analyze(tmp_path / "out", tracks, *options)("summary").set_index("quantity")
        assert summary["value"]["mean speed"] == pytest.approx(speed)
        assert ("drift" in capsys.readouterr().err) != bool(options)


def test_skipping_frames_does_not_alias_the_moduli(tmp_path):
    changes = {"shear.amplitude": 0.02, "shear.period_h": 2.5, "time.duration_h": 10.0}
    assay.run(assay.load("confluent", SMALL | changes), tmp_path / "run", engine="builtin")
    table = analyze(tmp_path / "out", tmp_path / "run", "--every=4")
    rows = table("rheology")
    time, strain, stress = rows.iloc[10:, 1:4].to_numpy().T
    phase = 2 * np.pi * time / 2.5
    assert strain == pytest.approx(0.02 * np.sin(phase), abs=1e-9)
    basis = np.column_stack([0.02 * np.sin(phase), 0.02 * np.cos(phase), time**0, time])
    moduli = table("summary").set_index("quantity")["value"][["storage modulus", "loss modulus"]]
    assert list(moduli) == pytest.approx(np.linalg.lstsq(basis, stress)[0][:2], rel=1e-5)
    assert rows["neighbour exchanges"].iloc[-1] > 0
    assert "include the imposed shear" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_opposite_fronts_share_a_panel_and_a_condition_has_one_colour():
    curve = analysis.Curve(np.arange(3.0), np.ones(3))
    both = {"left front speed": curve, "right front speed": curve}
    lines = panels({"control": both, "treated": both}, ["front speed"]).axes[0].lines
    styles = [(line.get_color(), line.get_linestyle()) for line in lines]
    assert (len(set(styles)), len(dict(styles))) == (4, 2)
