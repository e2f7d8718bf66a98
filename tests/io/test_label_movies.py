"""Label images become cells with their own shapes, and are followed through time."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from label_images import centers, lines_of, painted, saved
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.spatial import KDTree
from skimage.measure import regionprops
from tissues import shared

from hoomd_avm import analysis, io
from hoomd_avm._vision.outlines import trace
from hoomd_avm.cli import command

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SEEDS = st.integers(0, 10**6)
POINTS = centers(np.random.default_rng(0))
LABELS = painted(POINTS)
WHOLE = np.setdiff1d(LABELS, [LABELS[0], LABELS[-1], LABELS[:, 0], LABELS[:, -1]])


def said(trajectory):
    return " ".join(trajectory.warnings)


def signed_area(corners):
    x, y = corners.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def polygon(corners, radius, angle, offset=(0.3, 0.1)):
    y, x = np.indices((2 * radius + 9,) * 2) - radius - 4 + np.reshape(offset, (2, 1, 1))
    turns = angle + 2 * np.pi * np.arange(corners)[:, None, None] / corners
    reach = (x * np.cos(turns) + y * np.sin(turns)).max(axis=0)
    return (reach < radius * np.cos(np.pi / corners)).astype(np.uint8)


@pytest.mark.parametrize(("corners", "radius"), [(6, 10), (6, 20), (6, 60), (4, 25), (90, 20)])
def test_shape_index_of_a_pixelated_polygon_at_any_angle(corners, radius):
    shapes = [
        trace(polygon(corners, radius, a).astype(int), 1) for a in np.radians(range(0, 90, 2))
    ]
    indices = [shape.perimeters[0] / np.sqrt(shape.areas[0]) for shape in shapes]
    assert_allclose(indices, np.sqrt(4 * corners * np.tan(np.pi / corners)), rtol=0.02)


def test_a_lone_hexagon_in_a_file(tmp_path):
    cells = analysis.Cells(io.read(saved(tmp_path, [polygon(6, 30, 0.2)]), pixel_size=0.5)[0])
    assert_allclose(cells.shape_indices, [3.722], rtol=0.02)
    assert_allclose(cells.areas, [1.5 * 3**0.5 * 15**2], rtol=0.005)
    assert cells.on_edge.all()


def test_cells_match_the_polygons_that_were_painted(tmp_path):
    frame = io.read(saved(tmp_path, [LABELS]), pixel_size=0.5)[0]
    assert_array_equal(frame.ids, WHOLE)
    cells, exact = analysis.Cells(frame), analysis.Cells(io.Frame.of(POINTS / 2))
    regions = [region for region in regionprops(LABELS) if region.label in WHOLE]
    assert_allclose(cells.positions * 2, [region.centroid[::-1] for region in regions])
    assert_allclose(cells.areas * 4, [region.area for region in regions])
    assert_allclose(cells.perimeters, exact.perimeters[WHOLE - 1], rtol=0.025)
    assert cells.shape_indices.mean() == pytest.approx(exact.shape_indices[WHOLE - 1].mean(), 0.005)
    assert_allclose(list(map(signed_area, cells.polygons)), cells.areas, rtol=0.03)
    assert_array_equal(cells.neighbor_counts, exact.neighbor_counts[WHOLE - 1])
    lengths = dict(zip(map(tuple, exact.junctions.pairs + 1), exact.junctions.lengths, strict=True))
    expected = [lengths[tuple(pair)] for pair in cells.ids[cells.junctions.pairs]]
    assert_allclose(cells.junctions.lengths, expected, atol=1.3)
    assert_allclose(
        np.hypot(*(cells.junctions.ends - cells.junctions.starts).T), expected, atol=1.3
    )
    outer = {a for a, b in lengths if b not in WHOLE}
    assert_array_equal(cells.on_edge, [number in outer for number in WHOLE])


def test_measured_shapes_reach_the_analysis_and_survive_selection(tmp_path):
    """Bricks of two widths, which no Voronoi diagram of their centres gives."""
    y, x = np.indices((100, 160))
    bricks = 1 + y // 20 * 8 + 2 * (x // 40) + (x % 40 >= 10)
    trajectory = io.read(saved(tmp_path, [bricks.astype(np.uint8)]))
    table = analysis.cell_table(trajectory)
    assert sorted(table["area"]) == [200] * 9 + [600] * 9
    assert analysis.measure(trajectory).summary["mean area"][0] == 400
    frame = pickle.loads(pickle.dumps(trajectory[0]))
    narrow = analysis.Cells(frame.select(table["area"].to_numpy() == 200))
    assert_array_equal(narrow.areas, [200] * 9)
    assert_allclose(np.abs(narrow.junctions.separations), [[0, 20]] * 12)
    nuclei = analysis.Cells(io.read(tmp_path, images="nuclei")[0])
    assert_allclose(nuclei.areas[~nuclei.on_edge], 400)


@settings(max_examples=30)
@given(SEEDS)
def test_outlines_of_ragged_regions_are_consistent(seed):
    from skimage.measure import label

    regions = label(np.random.default_rng(seed).integers(0, 3, (7, 9)).repeat(3, 0), connectivity=1)
    shapes = trace(regions, 1.0)
    lengths = dict(zip(map(tuple, shapes.pairs.tolist()), shapes.lengths, strict=True))
    assert all(lengths[b, a] == length > 0 for (a, b), length in lengths.items())
    assert len(shapes.polygons) == regions.max()
    assert all(signed_area(corners) > 0 for corners in shapes.polygons)
    assert shapes.areas.sum() == np.count_nonzero(regions)


def colored(labels):
    colors = np.random.default_rng(1).integers(1, 255, (labels.max() + 1, 3), dtype=np.uint8)
    return np.where(lines_of(labels)[..., None], np.uint8(255), colors[labels])


@pytest.mark.parametrize(
    ("name", "image"),
    [
        ("watershed.tif", LABELS * ~lines_of(LABELS)),
        ("frame0/handCorrection.tif", np.uint8(255) * lines_of(LABELS)),
        ("white_cells.tif", np.uint8(255) * ~lines_of(LABELS)),
        ("frame0/tracked_cells_resized.tif", colored(LABELS)),
    ],
)
def test_lines_between_cells_are_shared_out(tmp_path, name, image):
    trajectory = io.read(saved(tmp_path, [image], name))
    cells, plain = analysis.Cells(trajectory[0]), regionprops(LABELS)
    rows = KDTree([region.centroid[::-1] for region in plain]).query(cells.positions)[1]
    assert {plain[row].label for row in rows} <= set(WHOLE)
    assert len(rows) > 0.9 * len(WHOLE)
    assert_allclose(cells.areas, [plain[row].area for row in rows], rtol=0.03)
    assert cells.neighbor_counts.mean() == pytest.approx(6, abs=0.1)
    assert "--images apart" in said(trajectory)
    apart = io.read(tmp_path, images="apart")
    assert not analysis.Cells(apart[0]).neighbor_counts.any()
    assert "--images nuclei" in said(apart)


def test_a_background_of_one_and_a_blank_margin(tmp_path):
    saved(tmp_path, [np.pad(LABELS + 1, 4, constant_values=1)])
    guessed = io.read(tmp_path)
    assert "--background" in said(guessed)
    assert "--margin 4" in said(guessed)
    assert len(guessed[0].ids) == len(np.unique(LABELS))
    told = io.read(tmp_path, background=1, margin=4)
    assert_array_equal(told[0].ids, WHOLE + 1)
    assert not told.warnings


def swirled(points, frame):
    """By over half of a cell in each frame, and not all the same way."""
    return points + frame * (np.array([13, -4]) + 3 * np.sin(points[:, ::-1] / 60))


def test_renumbered_frames_are_linked_through_a_division(tmp_path):
    rng, mother = np.random.default_rng(2), KDTree(POINTS).query([70, 110])[1]
    truth = [painted(swirled(POINTS, k)) for k in range(4)]
    for k in (2, 3):
        y, x = np.nonzero(truth[k] == mother + 1)
        truth[k][y[x > x.mean()], x[x > x.mean()]] = 999
    trajectory = io.read(
        saved(tmp_path, [(1 + rng.permutation(1000))[t].astype("u2") for t in truth])
    )
    assert "--no-link" in said(trajectory)
    assert "may be wrong" not in said(trajectory)
    pairs, births = set(), set()
    for frame, image in zip(trajectory, truth, strict=True):
        true_ids = image[*np.rint(frame.positions).astype(int).T[::-1]]
        pairs |= set(zip(np.where(true_ids == 999, mother + 1, true_ids), frame.ids, strict=True))
        births |= set(
            zip(frame.ids[frame.parents >= 0], frame.parents[frame.parents >= 0], strict=True)
        )
    ((daughter, parent),) = births
    assert {found for true, found in pairs if true == mother + 1} == {daughter, parent}
    assert len(pairs) == len({found for _, found in pairs}) == len({t for t, _ in pairs}) + 1


def test_numbers_that_follow_cells_are_kept(tmp_path):
    truth = np.array([painted(swirled(POINTS, k)) for k in range(3)])
    tifffile.imwrite(
        tmp_path / "a.tif", truth, imagej=True, metadata={"axes": "TYX", "finterval": 360}
    )
    trajectory = io.read(tmp_path / "a.tif")
    assert "--link" in said(trajectory)
    last = trajectory[2]
    assert last.time == pytest.approx(0.2)
    assert_array_equal(last.ids, truth[2][*np.rint(last.positions).astype(int).T[::-1]])
    assert io.read(tmp_path / "a.tif", link=True)[0].ids.min() < WHOLE.min()


def test_the_cell_tracking_challenge(tmp_path):
    images = np.zeros((2, 60, 60), dtype=np.uint16)
    images[0, 10:50, 10:30], images[1, 10:30, 10:30], images[1, 30:50, 10:30] = 3, 7, 8
    saved(tmp_path, images, "TRA/man_track{:03}.tif")
    (lineage := tmp_path / "TRA/man_track.txt").write_text("3 0 0 0\r\n7 1 1 3\r\n8 1 1 3\r\n")
    first, second = io.read(tmp_path)
    assert (first.ids.tolist(), first.parents.tolist()) == ([3], [-1])
    assert (second.ids.tolist(), second.parents.tolist()) == ([7, 8], [3, 3])
    lineage.write_text("1 0 1 0\n")
    stray = io.read(tmp_path)
    assert "is ignored" in said(stray)
    assert stray[1].parents.max() == stray[0].ids[0] == stray[1].ids.min()
    lineage.write_text("3 0 0 0\n7 1 1\n")
    with pytest.raises(ValueError, match=r"man_track\.txt, line 2: four whole numbers"):
        io.read(tmp_path)


def test_the_masks_in_cellposes_own_file(tmp_path):
    for k in range(2):
        shutil.copy(Path(__file__).parent / "cellpose/blocks_seg.npy", tmp_path / f"t{k}_seg.npy")
        Image.effect_noise((52, 40), 20).save(tmp_path / f"t{k}.png")
    movie = io.read(tmp_path)
    assert "Only masks such as t0_seg.npy" in said(movie)
    assert [frame.ids.tolist() for frame in movie] == [[6, 7, 10, 11]] * 2
    assert movie[1].positions.tolist() == [[19, 14.5], [32, 14.5], [19, 24.5], [32, 24.5]]


@pytest.mark.parametrize("kind", ["<u2", ">i4", "<i8", "<f4"])
@pytest.mark.parametrize("order", "CF")
def test_labels_that_numpy_saved_are_read_as_a_tiff_is(tmp_path, kind, order):
    stack = np.array([LABELS, np.roll(LABELS, 2, axis=1)], kind, order=order)
    expected = io.read(saved(tmp_path / "tiff", stack.astype(np.uint16)))
    np.save(tmp_path / "stack.npy", stack)
    for name, wrap in (("single", np.asarray), ("cellpose", lambda masks: {"masks": masks})):
        (tmp_path / name).mkdir()
        for k, image in enumerate(stack):
            np.save(tmp_path / name / f"t{k}{'_seg' * (name == 'cellpose')}.npy", wrap(image))
    for source in ("stack.npy", "single", "cellpose"):
        for found, frame in zip(io.read(tmp_path / source), expected, strict=True):
            assert np.array_equal(found.positions, frame.positions)
            assert np.array_equal(found.ids, frame.ids)


def test_labels_of_odd_sizes_are_named(tmp_path):
    y, x = np.indices((200, 200))
    clean = 1 + y // 20 * 10 + x // 20
    hole, specks, dust = clean.copy(), clean.copy(), clean.copy()
    hole[60:140, 60:140] = 65535
    for k in range(2, 9):
        specks[20 * k + 5 : 20 * k + 8, 45:48] = 200 + k
    dust[3::9, 3::9] = 200 + np.arange(22**2).reshape(22, 22)
    for image, expected in (
        (hole, "label 65535 is as large as 16 cells"),
        (specks, "7 labels have under 1/20"),
        (dust, "read as labels"),
        (np.where(hole > 100, -1, hole), "read as labels"),
    ):
        np.save(tmp_path / "a.npy", image)
        assert expected in " ".join(io.read(tmp_path / "a.npy").notes)
    np.save(tmp_path / "a.npy", clean)
    assert not io.read(tmp_path / "a.npy").warnings


def test_repeated_frames_of_labels_are_named(tmp_path):
    movie = io.read(saved(tmp_path, [np.roll(LABELS, k, axis=1) for k in (0, 0, 2, 2)]))
    assert "2 of 4 frames repeat the one before" in said(movie)


def test_a_folder_as_cellpose_leaves_it(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    np.save(tmp_path / "t0_seg.npy", np.array({"masks": Trap()}))
    for source in (tmp_path, tmp_path / "t0_seg.npy"):
        with pytest.raises(ValueError, match=r"t0_seg\.npy holds no array of masks.*PNG or TIFF"):
            io.read(source)
    for k in range(2):
        Image.fromarray(LABELS).save(tmp_path / f"t{k}_cp_masks.png")
        Image.effect_noise((200, 200), 20).save(tmp_path / f"t{k}.png")
        (tmp_path / f"t{k}_cp_outlines.txt").write_text("1,2,3,4\n")
    assert [frame.ids.tolist() for frame in io.read(tmp_path)] == [WHOLE.tolist()] * 2
    assert not (tmp_path / "opened").exists()


def test_an_empty_frame_is_kept_and_named(tmp_path):
    trajectory = io.read(saved(tmp_path, [LABELS, 0 * LABELS, LABELS]))
    assert "1 of 3 frames show no whole cell" in said(trajectory)
    assert_array_equal(analysis.measure(trajectory).series["cells"].y, [len(WHOLE), 0, len(WHOLE)])


@pytest.mark.parametrize(
    ("images", "options", "message"),
    [
        ([LABELS, LABELS[1:]], {}, "t001.tif differs in size"),
        ([LABELS // 10**4], {}, "no cell that lies wholly within"),
        ([LABELS / 7], {"images": "labels"}, "whole numbers"),
        ([LABELS], {"images": "masks"}, "labels, apart, nuclei, raw"),
        ([LABELS], {"window_pixels": 16}, "--window-pixels does not apply"),
        ([LABELS], {"channel": 1}, "no channel 1"),
        ([LABELS], {"series": "B2"}, "no series 'B2'"),
    ],
)
def test_mistakes(tmp_path, images, options, message):
    with pytest.raises(ValueError, match=message):
        io.read(saved(tmp_path, images), **options)


def table_of(frames):
    return pd.concat(
        pd.DataFrame(p, columns=["x", "y"]).assign(frame=k) for k, p in enumerate(frames)
    )


@settings(max_examples=15)
@given(SEEDS, st.floats(-40, 40))
def test_centres_without_ids_are_linked_despite_drift(seed, drift):
    rng = np.random.default_rng(seed)
    first = centers(rng)
    second = first + np.array([drift, 5]) + rng.normal(0, 0.7, first.shape)
    mother = KDTree(first).query([100, 100])[1]
    second = np.vstack([second, second[mother] + [4, 0]])
    second[mother] -= [3, 0]
    table = table_of([first, rng.permutation(second)])
    assert not io.read(table).is_tracked
    before, after = (
        frame.select(KDTree(frame.positions).query(points)[1])
        for frame, points in zip(io.read(table, link=True), (first, second), strict=True)
    )
    assert_array_equal(np.delete(after.ids[:-1], mother), np.delete(before.ids, mother))
    assert before.ids[mother] in after.ids[[mother, -1]]
    assert after.parents[after.parents >= 0].tolist() == [before.ids[mother]]


def test_centres_that_cannot_be_followed_are_doubted():
    table = table_of(np.random.default_rng(0).random((3, 300, 2)))
    assert "may be wrong" in said(io.read(table, link=True))
    with pytest.raises(ValueError, match="--background does not apply to table"):
        io.read(table, background=0)


def test_the_commands_take_labels(tmp_path, capsys):
    movie = saved(tmp_path / "masks", [painted(swirled(POINTS, k / 4)) for k in range(2)])
    command.main(
        ["analyze", str(movie), "--link", "--times=0,30min", "-o", str(tmp_path / "out")],
        standalone_mode=False,
    )
    assert "linked by their places" in "".join(capsys.readouterr())
    assert "px/h" in (tmp_path / "out/tables/summary.csv").read_text("utf-8")
    command.main(
        ["render", str(movie), "--color=shape", "--dpi=40", "-o", str(tmp_path / "a.png")],
        standalone_mode=False,
    )
    assert np.asarray(Image.open(tmp_path / "a.png")).std() > 20


def test_real_epithelia():
    movie = io.read(shared("samples", "epithelium_movie", "labels"))
    assert [len(frame.ids) for frame in movie] == [343, 336, 339]
    assert np.isin(movie[1].ids, movie[0].ids).mean() > 0.85
    still = io.read(shared("samples", "epithelium_labels"))
    assert len(still[0].ids) == 94 - 34
    assert analysis.find_layout(still).shape == "sheet"
