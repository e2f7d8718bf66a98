"""Pictures whose truth is known, because they were put together from it."""

import io
import itertools

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from micrographs import SOURCES, light, outline, overlap, pasted
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from hoomd_avm import tda
from hoomd_avm.io._images.films import read_mask
from hoomd_avm.tda.transformers import BettiCurves, Interfaces, Persistence, SliceProfiles

SHAPE = (240, 300)
Y, X = np.indices(SHAPE)
DISK = np.hypot(X - 150, Y - 120) < 50


def texture(rng, size):
    field = ndimage.gaussian_filter(rng.normal(size=SHAPE), size)
    return field / field.std()


def made_up(contrast, cover, seed=0):
    rng = np.random.default_rng(seed)
    truth = outline(cover, SHAPE, rng)
    cells = {
        "phase": 25 * texture(rng, 1.5),
        "dye": 300 * np.exp(0.3 * texture(rng, 3)),
        "absorbing": -70 * np.exp(0.1 * texture(rng, 3)),
    }[contrast]
    return np.rint((130 + truth * cells) * light(SHAPE, rng) + rng.normal(0, 1.5, SHAPE)), truth


def tissue(picture, **options):
    return tda.image_interface(picture, **options).raster.mask


@pytest.mark.parametrize("cover", [0.01, 0.99])
@pytest.mark.parametrize("source", SOURCES)
def test_real_tissue_pasted_onto_its_substrate(source, cover):
    picture, truth = pasted(SOURCES[source], cover, seed=0)
    found = tissue(picture)
    assert overlap(found, truth) > 0.85
    # Some patches of tissue have bare spots of their own, so more gap than ours is no fault.
    assert np.mean(~found[~truth]) > 0.85


def test_a_stained_colony_is_no_field_of_view():
    picture, truth = pasted(SOURCES["epithelium"], 0.3, seed=102)
    found = tda.image_interface(picture)
    assert (overlap(found.raster.mask, truth) > 0.95, found.notes) == (True, ())


@pytest.mark.parametrize("cover", [0.01, 0.5, 0.99])
@pytest.mark.parametrize("contrast", ["phase", "dye", "absorbing"])
def test_made_up_tissue_under_uneven_light(contrast, cover):
    picture, truth = made_up(contrast, cover)
    found = tissue(picture)
    from_edge = ndimage.distance_transform_edt(truth) + ndimage.distance_transform_edt(~truth)
    assert overlap(found, truth) > 0.85
    assert from_edge[found != truth].max(initial=0) < 4


@settings(max_examples=3)
@given(seed=st.integers(0, 99), gain=st.sampled_from([1 / 255, 3, 257]), turns=st.integers(0, 3))
def test_neither_the_bit_depth_nor_the_way_up_matters(seed, gain, turns):
    picture, _ = made_up("phase", 0.3, seed)
    assert overlap(tissue(np.rot90(gain * picture, turns)), np.rot90(tissue(picture), turns)) > 0.98


@pytest.mark.parametrize("cover", [0, 1])
def test_a_view_without_an_edge_is_said_to_have_none(cover):
    rng = np.random.default_rng(0)
    picture = (130 + 25 * cover * texture(rng, 1.5)) * light(SHAPE, rng) + rng.normal(0, 2, SHAPE)
    found = tda.image_interface(picture)
    assert found.raster.mask.mean() == cover
    assert "No edge was clear" in found.notes[0]


def as_jpeg(picture):
    Image.fromarray(picture.clip(0, 255).astype("u1")).save(file := io.BytesIO(), "JPEG")
    return np.asarray(Image.open(file))


def captioned(picture, ink, box=None):
    draw = ImageDraw.Draw(image := Image.fromarray(picture.clip(0, 255).astype("u1")))
    if box is not None:
        draw.rectangle((205, 190, 295, 235), fill=box)
    draw.rectangle((215, 222, 285, 226), fill=ink)
    draw.text((222, 197), "100 um", fill=ink, font=ImageFont.load_default(16))
    return np.asarray(image)


INNER, ROUND = (X > 20) & (Y > 15) & (Y < 220), np.hypot(X - 150, Y - 120) < 112
DARK_NOISE = np.random.default_rng(0).normal(8, 2, SHAPE)
ALL = np.ones(SHAPE, dtype=bool)
BLEMISHES = {
    "black margin": (lambda picture: picture * INNER, INNER),
    "white margin": (lambda picture: np.where(INNER, picture, 255), INNER),
    "margin in a JPEG": (lambda picture: as_jpeg(picture * INNER), INNER),
    "round field": (lambda picture: picture * ROUND, ROUND),
    "field stop": (lambda picture: picture * ROUND + DARK_NOISE, ROUND),
    "banner": (lambda picture: captioned(picture * (Y < 190), 255), Y < 190),
    "white text": (lambda picture: captioned(picture, 255), ALL),
    "black text": (lambda picture: captioned(picture, 0), ALL),
    "white box": (lambda picture: captioned(picture, 0, box=255), ALL),
    "black box": (lambda picture: captioned(picture, 255, box=0), ALL),
}


@pytest.mark.parametrize("cover", [0.05, 0.7])
@pytest.mark.parametrize("blemish", BLEMISHES)
def test_what_is_not_the_specimen_is_left_out_with_a_warning(blemish, cover):
    (picture, truth), (spoil, field) = made_up("phase", cover), BLEMISHES[blemish]
    found = tda.image_interface(spoil(picture))
    assert overlap(found.raster.mask, truth & field) > 0.85
    assert len(found.curves) == (1 if cover < 0.5 else 2)
    assert "--whole-image" in found.notes[0]


def test_the_whole_image_can_be_kept():
    picture = made_up("phase", 0.7)[0] * INNER
    assert not tda.image_interface(picture).raster.phases[~INNER].any()
    assert tda.image_interface(picture, "texture", whole_image=True).raster.phases.all()


COLORS = [(1, 0, 0), (1, 0.5, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1)]
LEFT = 140 + 15 * np.sin(Y / 20) > X


def assert_two_populations(picture):
    phases = tda.image_interface(picture).raster.phases
    first = LEFT if phases[120, 50] == 1 else ~LEFT
    assert overlap(phases == 1, first & INNER) > 0.95
    assert overlap(phases == 2, ~first & INNER) > 0.95


@pytest.mark.parametrize("colors", list(itertools.combinations(COLORS, 2)), ids=str)
def test_any_two_hues(colors):
    rng = np.random.default_rng(0)
    brightness = 150 * INNER * light(SHAPE, rng) * np.exp(0.15 * texture(rng, 2))
    assert_two_populations(
        rng.poisson(5 + brightness[..., None] * np.where(LEFT[..., None], *colors))
    )


@pytest.mark.parametrize("other", [(255, 255, 255), (128, 128, 128), (170, 170, 255)])
def test_any_two_flat_colours(other):
    assert_two_populations(np.where(LEFT[..., None], (0, 0, 255), other) * INNER[..., None])


def test_red_on_white_is_no_blank_picture(tmp_path):
    picture = np.where(DISK[..., None], (255, 0, 0), 255).astype("u1")
    Image.fromarray(picture).save(tmp_path / "a.png")
    np.testing.assert_array_equal(read_mask(tmp_path / "a.png"), ~DISK)
    assert "--invert" in tda.image_interface(picture).notes[0]
    np.testing.assert_array_equal(tissue(picture, invert=True), DISK)


def test_a_threshold_is_a_pixel_value_or_a_share_of_the_cells_signal():
    cone = 200 - np.hypot(X - 150, Y - 120)
    np.testing.assert_array_equal(tissue(cone, threshold=150), DISK)
    np.testing.assert_array_equal(tissue(cone, threshold=150, invert=True), ~DISK)
    picture, truth = made_up("phase", 0.3)
    assert tissue(picture, threshold=0.2).sum() > truth.sum() > tissue(picture, threshold=0.8).sum()
    with pytest.raises(ValueError, match="between 0 and 1"):
        tissue(picture, kind="texture", threshold=5)


def film(path, frames, **options):
    tifffile.imwrite(path, np.array(frames, "u2"), imagej=True, metadata={"axes": "TYX"})
    return tda.read_interfaces(path, **options)


@pytest.mark.parametrize(
    ("widths", "times", "leaps"),
    [
        ([30, 60, 90, 120, 150], None, False),
        ([10, 20, 40, 80, 160], None, False),
        ([30, 35, 40, 200, 205], [0, 1, 2, 30, 31], False),
        ([30, 35, 40, 200, 205], None, True),
        ([100, 105, 10, 115, 120], None, True),
        ([250, 200, 30, 60, 90], None, True),
    ],
)
def test_an_area_that_leaps_is_a_warning(tmp_path, widths, times, leaps):
    series = film(tmp_path / "a.tif", [width > X for width in widths], times=times)
    assert any("leaps" in note for note in series.notes) == leaps


def test_the_blank_end_of_an_aborted_recording_is_left_out(tmp_path):
    frames = [made_up("phase", 0.3)[0], 0 * X, 0 * X]
    series = film(tmp_path / "a.tif", frames)
    assert (series.labels, "Blank frames" in series.notes[0]) == (("a.tif [0]",), True)
    assert len(film(tmp_path / "a.tif", frames, kind="texture").times) == 3


def test_the_transformers_take_images_and_name_their_features():
    masks = [(X < 100) | DISK & (X > 110), X < 200]
    pictures = [np.dstack([255 * ~mask] * 3 + [255 * ALL]).astype("u1") for mask in masks]
    interfaces = clone(Interfaces(invert=True, roi=(0, 0, 250, 200), jobs=-1))
    slices = make_pipeline(interfaces, SliceProfiles())
    expected = SliceProfiles().fit_transform([mask[:200, :250] for mask in masks])
    np.testing.assert_array_equal(slices.fit_transform(pictures), expected)
    assert list(slices.get_feature_names_out()) == [f"b0_x{k}" for k in range(250)]
    curves = make_pipeline(interfaces, Persistence(10, jobs=-1), BettiCurves(2))
    assert curves.fit_transform(pictures)[:, 1].tolist() == [2, 1]
    assert list(curves.get_feature_names_out()) == ["b0_r2.5", "b0_r7.5", "b1_r2.5", "b1_r7.5"]


GEOMETRIES = {
    "strip": abs(X - 150) < 80,
    "rectangle": (abs(X - 150) < 90) & (abs(Y - 120) < 70),
    "ring": ~DISK & ROUND,
    "squares": (X // 35 % 2) * (Y // 35 % 2) > 0,
}


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_stencilled_tissue_is_no_margin_field_or_box(geometry, noise):
    rng, truth = np.random.default_rng(0), GEOMETRIES[geometry]
    found = tda.image_interface(truth * (150 + 20 * texture(rng, 2)) + rng.normal(20, noise, SHAPE))
    assert (overlap(found.raster.mask, truth) > 0.98, found.notes) == (True, ())


def test_drawings_in_colour():
    rng, cells = np.random.default_rng(0), 20 * (Y // 20) + X // 20
    two = np.where((X < 140)[..., None], (0, 255, 0), (255, 0, 255))
    shaded = np.rint(two * rng.uniform(0.5, 1, (300, 1))[cells])
    np.testing.assert_array_equal(tissue(shaded, smoothing=0), X < 140)
    labels = rng.integers(1, 255, (300, 3))[cells] * DISK[..., None]
    np.testing.assert_array_equal(tissue(labels), DISK)
    viridis = np.where(DISK[..., None], (253, 231, 36), (68, 1, 84))
    np.testing.assert_array_equal(tissue(viridis), DISK)


@settings(max_examples=40)
@given(
    shape=st.tuples(st.integers(2, 70), st.integers(2, 70), st.integers(1, 3)),
    block=st.sampled_from([1, 5, 30]),
    levels=st.sampled_from([1, 2, 3, 200]),
    scale=st.sampled_from([1, -1, 1e-7, 1e4]),
    offset=st.sampled_from([0, 1, -50]),
)
def test_any_small_array_gives_an_interface_within_it(shape, block, levels, scale, offset):
    values = np.random.default_rng(0).integers(0, levels, shape).repeat(block, 0).repeat(block, 1)
    found = tda.image_interface(offset + scale * values[: shape[0], : shape[1]])
    assert found.raster.phases.shape == shape[:2]
    assert ((found.points >= 0) & (found.points <= shape[1::-1])).all()
