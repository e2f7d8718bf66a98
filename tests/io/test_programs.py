"""Each tracker's and PIV program's own layout gives the same cells."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from skimage.measure import regionprops_table
from tissues import shared

from hoomd_avm import analysis, io

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLES = Path(__file__).parent / "tables"
PLAIN = pd.read_csv(TABLES / "plain" / "tracks.csv")
GRID_X, GRID_Y = 16.0 * np.mgrid[1:7, 1:5]


def case(name):
    files = sorted((TABLES / name).iterdir())
    return files[0] if len(files) == 1 else TABLES / name


def laid_out(path, header, row, films=1):
    """The plain tracks, with `row` formatted for each spot. `image` counts on through films."""
    lines = [
        row.format(n=n + 1, id=i + 1, f=f, f1=f + 1, s=600 * f, x=x, y=y, **more)
        for film in range(films)
        for n, i, f, x, y in PLAIN.itertuples()
        for more in [{"film": film, "image": 4 * film + f + 1, "half": i // 10, "tenth": i % 10}]
    ]
    path.write_text("\n".join([header, *lines]), encoding="utf-8")
    return path


def assert_plain(trajectory, units=("px", "frame"), interval=1, tracked=True):
    assert (trajectory.length_unit, trajectory.time_unit) == units
    assert_allclose(np.diff([frame.time for frame in trajectory]), [interval] * 3)
    assert trajectory.is_tracked == tracked
    for frame, (_, rows) in zip(trajectory, PLAIN.groupby("frame"), strict=True):
        assert_allclose(sorted(frame.positions.tolist()), sorted(rows[["x", "y"]].values.tolist()))
        assert (frame.parents == -1).all()
    for frame in analysis.with_velocities(trajectory) if tracked else []:
        assert_allclose(frame.velocities * interval, [[3, 4]] * 20)


def lineage(trajectory):
    pairs = {pair for f in trajectory for pair in zip(f.ids, f.parents, strict=True)}
    return {cell: parent for cell, parent in pairs if parent >= 0}


REAL_UNITS = {"units": ("µm", "h"), "interval": 1 / 6}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("plain", {}),
        ("gzip", {}),
        ("manual-tracking", {}),
        ("trackpy-frame-twice", {}),
        ("regionprops", {}),
        ("ilastik", {}),
        ("trackmate-old-seconds", {}),
        ("btrack-objects", {"tracked": False}),
        ("fullwidth-brackets", {"units": ("µm", "frame")}),
        ("imaris-unit", {"units": ("µm", "frame")}),
        ("imaris-birth", REAL_UNITS),
        ("mtrackj", REAL_UNITS),
    ],
)
def test_tracks(name, expected):
    trajectory = io.read(case(name))
    assert_plain(trajectory, **expected)
    assert bool(trajectory.warnings) == (name in ("trackmate-old-seconds", "btrack-objects"))


IMARIS = "\nPosition\n ==================== \n{0}Position X,{0}Position Y,Unit,Category,{1},ID,"
TRACKMATE = "ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME"
PROFILER = "ImageNumber,ObjectNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_50"


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        (" ,Trajectory,Frame,x,y,z,m0,NPscore", "{n},{id},{f},{x},{y},0,1,1", {}),
        ("Track n°\tSlice n°\tX\tY\tDistance", "{n}\t{id}\t{f1}\t{x}\t{y}\t-1", {}),
        (" ,Label,Area,X,Y,Slice", "{n},a.tif:{f1},9,{x},{y},{f1}", {"tracked": False}),
        (" ,Area,XM,YM,Slice,Frame", "{n},9,{x},{y},1,{f1}", {"tracked": False}),
        ("CID,TID,PID,x [µm],y [µm],t [sec]", "{half},{tenth},{f1},{x},{y},{s}", REAL_UNITS),
        (IMARIS.format("", "Time [s],Parent"), "{x},{y},um,Spot,{s},{id},{n},", REAL_UNITS),
        (IMARIS.format("Cell ", "Birth [s],TrackID"), "{x},{y},µm,Cell,{s},{id},{n},", REAL_UNITS),
        (TRACKMATE + "\n,,(micron),(micron),(sec),", "{n},{id},{x},{y},{s},{f}", REAL_UNITS),
        ("id,frame,t (s),x (um),y (um)", "{id},{f},{s},{x},{y}", REAL_UNITS),
        (PROFILER + ",Metadata_Frame", "{image},{id},{x},{y},{id},0", {}),
        ("track_id,t,y,x,id,parent_track_id,parent_id", "{id},{f},{y},{x},{n},-1,{id}", {}),
        ("timestep,Center of the object_0,Center of the object_1", "{f},{x},{y}", {"tracked": 0}),
    ],
)
def test_other_layouts(tmp_path, header, row, expected):
    assert_plain(io.read(laid_out(tmp_path / "a.csv", header, row)), **expected)


@pytest.mark.parametrize(
    "name",
    ["trackpy-linked", "trackpy-filtered", "trackpy-undrifted", "laptrack", "napari-points"],
)
def test_what_trackers_wrote(name):
    trajectory = io.read(TABLES / "written" / f"{name}.csv.gz")
    assert_allclose(trajectory[0].positions[0], [31, 28])
    assert_allclose([frame.velocities for frame in trajectory], np.tile([3, 4], (5, 20, 1)))


def test_what_btrack_and_openpiv_wrote():
    assert lineage(io.read(TABLES / "written" / "btrack.csv.gz")) == {2: 1, 3: 1}
    (field,) = io.read(TABLES / "written" / "openpiv.txt.gz")
    # OpenPIV turns y upward.
    assert_allclose(np.median(field.velocities, axis=0), [3, -4], atol=0.05)
    assert 130 < field.positions[:, 1].max() <= 140


@pytest.mark.parametrize("centre", ["centroid", "centroid_weighted"])
def test_regionprops_as_a_dataframe(centre):
    labels = np.zeros((9, 20), dtype=int)
    labels[1:4, 10:15], labels[6, 2] = 7, 9
    table = regionprops_table(labels, np.ones(labels.shape), ["label", centre, "slice"])
    (frame,) = io.read(pd.DataFrame(table))
    assert (frame.ids.tolist(), frame.positions.tolist()) == ([7, 9], [[12, 2], [2, 6]])


def test_a_unit_in_the_file_is_not_scaled_again():
    with pytest.raises(ValueError, match="in um already"):
        io.read(case("imaris-unit"), pixel_size=0.5)


def test_frames_a_second_apart_may_be_uncalibrated(tmp_path):
    path = laid_out(tmp_path / "a.csv", "TID,PID,x [pixel],y [pixel],t [sec]", "{id},0,{x},{y},{f}")
    assert "--frame-interval" in io.read(path).warnings[0]
    assert_plain(io.read(path, frame_interval=0.5), ("px", "h"), 0.5)


def test_parents_that_are_spots():
    assert lineage(io.read(case("node-parents"))) == {40: 8, 41: 8}
    table = pd.read_csv(case("node-parents"))
    at_births = io.read(table.assign(parent_id=table.parent_id.where(table.parent_id == 28)))
    assert lineage(at_births) == {40: 8, 41: 8}
    assert set(at_births[-1].ids) == set(table.track_id[table.t == 3])


def test_ilastik_with_a_division_and_false_detections():
    names = ["frame", "trackId", "parentTrackId", *(f"Center_of_the_object_{k}" for k in "01")]
    rows = [[0, 2, 0, 0, 0], [0, -1, 0, 9, 9], [0, -1, 0, 7, 9], [1, 3, 2, 1, 0], [1, 4, 2, 0, 1]]
    trajectory = io.read(pd.DataFrame([*rows, [2, 3, 0, 2, 0]], columns=names))
    assert [len(frame.ids) for frame in trajectory] == [3, 2, 1]
    assert lineage(trajectory) == {3: 2, 4: 2} and trajectory[2].parents == [2]


@pytest.mark.parametrize("column", ["Metadata_Well", "Metadata_Site", "Metadata_Run"])
def test_cellprofiler_films_are_series(tmp_path, column):
    path = tmp_path / "a.csv"
    laid_out(path, f"{PROFILER},{column}", "{image},{id},{x},{y},{id},{film}", films=2)
    with pytest.raises(ValueError, match=rf"2 series, told apart by {column}: 0, 1.*--series"):
        io.read(path)
    assert_plain(io.read(path, series=1))
    assert io.read(path, series=1)[0].time == 1
    with pytest.raises(ValueError, match="no series 'C3', only 0, 1"):
        io.read(path, series="C3")


@pytest.mark.parametrize(
    ("name", "frames", "vectors"),
    [
        ("openpiv-flags", 1, 18),
        ("openpiv-vec-folder", 3, 36),
        ("pivlab-space", 3, 18),
        ("pivlab-mat", 1, 36),
        ("piv-dat", 3, 36),
    ],
)
def test_piv(name, frames, vectors):
    trajectory = io.read(case(name))
    assert trajectory.is_grid and not trajectory.warnings
    assert_allclose([f.velocities for f in trajectory], np.tile([3, 4], (frames, vectors, 1)))


def test_pivlab_units_are_no_columns():
    (frame,) = io.read(case("pivlab-space-derived"))
    assert_array_equal([frame.positions[0], frame.velocities[0]], [[16, 16], [3, 4]])


def test_piv_without_a_header_and_gzipped(tmp_path):
    with pytest.raises(ValueError, match=r"no header.*--column x=1 --column y=2"):
        io.read(case("headerless-piv"))
    for path in case("headerless-piv").iterdir():
        (tmp_path / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    trajectory = io.read(tmp_path, columns={"x": 1, "y": 2, "u": 3, "v": 4})
    assert_allclose([frame.velocities for frame in trajectory], np.tile([3, 4], (3, 36, 1)))


def test_tracks_without_a_header_are_not_taken_for_a_grid(tmp_path):
    path = laid_out(tmp_path / "a.txt", "", "{id} {f} {x} {y}")
    with pytest.raises(ValueError, match="no header"):
        io.read(path)
    assert_plain(io.read(path, columns={"id": 1, "frame": 2, "x": 3, "y": 4}))


def test_a_pivlab_session_gives_its_latest_vectors_in_its_units(tmp_path):
    ones, results = np.ones(GRID_X.shape), np.empty((9, 2), dtype=object)
    kinds = np.where(GRID_X > 16, 1, 0)
    for k in range(2):
        results[:, k] = [GRID_X, GRID_Y, 9 * ones, 9 * ones, ones, [], 3 * ones, 4 * ones, kinds]
    calibration = {"calxy": 0.5e-6, "calu": 0.5e-6 / 600}
    savemat(tmp_path / "session.mat", {"resultslist": results, **calibration})
    trajectory = io.read(tmp_path / "session.mat")
    assert "600 s apart" in trajectory.warnings[0]
    assert trajectory[1].time == pytest.approx(1 / 6)
    assert_allclose(trajectory[1].positions[0], [16, 8])
    assert_allclose(trajectory[1].velocities, [[9, 12]] * 20)


def test_a_mat_file_of_version_7_3(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.update({"x": GRID_X.T, "y": GRID_Y.T, "u": GRID_X.T / 16, "v": 0 * GRID_X.T})
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    (frame,) = io.read(tmp_path / "a.mat")
    assert_array_equal(frame.velocities[:, 0], GRID_X.ravel() / 16)


def test_the_piv_samples():
    (frame,) = io.read(shared("samples", "piv", "OpenPIVtxtFilePair0.txt"))
    assert len(frame.ids) == 4977 - 2466
    assert np.hypot(*frame.velocities.T).mean() == pytest.approx(5.496, abs=5e-4)
    older = shared("samples", "piv", "exp1_001_b.txt")
    (frame,), rows = io.read(older), np.loadtxt(older)
    assert sorted(np.hstack([frame.positions, frame.velocities]).tolist()) == sorted(
        rows[:, :4].tolist()
    )
    session = io.read(shared("samples", "piv", "test_pivlab.mat"))
    assert session.is_grid and len(session) == 2


def test_trackmate_xml():
    trajectory = io.read(case("trackmate-xml"))
    assert (trajectory.length_unit, trajectory.time_unit) == ("µm", "h")
    assert_allclose([frame.velocities for frame in trajectory], [[[18, 24]]] * 2)


def test_trackmate_xml_follows_its_links_and_filters(tmp_path):
    # The daughters cross, which linking the nearest spots would miss. Track 1 is filtered out.
    places = {1: (0, 0), 2: (1, -1), 3: (1, 2), 4: (2, 3), 5: (2, -2), 6: (0, 50), 7: (1, 50)}
    spots = "".join(
        f'<Spot ID="{k}" FRAME="{t}" POSITION_X="{x}" POSITION_Y="0"/>'
        for k, (t, x) in places.items()
    )
    tracks = "".join(
        f'<Track TRACK_ID="{k}">'
        + "".join(f'<Edge SPOT_SOURCE_ID="{a}" SPOT_TARGET_ID="{b}"/>' for a, b in edges)
        + "</Track>"
        for k, edges in enumerate([["12", "13", "24", "53"], ["67"]])
    )
    shown = '<FilteredTracks><TrackID TRACK_ID="0"/></FilteredTracks>'
    (tmp_path / "a.xml").write_text(f"<TrackMate><Model>{spots}{tracks}{shown}</Model></TrackMate>")
    trajectory = io.read(tmp_path / "a.xml")
    assert [frame.positions[:, 0].tolist() for frame in trajectory] == [[0], [-1, 2], [3, -2]]
    assert lineage(trajectory) == {1: 0}
    assert "filters hide them: 1" in trajectory.warnings[0]


def test_trackmate_export_of_tracks(tmp_path):
    spots = "".join(f'<detection t="{t}" x="{3 * t}" y="{4 * t}" z="0"/>' for t in range(2))
    units = 'spaceUnits="micron" frameInterval="10.0" timeUnits="min"'
    (tmp_path / "a.xml").write_text(f"<Tracks {units}><particle>{spots}</particle></Tracks>")
    assert_allclose(io.read(tmp_path / "a.xml")[1].velocities, [[18, 24]])


def test_the_trackmate_sample_has_the_links_of_its_edge_table():
    stem = shared("samples", "trackmate") / "trackmate_tracks_with_splitting"
    spots = pd.read_csv(f"{stem}_spots.csv", index_col="id").round(6)
    place = {k: (row.frame, row.position_x, row.position_y) for k, row in spots.iterrows()}
    edges = pd.read_csv(f"{stem}_edges.csv")[["spot_source_id", "spot_target_id"]].to_numpy()
    links, latest = set(), {}
    for index, frame in enumerate(io.read(f"{stem}.xml")):
        now = {k: (index, *p) for k, p in zip(frame.ids, frame.positions.round(6), strict=True)}
        for cell, parent in zip(frame.ids, frame.parents, strict=True):
            if before := latest.get(cell) or latest.get(parent):
                links.add((before, now[cell]))
        latest |= now
    assert links == {tuple(sorted((place[a], place[b]))) for a, b in edges}


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"\xd0\xcf\x11\xe0\0\0", "old or encrypted Excel"),
        (b"PAR1\0\0", "Parquet"),
        (b"MTrackJ 1.5.1 Data File\nAssembly 1\n", "MTrackJ data file"),
        (b'TITLE="a" VARIABLES="X mm", "Y mm", "U m/s", "V m/s"\n1, 2, 3, 4\n', "Insight"),
        (b"LABEL,SPOT_SOURCE_ID,SPOT_TARGET_ID\na,1,2\n", "table of edges"),
        (b"\nArea\n ==================== \nArea,Unit,Category,Time\n1,um,Spot,1\n", "Imaris"),
        (b"<?xml version='1.0'?><OME/>", "XML of the kind <OME>"),
        (b"\x1f\x8b\x08\0\0", "damaged gzip"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, data, kind):
    (tmp_path / "cells.csv").write_bytes(data)
    with pytest.raises(ValueError, match=rf"cells\.csv is .*{kind}"):
        io.read(tmp_path / "cells.csv")


def test_a_misspelt_choice_does_not_blame_the_format():
    with pytest.raises(ValueError, match=r"no column for id \(Trak\).*8 'TrackID'"):
        io.read(case("imaris-unit"), columns={"id": "Trak"})


def test_imaris_tracks_that_merge_are_one_film(tmp_path):
    """Ten pairs of spots, each pair one spot from the third frame on."""
    spots = [
        (50 * track + side * (6 - 3 * time), 20 * (track % 2), time + 1, 10**9 + track)
        for time in range(4)
        for track in range(10)
        for side in ((-1, 1) if time < 2 else (0,))
    ]

    def written(films):
        rows = [f"{x},{y},um,Spot,{t},{track},{k}," for k, (x, y, t, track) in enumerate(spots)]
        path = tmp_path / "Position.csv"
        path.write_text("\n".join([IMARIS.format("", "Time,TrackID"), *rows * films]))
        return path

    with pytest.warns(UserWarning, match="occur twice in a frame"):
        assert [len(frame.ids) for frame in io.read(written(1))] == [20, 20, 10, 10]
    with pytest.raises(ValueError, match="several films"):
        io.read(written(2))
