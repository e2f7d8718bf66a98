"""A raw movie becomes a PIV grid."""

import re

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from label_images import before, saved, texture
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import data
from tissues import shared

from hoomd_avm import analysis, io, tda
from hoomd_avm._vision.piv import measure_flow
from hoomd_avm.analysis._motion.tracks import step_velocities
from hoomd_avm.cli import command

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

IMAGE = texture(np.random.default_rng(0))


def swirl(x, y):
    return 1.3 + 3 * np.sin(y / 50), 3 * np.cos(x / 50)


def errors(frame, flow=swirl):
    return np.hypot(*(frame.velocities - np.transpose(flow(*frame.positions.T))).T)


@pytest.mark.parametrize("source", ["gravel", "epithelium"])
def test_a_real_image_moved_by_a_known_flow(tmp_path, source):
    if source == "gravel":
        image = data.gravel()[:256, :320]
    else:
        image = tifffile.imread(shared("samples", "epithelium_movie/raw/CropStack20000.tif"))
    noise = np.random.default_rng(0).normal(0, 0.1 * image.std(), (2, *image.shape))
    # The second frame has bleached.
    (frame,) = io.read(saved(tmp_path, np.array([before(image, swirl), 0.7 * image]) + noise))
    assert len(frame.ids) > 0.9 * np.prod(np.array(image.shape) // 16 - 1)
    assert np.sqrt(np.mean(errors(frame) ** 2)) < 0.1


@settings(max_examples=15)
@given(st.floats(-25, 25), st.floats(-25, 25), st.sampled_from([24, 32, 40]))
def test_any_shift_is_found(u, v, side):
    moved = np.fft.ifft2(ndimage.fourier_shift(np.fft.fft2(IMAGE), (v, u))).real
    flow = measure_flow(IMAGE.astype("f"), moved.astype("f"), side, -np.inf < IMAGE)
    assert flow.is_valid.mean() > 0.6
    assert np.abs(flow.steps[flow.is_valid] - [u, v]).max() < 0.1


def test_units_times_and_channels(tmp_path):
    movie = [[IMAGE, np.roll(IMAGE, shift, axis=1)] for shift in (0, 2, 8)]
    metadata = {"axes": "TCYX", "finterval": 1800, "unit": "um"}
    path = tmp_path / "movie.tif"
    tifffile.imwrite(path, np.array(movie, "f"), imagej=True, resolution=(4, 4), metadata=metadata)
    with pytest.raises(ValueError, match=r"2 channels\. Choose one with --channel"):
        io.read(path)
    flow = io.read(path, channel=1, window_pixels=48, whole_image=True)
    assert (flow.is_grid, flow.length_unit, flow.time_unit) == (True, "µm", "h")
    assert [frame.time for frame in flow] == [0, 0.5]
    assert_allclose(np.diff(np.unique(flow[0].positions[:, 0])), 6)
    assert_allclose([frame.velocities.mean(axis=0) for frame in flow], [[1, 0], [3, 0]], atol=0.01)
    uneven = io.read(path, channel=1, times=[0, 1, 4], whole_image=True)
    assert_allclose(uneven[1].velocities.mean(axis=0), [0.5, 0], atol=0.01)


def test_vectors_are_left_out_where_the_picture_changes(tmp_path):
    second = IMAGE.copy()
    second[50:150, 80:180] = texture(np.random.default_rng(1), (100, 100))
    (frame,) = io.read(saved(tmp_path, [before(IMAGE, swirl), second]), whole_image=True)
    # Windows lie within the patch up to 34 pixels from its middle, and overlap it up to 66.
    distances = np.abs(frame.positions - [130, 100]).max(axis=1)
    assert distances.min() > 34
    assert len(frame.ids) > 100
    assert errors(frame)[distances > 70].max() < 0.2
    assert errors(frame).max() < 2


def test_bare_substrate_is_masked(tmp_path):
    """Its faint dirt stays in place, and would pass for tissue at rest."""
    rng, is_tissue = np.random.default_rng(1), np.indices(IMAGE.shape)[1] < 140
    dirt = 1000 + 0.08 * (texture(rng) - 1000)
    images = [np.where(is_tissue, np.roll(IMAGE, 3 * k, 0), dirt) for k in range(2)]
    masked = io.read(saved(tmp_path, images + rng.normal(0, 2, (2, *IMAGE.shape))))
    assert "bare substrate" in " ".join(masked.warnings)
    assert 120 < masked[0].positions[:, 0].max() < 150
    assert_allclose(masked[0].velocities, [[0, 3]] * len(masked[0].ids), atol=0.2)
    assert io.read(tmp_path, whole_image=True)[0].positions[:, 0].max() > 220


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        ([IMAGE], {}, "PIV needs two frames"),
        ([IMAGE, IMAGE[::-1, ::-1]], {"whole_image": True}, "do not resemble"),
        ([IMAGE, IMAGE], {"window_pixels": 128}, "too few for PIV windows of 128"),
        ([IMAGE, IMAGE], {"window_pixels": 15}, "even number"),
        ([IMAGE, IMAGE], {"link": True}, "--link does not apply"),
    ],
)
def test_mistakes(tmp_path, images, options, message):
    with pytest.raises(ValueError, match=message):
        io.read(saved(tmp_path, images), **options)


def test_the_commands_take_a_raw_movie(tmp_path, capsys):
    movie = saved(tmp_path / "raw", [before(IMAGE, swirl), IMAGE])
    command.main(
        ["analyze", str(movie), "--whole-image", "-o", str(tmp_path / "out")], standalone_mode=False
    )
    assert "measured by PIV" in "".join(capsys.readouterr())
    assert "mean speed" in (tmp_path / "out/tables/summary.csv").read_text("utf-8")


def test_the_flow_of_a_real_movie_agrees_with_its_linked_labels():
    flow = io.read(shared("samples", "epithelium_movie", "raw"))
    assert (len(flow), flow[1].time) == (4, pytest.approx(0.05, 1e-3))
    units = {"pixel_size": 0.233645, "frame_interval": flow[1].time}
    first, second, _ = io.read(shared("samples", "epithelium_movie", "labels"), **units)
    distances, rows = KDTree(first.positions).query(flow[0].positions)
    steps = step_velocities(first, second)[rows[distances < 2]]
    gaps = np.hypot(*(steps - flow[0].velocities[distances < 2]).T)
    assert np.nanmedian(gaps) < 0.1 * np.nanmedian(np.hypot(*steps.T))


def sliding(shifts, fixed=0.0):
    """The texture moved along x by each of these, under noise and a pattern that stays."""
    rng = np.random.default_rng(1)
    pattern = fixed * texture(rng)
    moved = (ndimage.shift(IMAGE, (0, shift), mode="grid-wrap") for shift in shifts)
    return [image + pattern + rng.normal(0, 0.1 * IMAGE.std(), IMAGE.shape) for image in moved]


def speeds(movie):
    return [frame.velocities[:, 0].mean() for frame in movie]


@pytest.mark.parametrize("step", [0.2, 0.7, 2])
@pytest.mark.parametrize("count", [4, 10])
def test_a_fixed_pattern_is_named_with_the_speed_that_it_costs(tmp_path, step, count):
    clean, dusty = (
        io.read(saved(tmp_path / str(fixed), sliding(step * np.arange(count), fixed)))
        for fixed in (0, 0.7)
    )
    assert "stays fixed" not in str(clean.warnings)
    said = int(re.search(r"stays fixed.*by about (\d+)%", str(dusty.warnings))[1])
    assert said / 100 == pytest.approx(1 - np.mean(speeds(dusty)) / step, abs=0.05)


def test_a_flow_that_speeds_up_is_no_fixed_pattern(tmp_path):
    movie = io.read(saved(tmp_path, sliding(np.cumsum(np.linspace(0.3, 3, 8)))))
    assert len(movie.warnings) == 1 and "read as a raw movie" in movie.warnings[0]


def test_repeated_images_are_left_out(tmp_path):
    images = np.repeat(sliding([0, 3, 6, 9]), 3, axis=0)
    # As after lossy compression.
    images += np.random.default_rng(2).normal(0, 0.01 * IMAGE.std(), images.shape)
    movie = io.read(saved(tmp_path, images))
    assert "8 of 12 images repeat" in str(movie.warnings)
    assert [frame.time for frame in movie] == [0, 3, 6]
    assert_allclose(speeds(movie), 1, atol=0.02)


def test_pairs_are_compared_within_themselves(tmp_path):
    images = sliding([0, 2, 7, 9, 14, 16])
    assert "in pairs" in str(io.read(saved(tmp_path / "numbered", images)).warnings)
    for letter, own in zip("ab", (images[::2], images[1::2]), strict=True):
        saved(tmp_path / "pairs", own, f"flow_{{}}_{letter}.tif")
    assert_allclose(speeds(io.read(tmp_path / "pairs", frame_interval=0.5)), [4] * 3, atol=0.05)
    # Two wells may be called a and b as well.
    saved(tmp_path / "pairs", [image[::-1] for image in images[1::2]], "flow_{}_b.tif")
    with pytest.raises(ValueError, match="2 positions"):
        io.read(tmp_path / "pairs")


def test_analyze_and_tda_agree_on_a_real_wound():
    folder = shared("samples", "scratch_series")
    found = analysis.measure(io.read(folder)).series["wound area"].y
    rasters = [interface.raster for interface in tda.read_interfaces(folder).interfaces[:-1]]
    # To one pixel in the gap's mean width.
    height = rasters[0].extent[3]
    assert_allclose(found, [(r.phases == 2).sum() * r.pixel**2 for r in rasters], atol=height)


def test_a_wound_is_measured_where_piv_fails(tmp_path):
    rng, images, widths = np.random.default_rng(3), [], [90, 70, 50, 30]
    for width in widths:
        # Only the left quarter is the same from one image to the next.
        cells = np.where(np.arange(256) < 64, IMAGE, texture(rng))
        is_bare = np.abs(np.arange(256) - 127.5) < width / 2
        images.append(np.where(is_bare, 1000, cells) + rng.normal(0, 5, IMAGE.shape))
    areas = analysis.measure(io.read(saved(tmp_path, images))).series["wound area"].y
    assert_allclose(areas / len(IMAGE), widths[:-1], atol=6)


def test_a_colony_that_outgrows_the_view_keeps_its_speed(tmp_path):
    rng, (y, x) = np.random.default_rng(4), np.indices(IMAGE.shape)
    radii = np.hypot(x - 128, y - 96)
    images = [
        np.where(radii < 60 + 6 * k, IMAGE, 1000) + rng.normal(0, 5, IMAGE.shape) for k in range(14)
    ]
    result = analysis.measure(io.read(saved(tmp_path, images)))
    assert result.summary["round front speed"][0] == pytest.approx(6, rel=0.05)
    assert "runs out of the view" in str(result.warnings)
