"""Axes, sizes, times and colours of image files, against the arrays that were saved."""

import tracemalloc

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps

from hoomd_avm.io._images.films import Images, read_mask

SHAPE = (6, 9)
FEW = settings(max_examples=40)


def noise(*sizes, dtype="u1"):
    return np.random.default_rng(0).integers(0, 255, (*sizes, *SHAPE)).astype(dtype)


def frames(source, **options):
    """(positions, times, channels, rows, columns)"""
    return np.moveaxis([list(film) for film in Images(source, **options).films], -1, 2)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return lambda: tmp_path_factory.mktemp("film")


@FEW
@given(
    order=st.permutations("TCZ"),
    sizes=st.tuples(*[st.integers(1, 4)] * 3),
    positions=st.integers(1, 3),
    compression=st.sampled_from([None, "zlib"]),
)
def test_ome_axes_in_any_order(fresh, order, sizes, positions, compression):
    data, path = noise(positions, *sizes, dtype="u2"), fresh() / "a.ome.tif"
    with tifffile.TiffWriter(path) as file:
        for part in data:
            stored = part.transpose(*map("TCZ".index, order), 3, 4)
            metadata = {"axes": "".join(order) + "YX"}
            file.write(stored, photometric="minisblack", compression=compression, metadata=metadata)
    np.testing.assert_array_equal(frames(path), data.max(axis=3))


@FEW
@given(order=st.permutations("PTCZ"), sizes=st.tuples(*[st.integers(2, 3)] * 4))
def test_unnamed_axes_are_asked_for(fresh, order, sizes):
    data, path = noise(*sizes), fresh() / "a.tif"
    tifffile.imwrite(
        path, data.transpose(*map("PTCZ".index, order), 4, 5), photometric="minisblack"
    )
    with pytest.raises(ValueError, match="--axes"):
        Images(path)
    np.testing.assert_array_equal(frames(path, axes="".join(order)), data.max(axis=3))


@pytest.mark.parametrize(
    ("pattern", "axes"),
    [
        ("img_channel00{c}_position00{p}_time0000000{t:02}_z00{z}", None),
        ("exp_w{c}{dye}_s{p}_t{t}_z{z}", None),
        ("expt{t:02}xy{p}z{z}c{c}", None),
        ("Scene_s{p}t{t:03}z{z}c{c}_ORG", None),
        ("B0{p} {dye} Z{z} {t}min", None),
        ("r02c0{p}f01z{z}-ch{c}sk{t}", None),
        ("{t}-{p}-{z}-{c}", "TPZC"),
    ],
)
def test_a_folder_with_a_file_for_each_plane(tmp_path, pattern, axes):
    data = noise(2, 11, 2, 2)
    for p, t, c, z in np.ndindex(data.shape[:4]):
        name = pattern.format(p=p + 1, t=t, c=c + 1, z=z, dye=["GFP", "RFP"][c])
        Image.fromarray(data[p, t, c, z]).save(tmp_path / f"{name}.png")
    np.testing.assert_array_equal(frames(tmp_path, axes=axes), data.max(axis=3))


def named(folder, names):
    for k, name in enumerate(names):
        Image.fromarray(np.full(SHAPE, k, "u1")).save(folder / f"{name}.png")
    return Images(folder).films


@pytest.mark.parametrize(
    ("names", "times", "warning"),
    [
        (["well_0h", "well_30min", "well_1h30min", "well_10h"], (0, 0.5, 1.5, 10), "--times"),
        (["t0.25h", "t0.5h", "t10h"], (0.25, 0.5, 10), "--times"),
        (["day1", "day2", "day10"], (24, 48, 240), "--times"),
        (["B2_1_00d00h00m", "B2_1_00d02h00m", "B2_1_01d00h30m"], (0, 2, 24.5), "--times"),
        (["A1_2024y02m29d_23h00m", "A1_2024y03m01d_00h30m"], (0, 1.5), "--times"),
        (["drug_24h_1", "drug_24h_2", "drug_24h_10"], None, "uneven"),
        (["1_1", "1_2", "2_1", "2_2"], None, "--axes"),
        (["field_9", "field_10", "field_11"], None, ""),
        (["after", "before"], None, "alphabetical"),
    ],
)
def test_times_in_names(tmp_path, names, times, warning):
    (film,) = named(tmp_path, names)
    assert ([pixels.max() for pixels in film], film.times) == (list(range(len(names))), times)
    assert [warning in note for note in film.notes] == [True] * bool(warning)


def test_two_treatments_in_one_folder(tmp_path):
    films = named(tmp_path, ["control_0h", "control_24h", "drug_0h", "drug_24h"])
    assert [(film.position, film.times) for film in films] == [
        ("control", (0, 24)),
        ("drug", (0, 24)),
    ]


def imagej(path, data, size=0.5, **metadata):
    tifffile.imwrite(path, data, imagej=True, resolution=1 / np.resize(size, 2), metadata=metadata)
    return Images(path).film()


@pytest.mark.parametrize(
    ("metadata", "size", "hours"),
    [
        ({"unit": "micron", "finterval": 600}, 0.5, 1 / 6),
        ({"unit": r"\u00B5m", "finterval": 3, "tunit": "min"}, 0.5, 0.05),
        ({"unit": "nm", "fps": 7}, 0.0005, None),
        ({"unit": "pixel", "finterval": 1, "tunit": "frame"}, None, None),
        ({"unit": "inch", "finterval": 0}, None, None),
    ],
)
def test_imagej_units(tmp_path, metadata, size, hours):
    film = imagej(tmp_path / "a.tif", noise(2), axes="TYX", **metadata)
    assert film.pixel_size == pytest.approx(size)
    assert film.times == (hours and pytest.approx((0, hours)))


@pytest.mark.parametrize(
    ("metadata", "count"),
    [
        ({"axes": "ZYX"}, 7),
        ({"axes": "ZYX", "spacing": 0.5, "unit": "um"}, 7),
        ({"axes": "ZYX", "spacing": 2, "unit": "um"}, 1),
        ({"axes": "ZYX", "spacing": 2, "finterval": 60}, 7),
        ({"axes": "CYX"}, 7),
    ],
)
def test_what_imagej_calls_slices_is_time_unless_it_has_a_depth(tmp_path, metadata, count):
    film = imagej(tmp_path / "a.tif", noise(7), **metadata)
    assert (len(film), ["--axes" in note for note in film.notes]) == (count, [True])


def test_oblong_pixels_are_made_square(tmp_path):
    film = imagej(tmp_path / "a.tif", noise(), size=(0.5, 1), unit="um")
    assert film.pixel_size == 0.5
    np.testing.assert_array_equal(film[0][..., 0], noise().repeat(2, axis=0))


def test_ome_units_and_each_frames_own_time(tmp_path):
    planes = {"DeltaT": [1, 1.5, 31, 31.5, 121, 121.5], "DeltaTUnit": ["min"] * 6}
    sizes = {"PhysicalSizeX": 650, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.65}
    metadata = {"axes": "TCYX", "TimeIncrement": 1800, "Plane": planes, **sizes}
    tifffile.imwrite(tmp_path / "a.ome.tif", noise(3, 2), metadata=metadata)
    film = Images(tmp_path / "a.ome.tif").film()
    assert (film.pixel_size, *film.times) == pytest.approx((0.65, 0, 0.5, 2))


@pytest.mark.parametrize("form", ["imagej", "ome", "plain", "pages"])
def test_a_stack_that_was_cut_short_keeps_its_whole_frames_with_a_warning(tmp_path, form):
    path, data = tmp_path / "a.tif", np.tile(noise(10), (20, 20))
    if form == "pages":
        for frame in data:
            tifffile.imwrite(path, frame, append=True, metadata=None)
    else:
        options = {"imagej": form == "imagej", "ome": form == "ome"}
        tifffile.imwrite(path, data, metadata={"axes": "TYX"}, **options)
    path.write_bytes(path.read_bytes()[: int(6.5 * data[0].size)])
    film = Images(path).film()
    # An OME file's description was at its end.
    assert len(film) == (1 if form == "ome" else 6)
    np.testing.assert_array_equal(np.array(list(film))[..., 0], data[: len(film)])
    assert film.notes


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_long_stack_is_read_one_frame_at_a_time(tmp_path, compression):
    data = np.tile(noise(200), (50, 50))
    tifffile.imwrite(tmp_path / "a.tif", data, compression=compression)
    tracemalloc.start()
    last = Images(tmp_path / "a.tif")[199]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(last[..., 0], data[199])
    assert peak < data.nbytes / 5


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("compression", ["raw", "tiff_lzw", "tiff_adobe_deflate"])
@pytest.mark.parametrize("samples", [1, 3])
def test_orientation(tmp_path, orientation, compression, samples):
    image = Image.fromarray(np.moveaxis(noise(samples), 0, 2).squeeze())
    image.save(tmp_path / "a.tif", compression=compression, tiffinfo={274: orientation})
    image.getexif()[274] = orientation
    shown = np.atleast_3d(ImageOps.exif_transpose(image))
    np.testing.assert_array_equal(Images(tmp_path / "a.tif")[0], shown)


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("a.tif", "CMYK", {}),
        ("a.tif", "CMYK", {"compression": "tiff_lzw"}),
        ("a.tif", "YCbCr", {}),
        ("a.tif", "YCbCr", {"compression": "jpeg", "quality": 100}),
        ("a.tif", "LAB", {}),
        ("a.jpg", "CMYK", {"quality": 100}),
        ("a.tif", "P", {}),
        ("a.png", "P", {}),
    ],
)
def test_colour_spaces(tmp_path, name, mode, options):
    rgb = np.array([[[102, 153, 102], [204, 102, 153]]], "u1").repeat(16, 0).repeat(16, 1)
    Image.fromarray(rgb).convert(mode).save(tmp_path / name, **options)
    np.testing.assert_allclose(Images(tmp_path / name)[0][:, ::31], rgb[:, ::31], atol=4)


def painted(path, indices, colors):
    image = Image.fromarray(indices.astype("u1"))
    image.putpalette(np.ravel(colors).tolist())
    image.save(path)
    return Images(path)[0]


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_palette_is_dropped_only_where_it_is_paint(tmp_path, name):
    path, stripes = tmp_path / name, np.indices((40, 60))[1] // 10
    colors = np.random.default_rng(0).integers(0, 256, (256, 3))
    np.testing.assert_array_equal(painted(path, stripes, colors)[..., 0], stripes)
    ramp = np.outer(np.arange(256), [0, 1, 0])
    np.testing.assert_array_equal(painted(path, noise(), ramp)[..., 0], noise())
    np.testing.assert_array_equal(painted(path, noise(), colors), colors[noise()])
    colors[:3] = [[0, 0, 0], [255, 0, 255], [0, 255, 0]]
    np.testing.assert_array_equal(painted(path, stripes // 2, colors), colors[stripes // 2])
    colors[:2] = [[255] * 3, [0] * 3]
    painted(path, stripes // 3, colors)
    np.testing.assert_array_equal(read_mask(path), stripes < 3)


@FEW
@given(
    seed=st.integers(0, 999),
    count=st.integers(3, 60),
    form=st.sampled_from(["u1", "u2", "i4", "f4", "rgb"]),
    has_seams=st.booleans(),
)
def test_labels_cover_their_tissue_however_they_are_numbered(fresh, seed, count, form, has_seams):
    rng, (y, x) = np.random.default_rng(seed), np.indices((120, 120))
    tissue = (abs(x - 60) < 50) & (abs(y - 60) < 50)
    centres = 15 + 13 * np.array(np.divmod(rng.choice(64, count, replace=False), 8))
    cell = np.hypot(x[..., None] - centres[0], y[..., None] - centres[1]).argmin(axis=2)
    values = 1 + rng.choice(255 if form == "u1" else 60_000, count, replace=False)
    numbers = values[cell] * tissue
    if has_seams:
        numbers[
            (np.diff(cell, axis=0, prepend=0) != 0) | (np.diff(cell, axis=1, prepend=0) != 0)
        ] = 0
    rgb = np.dstack([numbers % 256, numbers // 256, numbers * 7 % 256]).astype("u1")
    tifffile.imwrite(path := fresh() / "a.tif", rgb if form == "rgb" else numbers.astype(form))
    with pytest.warns(UserWarning, match="read as labels"):
        mask = read_mask(path)
    assert not mask[~tissue].any()
    assert mask[tissue].mean() > 0.995 if has_seams else mask[tissue].all()
