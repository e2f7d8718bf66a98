import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from tissues import shared

from hoomd_avm import tda
from hoomd_avm.io._images.films import Images, read_mask

Y, X = np.indices((90, 120)) + 0.5
MASK = (X < 35 + 0.1 * Y) | (np.hypot(X - 80, Y - 30) < 12)
BYTES = 255 * MASK.astype(np.uint8)
DARK = np.zeros_like(BYTES)


def pillow(pixels, mode=None, **options):
    image = Image.fromarray(pixels)
    return lambda path: (image.convert(mode) if mode else image).save(path, **options)


def tiff(pixels, **options):
    return lambda path: tifffile.imwrite(path, pixels, **options)


def turned(path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(BYTES)).save(path, exif=exif, quality=95)


MASKS = {
    "plain.png": pillow(BYTES),
    "bits.png": pillow(MASK),
    "ones.png": pillow(MASK.astype(np.uint8)),
    "deep.png": pillow(MASK.astype(np.uint16) * 4000 + 300),
    "palette.png": pillow(BYTES, "P"),
    "opaque.png": pillow(BYTES, "RGBA"),
    "cutout.png": pillow(np.dstack([~DARK] * 3 + [BYTES])),
    "alpha_only.png": pillow(np.dstack([DARK, BYTES])),
    "red.png": pillow(np.dstack([BYTES, DARK, DARK])),
    "lossy.JPG": pillow(BYTES, quality=80),
    "turned.jpg": turned,
    "deep.tif": tiff(MASK.astype(">u2") * 60000, compression="zlib"),
    "floats.tif": tiff(MASK.astype(np.float32)),
    "bits.tif": tiff(MASK, photometric="minisblack"),
    "white_is_zero.tif": tiff(~BYTES, photometric="miniswhite"),
    "palette.tif": tiff(~BYTES, colormap=np.tile(np.arange(256, dtype="u2")[::-1] * 256, (3, 1))),
    "planes.tif": tiff(np.stack([BYTES] * 3), photometric="rgb", planarconfig="separate"),
    "cutout.tif": pillow(np.dstack([~DARK] * 3 + [BYTES])),
    "lzw.tif": pillow(MASK.astype(np.uint16) * 900, compression="tiff_lzw"),
    "lzw_rgb.tif": pillow(BYTES, "RGB", compression="tiff_lzw"),
    "fax.tif": pillow(MASK, compression="group4"),
    "lzw_white_is_zero.tif": pillow(BYTES, compression="tiff_lzw", tiffinfo={262: 0}),
}


@pytest.mark.filterwarnings("ignore:.*inverting look-up table")
@pytest.mark.parametrize("name", MASKS)
def test_a_mask_however_it_is_saved(tmp_path, name):
    MASKS[name](tmp_path / name)
    np.testing.assert_array_equal(read_mask(tmp_path / name), MASK)
    series = tda.read_interfaces(tmp_path / name)
    assert series.kind == "mask"
    np.testing.assert_array_equal(series.interfaces[0].raster.mask, MASK)


@pytest.mark.parametrize(("channels", "color_type"), [(3, 2), (4, 6)])
def test_a_colour_png_keeps_all_16_bits(tmp_path, channels, color_type):
    pixels = np.random.default_rng(0).integers(0, 2**16, (5, 7, channels)).astype(">u2")
    pixels[..., 3:] = 65535
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", 7, 5, 16, color_type, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    (path := tmp_path / "deep.png").write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
    np.testing.assert_array_equal(Images(path)[0], pixels[..., :3])


def test_frames_come_in_numeric_order(tmp_path):
    for number in (10, 2, 1):
        Image.fromarray(DARK + number).save(tmp_path / f"well 3 T{number}.png")
    (tmp_path / "._well 3 T1.png").write_bytes(b"finder")
    (tmp_path / "notes.txt").write_text("x")
    images = Images(tmp_path)
    assert [images[k].max() for k in range(len(images))] == [1, 2, 10]


@pytest.mark.parametrize("axes", ["TYX", "ZYX", "TCYX", "TZCYX", "pages", "lzw"])
def test_stacks(tmp_path, axes):
    path, frames = tmp_path / "stack.tif", np.arange(1, 4, dtype="u2")[:, None, None] * MASK
    channels = np.stack([frames, 7 * frames], axis=1)
    if axes == "pages":
        for frame in frames:
            tifffile.imwrite(path, frame, append=True)
    elif axes == "lzw":
        first, *rest = map(Image.fromarray, frames)
        first.save(path, save_all=True, append_images=rest, compression="tiff_lzw")
    else:
        data = {"TCYX": channels, "TZCYX": np.stack([0 * channels, channels], 1)}.get(axes, frames)
        tifffile.imwrite(path, data, imagej=True, metadata={"axes": axes})
    images = Images(path)
    expected = np.moveaxis(channels, 1, 3) if "C" in axes else frames[..., None]
    np.testing.assert_array_equal([images[k] for k in range(len(images))], expected)
    with pytest.raises(ValueError, match="holds 3 images"):
        read_mask(path)


@pytest.mark.parametrize("name", ["plain.png", "lossy.JPG", "floats.tif"])
@pytest.mark.parametrize("share", [0, 0.02, 0.7])
def test_damaged_files_are_named(tmp_path, name, share):
    MASKS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name} cannot be read"):
        read_mask(path)


def fluorescence(where, gain, seed):
    return np.random.default_rng(seed).poisson(100 + gain * where).astype(np.uint16)


def assert_the_island(series, kind, scale=1):
    ((_, area, x, y),) = series.interfaces[0].islands
    assert series.kind == kind
    assert (x, y) == pytest.approx((80 * scale, 30 * scale), abs=0.5 * scale)
    assert np.sqrt(area / np.pi) == pytest.approx(12 * scale, abs=0.7 * scale)


def test_fluorescence_with_unequal_exposures(tmp_path):
    green, red = fluorescence(MASK, 3000, 0), fluorescence(~MASK, 60, 1)
    for name, pixels in {"g": green, "r": red, "three": np.stack([red, 0 * red, green])}.items():
        tifffile.imwrite(tmp_path / f"{name}.tif", pixels, imagej=True)
    assert_the_island(
        tda.read_interfaces(tmp_path / "g.tif", second=tmp_path / "r.tif"), "channels"
    )
    assert_the_island(tda.read_interfaces(tmp_path / "three.tif", channels=(2, 0)), "channels")
    assert_the_island(tda.read_interfaces(tmp_path / "r.tif", "mask", smoothing=1.5), "mask")
    with pytest.raises(ValueError, match="3 channel"):
        tda.read_interfaces(tmp_path / "three.tif", channels=(0, 3))


def test_a_channel_of_noise_is_no_population():
    pixels = np.dstack([fluorescence(MASK, 500, 0), fluorescence(MASK, 0, 1)])
    assert len(tda.image_interface(pixels).points) == 0


def test_populations_that_have_not_met_have_no_interface():
    pixels = np.dstack([X > 80, X < 40, X > 80]) * 200
    assert set(np.unique(tda.image_interface(pixels).raster.phases)) == {0, 1, 2}
    assert len(tda.image_interface(pixels).points) == 0


def test_labels_a_region_and_a_pixel_size(tmp_path):
    Image.fromarray((2 - MASK).astype(np.uint8) * (Y < 80)).save(path := tmp_path / "a.png")
    assert_the_island(tda.read_interfaces(path), "labels")
    series = tda.read_interfaces(path, pixel_size=0.5, roi=(60, 10, 50, 40))
    assert_the_island(series, "labels", scale=0.5)
    assert (len(series.interfaces[0].curves), series.length_unit) == (1, "µm")
    with pytest.raises(ValueError, match="leaves the image of 120 x 90"):
        tda.read_interfaces(path, roi=(60, 10, 70, 40))


@pytest.mark.parametrize("width", [0, 25, 100, 240])
def test_a_scratch_of_known_width_under_uneven_light(width):
    rng, x = np.random.default_rng(0), np.arange(300) + 0.5
    cells = 60 * ndimage.gaussian_filter(rng.normal(size=(200, 300)), 1.5)
    image = 100 + x / 10 + cells * (np.abs(x - 150) > width / 2) + rng.normal(0, 1, cells.shape)
    found = tda.image_interface(image)
    assert (~found.raster.mask).sum() / 200 == pytest.approx(width, abs=3)
    assert len(found.curves) == 2 * bool(width)


def gaps(series):
    assert series.kind == "texture"
    return np.array([1 - found.raster.mask.mean() for found in series.interfaces])


def test_the_scratch_series_narrows():
    series = tda.read_interfaces(shared("samples", "scratch_series"))
    assert series.labels == tuple(f"Scratch{k}.jpg" for k in range(10))
    assert (np.diff(gaps(series)) < 0).all()
    assert 0.25 < gaps(series)[0] < 0.35
    assert 0.05 < gaps(series)[-1] < 0.12
    confluent = tda.read_interfaces(shared("samples", "scratch_series"), roi=(290, 0, 110, 289))
    assert not gaps(confluent).any()


def test_the_colour_wound_closes_and_turns_ragged():
    series = tda.read_interfaces(shared("samples", "wound_rgb"))
    before, after = series.interfaces
    assert gaps(series)[0] == pytest.approx(2 / 3, abs=0.04)
    assert 0.1 < gaps(series)[1] < 0.3
    assert after.length > 1.5 * before.length
