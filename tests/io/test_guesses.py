"""A reader knows, asks, or warns. `analyze` shows each warning in the terminal and the report."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monolayers import lattice, write_run
from numpy.testing import assert_allclose, assert_array_equal

from hoomd_avm import analysis, assay, io
from hoomd_avm.assay._schema.files import to_toml
from hoomd_avm.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLES = Path(__file__).parent / "tables"
PLAIN = TABLES / "plain" / "tracks.csv"
HOMES = 10 * lattice(10, 10, 0.1)[0]
SEEDS = st.integers(0, 10**6)


def film(paths, ids=None):
    """A DataFrame from positions of shape (frames, cells, 2)."""
    frames, cells = np.indices(paths.shape[:2]).reshape(2, -1)
    x, y = paths.reshape(-1, 2).T
    return pd.DataFrame({"id": cells if ids is None else ids, "frame": frames, "x": x, "y": y})


def wandering(rng, speeds=0.3):
    return HOMES + np.cumsum(speeds * rng.normal(size=(5, *HOMES.shape)), axis=0)


@pytest.fixture
def analyze(tmp_path, capsys, monkeypatch):
    """Gives the summary and the terminal's warnings. The page takes seconds, so it is optional."""

    def run(*arguments, page=False):
        if not page:
            monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", lambda *_: None)
        with pytest.raises(SystemExit, match="0"):
            main(["analyze", *map(str, arguments), "-o", str(tmp_path / "out"), "--overwrite"])
        summary = pd.read_csv(tmp_path / "out/tables/summary.csv", index_col="quantity")
        return summary, capsys.readouterr().err

    return run


def test_a_guess_heads_the_report_and_its_option_overrules_it(analyze, tmp_path):
    heading = "<img src=x>"
    path = tmp_path / "cells.csv"
    pd.read_csv(PLAIN).rename(columns={"frame": heading}).drop(columns="track_id").to_csv(path)
    _, printed = analyze(path, page=True)
    warning = printed.removeprefix("Warning: ").strip()
    assert "single frame" in warning and "--column frame=NAME" in warning and heading in warning
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert page.index(html.escape(warning)) < page.index("<img")
    assert heading not in page
    summary, printed = analyze(path, "--column", f"frame={heading}")
    assert "single frame" not in printed and summary.value["cells at the end"] == 20


def test_two_wells_are_two_replicas(analyze):
    path = TABLES / "cellprofiler-two-wells/Nuclei.csv"
    summary, printed = analyze(path)
    assert summary.loc["cells at the end", ["input", "value"]].values.tolist() == [
        ["Nuclei A1", 20],
        ["Nuclei B1", 20],
    ]
    assert printed.count("--series") == 1
    summary, printed = analyze(path, "--series", "B1")
    assert (set(summary.input), printed) == ({"Nuclei B1"}, "")


def test_a_zigzag_has_both_speeds(analyze):
    summary, _ = analyze(TABLES / "trackmate-zigzag/spots.csv")
    assert summary.value["mean step speed"] == pytest.approx(5)
    assert summary.value["mean speed"] == pytest.approx(10 / 3)


def test_a_shaking_stage_is_noticed_and_a_steady_flow_is_not(analyze):
    assert "whole view moves" in analyze(TABLES / "stage-jitter/piv.csv")[1]
    assert analyze(TABLES / "piv-dat")[1] == analyze(PLAIN)[1] == ""
    paths = wandering(np.random.default_rng(0))
    assert not analysis.measure(film(paths)).warnings
    paths[2] += 3
    assert "whole view moves" in analysis.measure(film(paths)).warnings[0]


def test_runs_of_different_assays_are_not_pooled_in_silence(analyze, tmp_path):
    points, box = lattice(4, 4)
    changes = {"control": {}, "again": {"seed": 99}, "treated": {"inertial.beta_per_h": 1.0}}
    for name, change in changes.items():
        write_run(tmp_path / name, [io.Frame.of(points, box=box)])
        (tmp_path / name / "assay.toml").write_text(to_toml(assay.load("spreading", change)))
    control, again, treated = (tmp_path / name for name in changes)
    assert "differ in inertial.beta_per_h. Give --compare" in analyze(control, treated)[1]
    assert "inertial.beta_per_h" in analyze(control, treated / "trajectory.gsd")[1]
    assert analyze(control, again)[1] == analyze(control, treated, "--compare")[1] == ""


def test_numbers_given_anew_in_each_frame_are_linked():
    path = TABLES / "label-not-track/objects.csv"
    with pytest.warns(UserWarning, match="objects: The ids seem to be given anew.*--column id="):
        linked = analysis.measure(path)
    assert linked.summary["mean speed"][0] == pytest.approx(1, abs=0.1)
    trusted = analysis.measure(io.read(path, columns={"id": "label"}))
    assert trusted.summary["mean speed"][0] == pytest.approx(10.16, abs=0.005)


def test_numbers_given_anew_in_each_file_are_linked(tmp_path):
    path = TABLES / "label-not-track/objects.csv"
    for number, rows in pd.read_csv(path).groupby("frame"):
        rows.drop(columns="frame").to_csv(tmp_path / f"t{number}.csv", index=False)
    folder, table = (analysis.displacements(source, 1).msd for source in (tmp_path, path))
    assert_allclose(folder, table)


@given(SEEDS)
def test_shuffled_ids_give_the_true_tracks_back(seed):
    rng = np.random.default_rng(seed)
    paths = wandering(rng)
    trajectory = io.read(film(paths, np.concatenate([rng.permutation(100) for _ in paths])))
    first, last = trajectory[0], trajectory[-1]
    steps = last.positions[np.argsort(last.ids)] - first.positions[np.argsort(first.ids)]
    assert_allclose(np.sort(steps, axis=0), np.sort(paths[-1] - paths[0], axis=0))


@given(SEEDS, st.sampled_from([0.15, 0.3, 1.0]), st.sampled_from([5, 10, 30]))
def test_fast_cells_in_a_still_sheet_keep_their_ids(seed, share, speed):
    rng = np.random.default_rng(seed)
    paths = wandering(rng, np.where(rng.random((100, 1)) < share, speed, 0.3))
    assert_array_equal([frame.positions for frame in io.read(film(paths))], paths)
    assert not any("anew" in text for text in io.read(film(paths)).warnings)


def test_results_that_cannot_be_right():
    paths = wandering(np.random.default_rng(1))
    table = film(paths)
    paths[3, [0, 99]] = paths[3, [99, 0]]
    profiled = table.rename(columns={"x": "Location_Center_X", "y": "Location_Center_Y"})
    for wrong, warning in [
        (film(paths), "jump across the view in 4 steps, first on row 300"),
        (table.assign(id=table.id + 100 * (table.frame > 2)), "Every track ends at time 2"),
        (table.assign(id=table.index), "No id occurs in two frames"),
        (table.assign(frame=7).drop(columns="id").assign(area=1), "frame never changes"),
        (table.rename(columns={"frame": "t"}).eval("t = 600 * t"), "steps of 600"),
        (profiled.drop(columns="id").assign(ImageNumber=table.index // 50), "images are overlaid"),
    ]:
        assert warning in " ".join(io.read(wrong).warnings)
    assert not io.read(table).warnings
    overlaid = pd.concat([profiled] * 2).rename(columns={"id": "TrackObjects_Label_50"})
    with pytest.raises(ValueError, match=r"already occurs.*--column series=NAME"):
        io.read(overlaid)


@given(SEEDS, st.sampled_from([",.", ";,", "\t.", " ."]), st.booleans())
def test_chosen_columns_give_what_pandas_wrote(tmp_path_factory, seed, marks, has_header):
    rng = np.random.default_rng(seed)
    table = film(wandering(rng)[:, :9].round(4)).sample(frac=0.8, random_state=seed)
    names = {"id": "Zelle", "frame": "Bild", "x": "Ost", "y": "Nord"}
    order = rng.permutation(list(names)).tolist()
    saved = table[order].rename(columns=names)
    path = tmp_path_factory.mktemp("table") / "cells.txt"
    saved.to_csv(path, sep=marks[0], decimal=marks[1], header=has_header, index=False)
    numbers = {role: k for k, role in enumerate(order, 1)}
    for source, columns in [(path, names if has_header else numbers), (saved, numbers)]:
        frames = io.read(source, columns=columns)
        rows = [(k, f.time, *p) for f in frames for k, p in zip(f.ids, f.positions, strict=True)]
        assert_allclose(rows, table.sort_values(["frame", "id"]))


def test_a_missing_column_lists_those_found_and_the_option(tmp_path):
    (tmp_path / "a.csv").write_text("Bild,Ost,y\n1,2,3\n")
    with pytest.raises(ValueError, match=r"1 'Bild', 2 'Ost', 3 'y'.*--column x=NAME"):
        io.read(tmp_path / "a.csv")
    with pytest.raises(ValueError, match="'east' is not the role"):
        io.read(tmp_path / "a.csv", columns={"east": "Ost"})


def test_a_choice_may_give_a_unit_ignore_a_column_or_name_images():
    table = pd.DataFrame({"x": [1, 2], "y": 0, "z": [0, 1], "age": [0, 30], "file": ["b9", "b10"]})
    timed = io.read(table, columns={"time": "age (min)", "z": None})
    assert (timed[1].time, timed.time_unit) == (0.5, "h")
    named = io.read(table, columns={"frame": "file", "z": None})
    assert [frame.positions[0, 0] for frame in named] == [1, 2]


def test_a_dataframe_with_an_index_and_clock_times():
    table = pd.read_csv(PLAIN)
    table["time"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(10 * table.pop("frame"), "min")
    before = table.copy()
    assert_allclose(io.read(table.set_index("track_id"))[2].velocities, [[18, 24]] * 20)
    assert table.equals(before)
    with pytest.raises(ValueError, match="DataFrame, row 5: x is 'far'"):
        io.read(table.assign(x=table.x.astype(object).where(table.index != 5, "far")))


@pytest.mark.parametrize(
    ("row", "cause"),
    [("1,1,oops,2", "x is 'oops'"), ("1,1", "only 2 of 4"), ("1,1,1,1,1", "5 values under 4")],
)
def test_an_error_far_down_names_its_line(tmp_path, row, cause):
    # pandas parses so many rows in several pieces, whose columns may differ in type.
    rows = "".join(f"{k},0,{k}.5,1\n" for k in range(300_000))
    (tmp_path / "a.csv").write_text(f"Title\nid,t,x,y\n-1,0,,\n\n{rows}{row}\n-2,0,1,1\n")
    with pytest.raises(ValueError, match=f"line 300005: {cause}"):
        io.read(tmp_path / "a.csv")


@pytest.mark.parametrize("source", [PLAIN, str(PLAIN), pd.read_csv(PLAIN)])
def test_measurements_take_what_read_takes(source):
    assert analysis.measure(source).summary["mean speed"] == (pytest.approx(5), "px/frame")
    assert analysis.displacements(source, 1).msd[0] == pytest.approx(25)
    assert_allclose(analysis.with_velocities(source)[0].velocities, [[3, 4]] * 20)
    layout = analysis.find_layout(source, "disk")
    assert analysis.follow_fingers(source, layout, shortest=1000) == []
