import base64
import zlib
from dataclasses import replace
from xml.etree import ElementTree

import imageio_ffmpeg
import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from matplotlib.figure import Figure
from monolayers import carved, lattice, write_run
from numpy.testing import assert_allclose
from PIL import Image

from hoomd_avm import io, plot
from hoomd_avm.cli import main
from hoomd_avm.cli._render import COLORS
from hoomd_avm.plot._scene import pixels_of
from hoomd_avm.plot._style import type_colors
from hoomd_avm.report._run import draw_last_frame

POINTS, BOX = lattice(10, 10)
SPEEDS = np.where(POINTS[:, 0] > 0, 3.0, 1.0)


@pytest.fixture
def run(tmp_path):
    stress = np.tile([1.0, 9.0, 2.0], (100, 1))
    frame = io.Frame.of(POINTS, np.outer(SPEEDS, [0, 1]), box=BOX, stress=stress)
    return write_run(tmp_path / "run", [replace(frame, time=t / 2) for t in range(3)])


def render(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["render", *map(str, arguments)])
    return stop.value.code


def test_cells_have_the_colour_of_their_value_at_their_place(run):
    ax = Figure().subplots()
    assert plot.tissue(ax, io.read(run), color="speed", limits=(1, 3)) is ax
    columns, rows = ax.figure.draw_without_rendering() or ax.transData.transform(POINTS).T
    seen = pixels_of(ax.figure)[::-1][rows.astype(int), columns.astype(int)]
    assert_allclose(seen, 255 * colormaps["viridis"]((SPEEDS - 1) / 2)[:, :3], atol=2)


def test_scale_bar_clock_and_arrows_tell_the_truth(run):
    ax = plot.tissue(Figure().subplots(), io.read(run), 1, arrows=True)
    assert ax.get_title("left") == "0.5 h"
    assert [text.get_text() for text in ax.texts] == ["", "5 µm/h", "2 µm"]
    width = np.ptp(ax.get_xlim())
    assert np.ptp(ax.lines[-1].get_xdata()) * width == pytest.approx(2)
    arrows, key = ax.collections[-1], ax.texts[0]
    assert_allclose(arrows.V, np.where(arrows.X > 0, 3, 1))
    assert (key.xy[0] - key.xyann[0]) * width == pytest.approx(5 / arrows.scale)


def test_every_colouring(run):
    expected = {"area": 3**0.5 / 2, "shape": 3.72242, "hexatic": 1, "speed": 2, "stress": 1.5}
    for color in COLORS[1:]:
        values = plot.tissue(Figure().subplots(), io.read(run), color=color).collections[0]
        assert values.get_array().mean() == pytest.approx(expected.get(color, 0), abs=1e-4)


def test_pictures_and_movies(run, tmp_path):
    for name in ("a.png", "a.svg", "-a b:c.gif", "a.MP4"):
        assert render(run, "-o", tmp_path / name, "--dpi=41", "--arrows") == 0
    picture = np.array(Image.open(tmp_path / "a.png").convert("RGB"), dtype=float)
    assert picture.std() > 50
    assert len(ElementTree.parse(tmp_path / "a.svg").findall(".//{*}path")) > 100
    with Image.open(tmp_path / "-a b:c.gif") as gif:
        assert gif.n_frames == 3
        gif.seek(2)
        assert np.abs(np.array(gif.convert("RGB")) - picture).mean() < 2
    _, *frames = imageio_ffmpeg.read_frames(str(tmp_path / "a.MP4"))
    assert len(frames) == 3
    assert np.abs(np.frombuffer(frames[2], np.uint8) - picture.ravel()).mean() < 10
    assert draw_last_frame(run / "trajectory.gsd", "$\\bad$") == run / "last_frame.png"


def test_polygons_for_paraview(run, tmp_path):
    assert render(run, "-o", tmp_path / "cells.pvd", "--every=2") == 0
    sets = ElementTree.parse(tmp_path / "cells.pvd").findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in sets] == [0, 1]
    arrays = {
        array.get("Name"): np.frombuffer(
            base64.b64decode(array.text)[8:], array.get("type").lower()
        )
        for array in ElementTree.parse(tmp_path / sets[1].get("file")).findall(".//DataArray")
    }
    corners = arrays["points"].reshape(-1, 3)[arrays["connectivity"], :2]
    polygons = np.split(corners, arrays["offsets"][:-1])
    assert_allclose([polygon.mean(axis=0) for polygon in polygons], POINTS, atol=1e-5)
    assert_allclose(arrays["speed"], SPEEDS)


def test_refusals_leave_files_alone(run, tmp_path, capsys):
    (tmp_path / "mine.png").write_text("mine")
    (tmp_path / "still.csv").write_text("x,y\n0,0\n1,0\n")
    for source, name, option, cause in [
        (run, "mine.png", "--arrows", "--overwrite"),
        (run, "a.jpeg", "--arrows", "must end in"),
        (run, "a.png", "--frame=3", "no frame 3"),
        (tmp_path / "still.csv", "a.gif", "--color=stress", "no stress"),
        (tmp_path / "still.csv", "a.png", "--color=speed", "no velocities"),
    ]:
        assert render(source, "-o", tmp_path / name, option) == 1
        assert cause in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine.png", "run", "still.csv"]
    assert (tmp_path / "mine.png").read_text() == "mine"


def test_a_variant_is_a_paler_shade_of_its_population():
    wt, wt_mixer, ras, ras_mixer = type_colors(["wt", "wt_mixer", "ras", "ras_mixer"])
    np.testing.assert_array_equal([wt, ras], type_colors(["a_b", "a_c"]))
    np.testing.assert_allclose([wt_mixer, ras_mixer], (np.array([wt, ras]) + 1) / 2)


def seen_at(ax, points):
    ax.figure.draw_without_rendering()
    columns, rows = ax.transData.transform(points).T.astype(int)
    return pixels_of(ax.figure)[::-1][rows, columns]


def test_any_array_and_colour_map():
    frame = carved(lambda x, y: 4 - np.hypot(x, y), size=(14, 14))
    alone, cells = io.Trajectory([frame]), frame.cells
    values = np.where(cells.positions[:, 1] > 2, np.nan, cells.positions[:, 0])
    magma = colormaps["magma"].with_extremes(bad="0.7")
    with_rim = np.zeros(len(frame.ids))
    with_rim[~frame.is_rim] = values
    for given in (values, with_rim, pd.Series(values, cells.ids, name="$x")):
        ax = plot.tissue(Figure().subplots(), alone, color=given, cmap="magma", limits=(-4, 4))
        assert ax.child_axes[0].get_ylabel() == getattr(given, "name", "")
        assert_allclose(seen_at(ax, cells.positions), 255 * magma(values / 8 + 0.5)[:, :3], atol=2)
    names = pd.Series(np.where(values > 0, "right", "left"))
    ax = plot.tissue(Figure().subplots(), alone, color=names, cmap="Set1")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["left", "right"]
    expected = 255 * colormaps["Set1"](1 * (values > 0))[:, :3]
    assert_allclose(seen_at(ax, cells.positions), expected, atol=2)
    for options, cause in [
        ({"color": [1, 2]}, f"each of {len(values)} cells"),
        ({"color": 1j * values}, "complex"),
        ({"color": "area", "cmap": "sunset"}, "no colour map 'sunset'"),
    ]:
        with pytest.raises(ValueError, match=cause):
            plot.tissue(Figure().subplots(), alone, **options)


@pytest.mark.parametrize("color", ["area", "shape", "elongation", "density"])
def test_the_outer_cells_of_a_picture_are_grey(color):
    points = np.mgrid[:6, :6].reshape(2, -1).T
    ax = plot.tissue(Figure().subplots(), io.Trajectory([io.Frame.of(points)]), color=color)
    is_grey = (seen_at(ax, points) == 179).all(axis=1)
    outer = [0, 1, 4, 5] if color == "elongation" else [0, 5]
    assert is_grey.tolist() == np.isin(points, outer).any(axis=1).tolist()


def test_defects_are_marked_where_they_are():
    z = lattice(20, 20)[0] @ [1, 1j] + 0.2 + 0.1j
    z += 0.002 * z.conj() ** 2
    alone = io.Trajectory([io.Frame.of(np.column_stack([z.real, z.imag]))])
    ax = plot.tissue(Figure().subplots(), alone, defects=True)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["+1/2: 0", "-1/2: 1"]
    assert_allclose(ax.lines[1].get_xydata(), [[0, 0]], atol=1)


def test_a_pdf_holds_polygons_and_editable_text(run, tmp_path):
    assert render(run, "-o", tmp_path / "a.pdf", "--cmap=magma", "--defects") == 0
    data = (tmp_path / "a.pdf").read_bytes()
    assert data.startswith(b"%PDF-")
    assert b"/FontFile2" in data
    drawing = zlib.decompressobj().decompress(data.split(b"stream\n", 1)[1])
    assert drawing.count(b" l\n") > 5 * len(POINTS)


def test_finite_cells_are_drawn_whole():
    points = np.mgrid[:20, :20].reshape(2, -1).T * 1.5
    ax = Figure().subplots()
    plot.tissue(ax, io.Trajectory([io.Frame.of(points, r_max=1.0)]), 0, "area")
    for low, high in (ax.get_xlim(), ax.get_ylim()):
        assert low <= -1 and high >= points.max() + 1
