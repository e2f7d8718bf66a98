import csv
import json

import numpy as np
import pytest
import runs
from click.testing import CliRunner
from matplotlib.figure import Figure
from PIL import Image

from hoomd_avm import cli, tda
from hoomd_avm.cli import _tda
from hoomd_avm.plot import tda as draw
from hoomd_avm.tda import _grouping, _series


def invoke(*arguments):
    result = CliRunner().invoke(_tda.tda, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def column(path, name):
    with path.open(encoding="utf-8", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def masks(folder, counts):
    folder.mkdir()
    y, x = np.indices((60, 100))
    for number, count in enumerate(counts, 8):
        disks = [np.hypot(x - 45 - 20 * k, y - 30) < 7 for k in range(count)]
        Image.fromarray(np.any([x < 20, *disks], axis=0)).save(folder / f"t{number}.png")
    return folder


def circle(radius):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def test_the_commands_choices_are_the_librarys():
    assert (tuple(_tda.KINDS), tuple(_tda.LINKAGES)) == (_series.KINDS, _grouping.LINKAGES)


def test_a_folder_of_images_with_an_awkward_name(tmp_path):
    folder, out = masks(tmp_path / r"=<b>$\nope$", [0, 0, 0, 2, 2, 2]), tmp_path / "out"
    other = masks(tmp_path / "other", [0, 2])
    invoke(folder, other / "t9.png", "-o", out, "--frame-interval", "30min")
    assert column(out / "frames.csv", "islands") == list("0002222")
    assert (
        column(out / "labels.csv", "group")
        == column(out / "labels.csv", "kmeans")
        == list("1112222")
    )
    assert column(out / "labels.csv", "input")[0] == "'" + folder.name
    assert column(out / "nearest.csv", "nearest_frame")[-1] == "t11.png"
    summary = json.loads((out / "tda.json").read_text())
    (change,) = summary["changes"]
    assert change["time"] == 1.5
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert page.count("data:image/jpeg") == 7
    frames = np.array(column(out / "diagrams.csv", "frame"))
    bars = np.loadtxt(out / "diagrams.csv", delimiter=",", skiprows=1, usecols=(3, 4, 5))
    bars = np.minimum(bars, summary["settings"]["r_max"])
    first, last = (
        [bars[(frames == name) & (bars[:, 0] == k), 1:] for k in (0, 1)]
        for name in ("t8.png", "t13.png")
    )
    matrix = np.loadtxt(out / "distances.csv", delimiter=",", skiprows=1)
    assert matrix[0, 5] == pytest.approx(max(map(tda.bottleneck, first, last)))


def test_a_run_needs_no_flags(tmp_path):
    settings = [f"--set={key}={value}" for key, value in runs.LIVELY.items()]
    options = ["--engine", "builtin", "--hours", "0.2", "--no-report", *settings]
    run = CliRunner().invoke(
        cli.command, ["run", "spreading", "-o", str(tmp_path / "run"), *options]
    )
    assert run.exit_code == 0, run.output
    assert "run (free edge): 3 frame(s)" in invoke(tmp_path / "run", "-o", tmp_path / "out")
    assert set(column(tmp_path / "out" / "profiles.csv", "front")) == {"x+", "x-"}
    assert column(tmp_path / "out" / "frames.csv", "time") == ["0", "0.1", "0.2"]


@pytest.mark.parametrize("by", ["images", "fronts"])
def test_images_of_a_front_that_advances(tmp_path, by):
    for number, edge in enumerate((10, 14, 30)):
        Image.fromarray(np.indices((20, 40))[1] < edge).save(tmp_path / f"{number}.png")
    out = tmp_path / "out"
    invoke(*sorted(tmp_path.glob("*.png")), "-o", out, "--by", by, "--pixel-size", 3, "--no-report")
    # The mass moves half as far as the edge.
    assert list(map(float, column(out / "distances.csv", "0"))) == pytest.approx([0, 6, 30])
    assert column(out / "error_bounds.csv", "0") == ["0"] * 3


def test_one_frame_identical_frames_and_no_interface(tmp_path):
    Image.fromarray(np.zeros((20, 20), bool)).save(blank := tmp_path / "blank.png")
    said = invoke(blank, "-o", tmp_path / "one")
    assert "no interface in 1 of 1" in said
    assert "one frame" in said
    invoke(masks(tmp_path / "same", [1, 1, 1]), "-o", tmp_path / "three")
    assert column(tmp_path / "three" / "labels.csv", "group") == ["1"] * 3
    for by, cause in {"profiles": "no frame has a front", "images": "no mass to move"}.items():
        with pytest.raises(ValueError, match=cause):
            invoke(blank, "-o", tmp_path / "none", "--by", by)
    assert not (tmp_path / "none").exists()


def test_a_table_in_millimetres_and_minutes(tmp_path):
    rows = [f"{t};{x:.6f};{y:.6f}".replace(".", ",") for t in (90, 30) for x, y in circle(t / 1000)]
    (path := tmp_path / "edge.csv").write_text(
        "\n".join(["Time (min);X (mm);Y (mm)", *rows]), "utf-16"
    )
    series = tda.read_interfaces(path)
    assert (series.times, series.length_unit, series.time_unit) == ((0.5, 1.5), "µm", "h")
    areas = [island.area for found in series.interfaces for island in found.islands]
    assert areas == pytest.approx([np.pi * 30**2, np.pi * 90**2], rel=0.03)
    halves = tda.read_interfaces(path, window=(0.5, -99, 99, 199)).interfaces
    assert [(len(half.points), half.islands) for half in halves] == [(29, ())] * 2


def test_a_table_of_typed_cells_is_not_taken_for_points(tmp_path):
    rows = [f"{x},{y},{'ras' if x == y == 3 else 'wt'}" for x, y in np.ndindex(7, 7)]
    (path := tmp_path / "cells.csv").write_text("\n".join(["x,y,type", *rows]))
    with pytest.raises(ValueError, match="kind 'cells'"):
        tda.read_interfaces(path)
    (island,) = tda.read_interfaces(path, "cells").interfaces[0].islands
    assert island == ("ras", *map(pytest.approx, (1, 3, 3)))


def test_nothing_is_replaced_unasked(tmp_path):
    np.savetxt(table := tmp_path / "edge.csv", circle(5), delimiter=",", header="x,y", comments="")
    (report := tmp_path / "report.html").write_text("mine")
    with pytest.raises(ValueError, match="--overwrite"):
        invoke(table, "-o", tmp_path)
    assert report.read_text() == "mine"
    invoke(table, "-o", tmp_path, "--overwrite")
    assert "persistence diagram" in report.read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="would replace the input"):
        invoke(tmp_path / "islands.csv", "-o", tmp_path, "--overwrite")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--r-max", "nan"], "r_max must be positive"),
        (["--spacing", "0"], "spacing must be positive"),
        (["--spacing", "0.005", "--r-max", "50"], "too large"),
        (["--pixel-size", "-1"], "pixel size must be positive"),
        (["--smoothing", "-1"], "at least 0"),
        (["--groups", "5"], "cannot form 5"),
        (["--order", "0.5"], "at least 1"),
        (["--free-edge"], "for trajectories"),
        (["--kind", "colors"], "t8.png: it is not a colour picture"),
        (["--kind", "points"], "no input is a table"),
        (["--slice-scale", "0.5"], "below one pixel"),
        (["missing.png"], "does not exist"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(ValueError, match=cause):
        invoke(masks(tmp_path / "in", [1, 2]), "-o", tmp_path / "out", *options)


def test_inputs_in_different_units_are_refused(tmp_path):
    folder = masks(tmp_path / "in", [1])
    with pytest.raises(ValueError, match="Give the pixel size"):
        tda.study([tda.read_interfaces(folder), tda.read_interfaces(folder, pixel_size=2)])


@pytest.mark.parametrize(("r", "edges", "triangles"), [(0.5, 0, 0), (1, 4, 0), (1.5, 6, 4)])
def test_the_complex_of_a_square_is_drawn(r, edges, triangles):
    ax = draw.rips_complex(Figure().subplots(), list(np.ndindex(2, 2)), r)
    assert [len(part.get_paths()) for part in ax.collections] == [triangles, edges]


def test_a_table_with_columns_of_other_names(tmp_path):
    np.savetxt(path := tmp_path / "a.csv", circle(10), delimiter=",", header="east,up", comments="")
    with pytest.raises(ValueError, match="--column x="):
        invoke(path, "-o", tmp_path / "out")
    invoke(path, "-o", tmp_path / "out", "--no-report", "--column=x=east", "--column=y=2")
    assert column(tmp_path / "out" / "frames.csv", "points") == ["60"]
