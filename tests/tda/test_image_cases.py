"""Small files with known answers, through the command."""

import csv
import html
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from PIL import Image
from tissues import shared

from hoomd_avm import assay, io, tda
from hoomd_avm.cli import _tda
from hoomd_avm.io._images.films import Images, read_mask

CASES = Path(__file__).with_name("cases")
DISKS = [317, 709, 1257, 1961, 2821]


@pytest.fixture
def run(tmp_path):
    def results(*arguments, report=False):
        out = tmp_path / "out"
        words = [CASES / arguments[0], *arguments[1:], "-o", out, "--overwrite", "--r-max=4"]
        words += ["--no-report"] * (not report)
        result = CliRunner().invoke(_tda.tda, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        with (out / "frames.csv").open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        numbers = ("time", "length", "islands", "phase_area")
        return SimpleNamespace(
            **{name: [float(row[name]) for row in rows] for name in numbers},
            inputs=json.loads((out / "tda.json").read_text())["inputs"],
            said=result.output,
            out=out,
        )

    return results


@pytest.mark.parametrize(
    ("name", "area", "curves", "islands", "warning"),
    [
        ("small_colony/r40.png", 5025, 1, 1, ""),
        ("black_border/clean.png", 72_000, 2, 0, ""),
        ("black_border/border.png", 65_664, 2, 0, "--whole-image"),
        ("noisy_scratch/in.png", 72_000, 2, 0, "faint"),
        ("green_with_red_stamp/stamp.png", 72_000, 2, 0, ""),
    ],
)
def test_micrographs(name, area, curves, islands, warning):
    series = tda.read_interfaces(CASES / name)
    (found,) = series.interfaces
    assert found.raster.mask.sum() == pytest.approx(area, rel=0.01)
    assert (len(found.curves), len(found.islands)) == (curves, islands)
    assert [warning in note for note in series.notes] == [True] * bool(warning)


def test_a_red_stamp_is_no_population():
    (found,) = tda.read_interfaces(CASES / "green_with_red_stamp/stamp.png").interfaces
    assert found.length == pytest.approx(598, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "areas", "warning"),
    [
        (["instance_labels/in.tif"], [20_081], "--kind"),
        (["instance_labels/in.tif", "--kind=mask"], [20_081], ""),
        (["inverting_lut/in.tif"], [96**2 - area for area in DISKS], "--invert"),
        (["inverting_lut/in.tif", "--invert"], DISKS, ""),
        (["ome_multifile/movie"], DISKS[:4], ""),
        (["ome_multifile/movie/t2.ome.tif"], DISKS[:4], ""),
        (["ome_aborted/in.ome.tif"], [317, 613, 1009, 1517, 2121], "3 of 8 frames"),
        (["z_stack/in.ome.tif"], [2821], "--axes T"),
        (["three_frames/three.tif"], DISKS[::2], "--axes S"),
        (["tiff_orientation/lzw.tif"], [441], ""),
    ],
)
def test_one_island_of_known_area(run, arguments, areas, warning):
    found = run(*arguments)
    assert (found.phase_area, found.islands) == (areas, [1] * len(areas))
    assert warning in found.said


@pytest.mark.parametrize(
    "arguments",
    [
        ["three_channels/in.tif"],
        ["three_channels/in.tif", "--channels", 1, 2],
        ["palette_labels/in.png"],
        ["palette_labels/in.png", "--kind=labels"],
        ["palette_labels/in.png", "--kind=colors"],
        ["cmyk/ycbcr.tif"],
    ],
)
def test_two_populations_that_meet_along_a_line(run, arguments):
    lengths = run(*arguments).length
    assert lengths == pytest.approx([59] * len(lengths), abs=0.5)


def test_a_palettes_indices_are_the_labels(run):
    assert run("palette_labels/in.png", "--kind=labels").phase_area == [2400]


def test_units_come_from_the_file_and_an_option_overrules_them(run):
    found = run("metadata_units/imagej.tif")
    assert found.phase_area[0] == 79.25
    assert found.time == pytest.approx(np.arange(5) / 6)
    assert "0.5 µm per pixel" in found.said
    found = run("metadata_units/imagej.tif", "--pixel-size=2", "--frame-interval=1h")
    assert (found.phase_area[0], found.time) == (4 * 317, [0, 1, 2, 3, 4])
    assert found.said.count("overrule") == 2


def test_beside_an_input_without_a_pixel_size_all_stay_in_pixels(run):
    found = run("metadata_units/imagej.tif", CASES / "tiff_orientation/in.png")
    assert found.phase_area == [*DISKS, 441]
    assert "Give --pixel-size" in found.said


def test_uneven_times(run):
    found = run("uneven_times/movie")
    assert (found.time, found.inputs[0]["time_unit"]) == ([0, 6, 24, 48], "h")
    assert "--times" in found.said
    assert run("uneven_times/movie", "--times=0,30min,2,3h").time == [0, 0.5, 2, 3]
    assert run("uneven_times/movie", "--frame-interval=6h").time == [0, 6, 12, 18]
    with pytest.raises(ValueError, match="4 frames, and needs as many rising times"):
        run("uneven_times/movie", "--times=0,2,1,3h")


def test_positions_are_series_of_their_own(run):
    assert [series["frames"] for series in run("ome_positions/in.ome.tif").inputs] == [5, 5]
    with pytest.raises(ValueError, match="choose a position"):
        tda.read_interfaces(CASES / "ome_positions/in.ome.tif")
    series = tda.read_interfaces(CASES / "ome_positions/in.ome.tif", position=1)
    expected = tifffile.imread(CASES / "ome_positions/in.ome.tif", series=1) > 0
    np.testing.assert_array_equal([found.raster.mask for found in series.interfaces], expected)


def test_channels_in_files_of_their_own(run):
    assert [pixels.shape[2] for pixels in Images(CASES / "channel_files/movie")] == [2] * 3
    assert run("channel_files/movie").time == [0, 1, 2]
    assert run("channel_files/movie", "--channel=0").phase_area[0] == 317
    assert len(run("channel_files/movie", "--axes=T").time) == 6


def test_the_files_of_a_set_given_one_by_one_are_one_film(run):
    assert run(*sorted((CASES / "ome_multifile/movie").iterdir())).phase_area == DISKS[:4]


def test_a_turned_tiff_is_read_as_it_is_shown():
    turned, plain = (read_mask(CASES / "tiff_orientation" / name) for name in ("lzw.tif", "in.png"))
    np.testing.assert_array_equal(turned, plain)


def test_a_guess_stands_at_the_top_of_the_report(run):
    found = run("z_stack/in.ome.tif", report=True)
    warning = next(line for line in found.said.splitlines() if "projected" in line)
    page = html.unescape((found.out / "report.html").read_text("utf-8"))
    assert page.index(warning.removeprefix("Warning: ")) < page.index("<table")


def test_labels_start_an_assay_as_their_mask_does(tmp_path):
    labels = CASES / "instance_labels/in.tif"
    Image.fromarray(tifffile.imread(labels) > 0).save(plain := tmp_path / "mask.png")

    def start(file):
        keys = {"start.shape": "mask", "start.file": str(file), "start.pixel_um": 1.0}
        keys |= {"relax.max_h": 0.0, "time.duration_h": 0.01, "time.frame_interval_h": 0.01}
        assay.run(assay.load("spreading", keys), tmp_path / file.stem, "builtin")
        return io.read(tmp_path / file.stem)[0].positions

    with pytest.warns(UserWarning, match="read as labels"):
        np.testing.assert_array_equal(start(labels), start(plain))


def test_real_labels_whose_background_is_one():
    folder = shared("samples", "epithelium_movie", "labels")
    series = tda.read_interfaces(folder)
    assert (series.kind, len(series.times)) == ("instances", 3)
    numbers = tifffile.imread(folder / series.labels[0])
    np.testing.assert_array_equal(series.interfaces[0].raster.mask[numbers > 1], True)
    assert series.interfaces[0].raster.mask[numbers == 1].mean() < 0.05


def test_real_labels_that_fill_the_view_are_one_sheet():
    (found,) = tda.read_interfaces(shared("samples", "epithelium_labels")).interfaces
    assert found.raster.mask.all()


def test_a_real_sheet_has_its_units_and_no_gap():
    series = tda.read_interfaces(shared("samples", "epithelium_movie", "raw"), every=2)
    assert series.times == pytest.approx(np.array([0, 2, 4]) * 180.0453 / 3600)
    assert series.interfaces[0].raster.pixel == pytest.approx(0.2336, abs=5e-5)
    assert all(found.raster.mask.all() for found in series.interfaces)


def test_a_calibrated_image_beside_a_plain_one_is_compared_in_pixels(tmp_path):
    disk = 255 * (np.hypot(*np.mgrid[-30:30, -30:30]) < 17).astype(np.uint8)
    tifffile.imwrite(tmp_path / "plain.tif", disk)
    units = {"imagej": True, "resolution": (2, 2), "metadata": {"unit": "um"}}
    tifffile.imwrite(tmp_path / "scaled.tif", disk, **units)
    inputs = [tda.read_interfaces(tmp_path / f"{name}.tif") for name in ("plain", "scaled")]
    assert [series.length_unit for series in inputs] == ["pixel", "µm"]
    found = tda.study(inputs)
    plain, scaled = (snapshot.interface for snapshot in found.snapshots)
    np.testing.assert_allclose(scaled.points, plain.points, atol=1e-9)
    assert scaled.islands[0].area == pytest.approx(plain.islands[0].area)
    assert any("in pixels" in note for note in found.notes)
