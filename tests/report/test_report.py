import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
from browser import chromium, needs_chromium
from monolayers import carved, lattice, write_run

from hoomd_avm.cli import main
from hoomd_avm.io import Frame
from hoomd_avm.report._run import write_report

ODD_NAME = "=1+<img src=x onerror=alert(1)> $\\frac$"


def strip(speed):
    def frame_at(t):
        flow = lambda x, y: (speed * np.sign(x), 0 * y)  # noqa: E731
        frame = carved(lambda x, y: 5 + speed * t - abs(x), flow, size=(36, 12), time=t)
        types = 1 * (frame.positions[:, 0] > 0)
        return replace(frame, types=types, type_names=("_wt", ODD_NAME))

    return map(frame_at, range(3))


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main([*map(str, arguments)])
    assert stop.value.code
    return capsys.readouterr().err


@pytest.fixture(scope="module")
def replicas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replicas")
    write_run(folder / "runs" / ODD_NAME, strip(1))
    write_run(folder / "runs" / "second", strip(3))
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", str(folder / "runs"), "-o", str(folder / "out")])
    return folder


def test_tables_hold_means_errors_and_units(replicas):
    tables = replicas / "out" / "tables"
    mean = {row.pop("quantity"): row for row in rows(tables / "summary-mean.csv")}
    assert mean["mean speed"] == {
        "mean": "2",
        "standard_error": "1",
        "unit": "µm/h",
        "replicas": "2",
    }
    assert float(mean["right front speed"]["mean"]) == pytest.approx(2, abs=0.1)
    order = [row for row in rows(tables / "series.csv") if row["quantity"] == "polar order"]
    assert [(row["input"], row["x"], row["x_unit"], row["value"]) for row in order] == [
        (name, time, "h", "1") for name in ("'" + ODD_NAME, "second") for time in "012"
    ]


@needs_chromium
def test_the_page_works_alone_in_chromium(replicas, tmp_path):
    shutil.copy(replicas / "out" / "report.html", tmp_path)
    with chromium(tmp_path / "profile") as tab:
        tab.open(tmp_path / "report.html")
        tab.wait_for(".view output", "2 h")
        tab.set(".view [type=range]", 0)
        tab.wait_for(".view output", "0 h")
        assert tab.text("h1") == f"{ODD_NAME} and 1 more"
        assert f"cells of {ODD_NAME}" in tab.text("body")
        figures = len(list((replicas / "out" / "figures").iterdir()))
        assert tab.value("[...document.images].map(i => i.naturalWidth > 0)") == [True] * figures
    assert set(tab.requests) == {"file", "data"}
    assert tab.errors == []


def test_nothing_is_replaced_unasked(replicas, capsys, tmp_path):
    before = (replicas / "out" / "report.html").read_bytes()
    assert "--overwrite" in refusal(capsys, "analyze", replicas / "runs", "-o", replicas / "out")
    (tmp_path / "tables").mkdir()
    (table := tmp_path / "tables" / "series.csv").write_text("x,y\n1,2\n")
    assert "replace the input" in refusal(capsys, "analyze", table, "-o", tmp_path, "--overwrite")
    run, options = replicas / "runs" / "second", ["-o", replicas / "out", "--overwrite"]
    assert "Analyse them apart" in refusal(capsys, "analyze", run, table, *options)
    assert "twice" in refusal(capsys, "analyze", run, run / "trajectory.gsd", *options)
    assert "no type 'ras'" in refusal(capsys, "analyze", run, "--population=ras", *options)
    assert "needs a unit" in refusal(capsys, "analyze", table, "--frame-interval=5", *options)
    assert (replicas / "out" / "report.html").read_bytes() == before


@pytest.mark.parametrize(("count", "frames"), [(0, 2), (1, 2), (2, 1)])
def test_a_handful_of_cells_gets_a_report_with_reasons(tmp_path, count, frames):
    points = np.array([[0.0, 0], [1, 0]])[:count]
    run = [Frame.of(points + t / 9, time=t, box=(20, 20), r_max=2) for t in range(frames)]
    page = write_report([write_run(tmp_path / "run", run)], tmp_path / "run").read_text("utf-8")
    assert "fewer than 12 cells" in page
    assert ("there is one frame" in page) == (frames == 1)
    assert rows(tmp_path / "run" / "tables" / "summary.csv")[0]["value"] == str(count)


def test_the_report_after_a_large_run_says_that_it_skips_frames(tmp_path, monkeypatch):
    monkeypatch.setattr("hoomd_avm.report._run.RUN_BUDGET", 16 * 8)
    points, box = lattice(4, 4)
    run = [Frame.of(points + np.array([t / 10, 0]), time=t, box=box) for t in range(23)]
    page = write_report([write_run(tmp_path / "run", run)], tmp_path).read_text("utf-8")
    assert "One frame in 3 is measured" in page
    speeds = [row for row in rows(tmp_path / "tables" / "series.csv") if row["quantity"] == "speed"]
    assert [float(row["x"]) for row in speeds] == [*range(0, 23, 3), 22]
    assert [float(row["value"]) for row in speeds] == pytest.approx([0.1] * 9, rel=1e-4)
