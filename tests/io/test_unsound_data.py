"""Labels that are not cells, and single values that are far off."""

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image
from scipy.spatial import KDTree

from hoomd_avm import analysis, assay, inference, io

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
GRID = 20.0 * np.mgrid[1:10, 1:10].reshape(2, -1).T
PIXELS = np.indices((200, 200))[::-1].reshape(2, -1).T


def centres(count=3):
    rng = np.random.default_rng(0)
    return GRID + rng.uniform(-3, 3, GRID.shape) + rng.normal(0, 0.5, (count, *GRID.shape))


def sheets():
    return [1 + KDTree(points).query(PIXELS)[1].reshape(200, 200) for points in centres()]


def read(folder, frames, dtype=np.uint16, **options):
    folder.mkdir(exist_ok=True)
    for k, image in enumerate(frames):
        tifffile.imwrite(folder / f"t{k}.tif", image.astype(dtype))
    return io.read(folder, **options)


def assert_same_cells(found, right):
    assert len(found) == len(right)
    for a, b in zip(found, right, strict=True):
        np.testing.assert_allclose(*(np.sort(analysis.Cells(f).areas) for f in (a, b)), atol=1)


def test_specks_are_no_cells(tmp_path):
    dirty = sheets()
    for image in dirty:
        image[[40, 100, 140], [40, 60, 120]] = 500, 501, 502
    found = read(tmp_path / "dirty", dirty)
    assert_same_cells(found, read(tmp_path / "clean", sheets()))
    assert "no cells. Labels left out: 9." in str(found.warnings)


@pytest.mark.parametrize("images", [None, "labels"])
def test_labels_that_overflowed(tmp_path, images):
    counted_on = [image + 32_650 + 81 * k for k, image in enumerate(sheets())]
    found = read(tmp_path / "signed", counted_on, np.int16, images=images)
    assert_same_cells(found, read(tmp_path / "clean", sheets()))
    assert "overflowed" in str(found.warnings)


def test_a_label_past_the_limit_names_its_file(tmp_path):
    images = sheets()
    images[1][images[1] == 40] = 4e9
    with pytest.raises(ValueError, match=r"t1\.tif: labels must be whole numbers up to"):
        read(tmp_path, images, np.uint32)


def test_dots_are_centres(tmp_path):
    places, images = np.rint(centres()).astype(int), np.zeros((3, 200, 200))
    for image, (x, y) in zip(images, places.transpose(0, 2, 1), strict=True):
        image[y, x] = 1 + np.arange(81)
    np.testing.assert_allclose([frame.positions for frame in read(tmp_path, images)], places)


def test_clipped_and_lost_labels_are_warned_of(tmp_path):
    first, second, third = sheets()
    clipped = read(tmp_path / "a", [np.minimum(image, 45) for image in (first, second)])
    assert "label 45 is as large as" in str(clipped.warnings)
    lost = read(tmp_path / "b", [first, second * (second < 30), third])
    assert "Frame 0 has 81 cells and the next only 29" in str(lost.warnings)
    assert "as large as" not in str(read(tmp_path / "c", sheets()).warnings)


def test_only_the_masks_among_cellposes_files(tmp_path):
    noise = np.random.default_rng(0).integers(255, size=(200, 200, 3), dtype=np.uint8)
    for k, image in enumerate(sheets()):
        Image.fromarray(image.astype(np.uint16)).save(tmp_path / f"t{k}_cp_masks.png")
        for ending in ("", "_outlines_cp_masks", "_flows_cp_masks", "_dP_cp_masks"):
            Image.fromarray(noise).save(tmp_path / f"t{k}{ending}.png")
    assert_same_cells(io.read(tmp_path), read(tmp_path / "clean", sheets()))


def test_nuclei_divide_whatever_their_areas(tmp_path):
    mothers, before = [20, 42, 60], 2 * centres()[0]
    after = np.vstack([before, before[mothers] + (8, 0)])
    after[mothers] -= (8, 0)
    pixels, images = np.indices((400, 400))[::-1].reshape(2, -1).T, []
    for points in (before, after):
        distances, rows = KDTree(points).query(pixels)
        radii = np.where(np.isin(rows, mothers) | (rows > 80), 6, 11)
        images.append(np.where(distances < radii, rows + 1, 0).reshape(400, 400))
    assert (read(tmp_path, images, images="nuclei", link=True)[1].parents >= 0).sum() == 3


def tracks():
    rows = [(t, k, *point) for t, points in enumerate(centres(8)) for k, point in enumerate(points)]
    return pd.DataFrame(rows, columns=["frame", "id", "x", "y"])


@pytest.mark.parametrize(
    ("column", "what"), [("x", "position"), ("y", "position"), ("frame", "time")]
)
@pytest.mark.parametrize("value", [10**9, -(10**7)])
def test_a_stray_value_is_named_with_its_line(tmp_path, column, what, value):
    table = tracks()
    table.loc[100, column] = value
    table.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(ValueError, match=f"line 102: the {what} .* is far from the others"):
        io.read(tmp_path / "a.csv")


def test_a_fit_refuses_a_pixel_size_that_is_far_off(tmp_path):
    data = io.read(tracks(), pixel_size=50, frame_interval=0.1)
    with pytest.raises(ValueError, match="Check the pixel size"):
        inference.fit(assay.load("confluent"), data, tmp_path, {"types.cell.p0": (3.6, 4)})


def test_piv_files_named_by_both_frames(tmp_path):
    for first in (8, 9, 10):
        rows = "".join(f"{x},{y},{first},4\n" for x, y in GRID)
        (tmp_path / f"field_{first}-{first + 1}.csv").write_text("x,y,u,v\n" + rows)
    assert [(f.time, f.velocities[0, 0]) for f in io.read(tmp_path)] == [(8, 8), (9, 9), (10, 10)]


@pytest.mark.parametrize("kind", ["BMP", "GIF", "WebP"])
def test_other_image_formats_are_named(tmp_path, kind):
    Image.fromarray(sheets()[0].astype(np.uint8)).save(path := tmp_path / f"a.{kind.lower()}")
    with pytest.raises(ValueError, match=f"{kind} image. Save it as PNG"):
        io.read(path)


def test_a_zarr_store_is_named(tmp_path):
    (tmp_path / "zarr.json").write_text("{}")
    with pytest.raises(ValueError, match="Zarr store"):
        io.read(tmp_path)


@pytest.mark.parametrize(
    ("rows", "time", "said"),
    [
        ([40], 0.3, "time 0.3, on row 40, has 1 row"),
        (range(125, 150), 50, "from 1 to 50, on row 125"),
    ],
)
def test_a_stray_time_is_named(rows, time, said):
    places = np.tile(np.mgrid[:5, :5].reshape(2, -1).T * 20.0, (6, 1))
    table = pd.DataFrame(places, columns=["x", "y"]).assign(id=np.arange(150) % 25)
    table["t (h)"] = np.arange(150) // 25 / 4
    assert not io.read(table).warnings
    table.loc[list(rows), "t (h)"] = time
    with pytest.warns(UserWarning, match=said):
        io.read(table)
