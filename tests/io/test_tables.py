import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from tissues import shared

from hoomd_avm import analysis, io
from hoomd_avm.io._csv import write_csv

HEADER = ["id", "t", "x", "y", "type"]
# Cell 2 is missed in frame 1.
ROWS = [
    [1, 0, 1000.5, 2.25, "wt"],
    [1, 1, 1001.5, 2.25, "wt"],
    [1, 2, 1004.5, 2.25, "wt"],
    [2, 0, -7.125, 0.5, "rés"],
    [2, 2, -7.125, 4.5, "rés"],
]


@pytest.fixture
def read(tmp_path):
    def saved(text, name="cells.csv", saved_as="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(saved_as))
        return io.read(tmp_path / name, **options)

    return saved


def assert_is_the_clean_table(trajectory):
    assert [frame.time for frame in trajectory] == [0, 1, 2]
    last = trajectory[2]
    assert_array_equal(last.ids, [1, 2])
    assert_array_equal(last.positions, [[1004.5, 2.25], [-7.125, 4.5]])
    assert_array_equal(last.velocities, [[3, 0], [0, 2]])
    assert_array_equal(trajectory[1].velocities, [[2, 0]])
    assert [last.type_names[k] for k in last.types] == ["wt", "rés"]


@given(
    order=st.permutations(range(5)),
    rows=st.permutations(ROWS),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], ["Plate 3, well B2; 20 °C"], ["", "sep=;", ""]]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    gap=st.integers(1, 6),
)
def test_however_it_is_saved(
    tmp_path_factory, order, rows, marks, encoding, newline, title, case, gap
):
    delimiter, decimal = marks
    cells = [[*map(case, HEADER)], *([str(c).replace(".", decimal) for c in row] for row in rows)]
    lines = [delimiter.join(row[k] for k in order) for row in cells]
    lines.insert(gap, delimiter * 4)
    path = tmp_path_factory.mktemp("table") / "cells.csv"
    path.write_bytes(newline.join(title + lines).encode(encoding))
    assert_is_the_clean_table(io.read(path))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_text_is_read_or_refused_by_name(tmp_path):
    rows = "".join(f"{k},{t},{10 * k + t},{k % 2 * 7}\n" for t in range(2) for k in range(4))
    path, outcomes = tmp_path / "cells.csv", []
    signs = 'xyt,;\t\n" 01.-e#'

    @settings(max_examples=100, derandomize=True)
    @given(st.integers(0, len(rows)), st.integers(0, 3), st.text(signs, max_size=60))
    def check(place, lost, text):
        path.write_text("id,t,x,y\n" + rows[:place] + text + rows[place + lost :])
        try:
            frames = list(io.read(path))
        except ValueError as error:
            assert "cells.csv" in str(error)
            outcomes.append("refused")
        else:
            assert all(np.isfinite(frame.positions).all() for frame in frames)
            outcomes.append("read")

    check()
    assert min(map(outcomes.count, ("read", "refused"))) >= 5


def test_a_workbook_with_notes_and_two_tables(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the plate"])
    for name in ("A1", "A2"):
        sheet = book.create_sheet(name)
        for row in [["Tracks"], [], HEADER, *ROWS]:
            sheet.append([None, *row])
        book.save(tmp_path / f"{name}.xlsx")
    assert_is_the_clean_table(io.read(tmp_path / "A1.xlsx"))
    assert_is_the_clean_table(io.read(tmp_path / "A2.xlsx", sheet="A2"))
    with pytest.raises(ValueError, match=r"'A1', 'A2'.*--sheet"):
        io.read(tmp_path / "A2.xlsx")


def test_pixels_and_frames_become_micrometres_and_hours(read):
    text = "id,t,x,y\n1,0,0,0\n1,1,4,2\n"
    assert (read(text).length_unit, read(text).time_unit) == ("px", "frame")
    for trajectory in (
        read(text, pixel_size=0.5, frame_interval=0.25),
        read("Track ID,Time (min),X [mm],y_um\n1,0,0,0\n1,15,0.002,1\n"),
        read("id,t,x,y\n,min,µm,µm\n1,0,0,0\n1,15,2,1\n", saved_as="cp1252"),
    ):
        assert (trajectory.length_unit, trajectory.time_unit) == ("µm", "h")
        assert_allclose(trajectory[1].velocities, [[8, 4]])


def test_another_code_page_is_an_option(read):
    assert read("x,y,type\n0,0,дикий\n", saved_as="cp1251", encoding="cp1251")[0].type_names == (
        "дикий",
    )


def test_trackmate_with_a_division_and_a_spot_in_no_track(read):
    trajectory = read(
        "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
        "Label,Spot ID,Track ID,X,Y,Z,T,Frame\nLabel,Spot ID,Track ID,X,Y,Z,T,Frame\n"
        ",,,(micron),(micron),(micron),(sec),\n"
        "ID5,5,0,10,10,0,0,0\nID6,6,0,14,10,0,1800,1\nID7,7,0,9,10,0,1800,1\n"
        "ID8,8,0,8,10,0,3600,2\nID9,9,0,16,10,0,3600,2\nID10,10,,50,50,0,3600,2\n"
    )
    last = trajectory[-1]
    assert (last.time, trajectory.length_unit) == (1, "µm")
    assert_array_equal(last.positions[:, 0], [8, 50, 16])
    assert_array_equal(last.parents, [-1, -1, 0])
    assert_array_equal(last.velocities[:, 0], [-2, np.nan, 4])


def test_cellprofiler_and_btrack(read):
    profiler = read(
        "ImageNumber,ObjectNumber,Location_Center_X,Location_Center_Y,TrackObjects_Label_50\n"
        "1,1,0,0,1\n1,2,9,9,2\n2,1,9,8,2\n2,2,1,0,1\n"
    )
    assert_array_equal(profiler[1].velocities, [[1, 0], [0, -1]])
    btrack = read("ID t x y z parent root\n1 0 0 0 0 1 1\n2 1 3 4 0 1 1\n3 1 -3 4 0 1 1\n")
    assert_array_equal(btrack[0].parents, [-1])
    assert analysis.displacements(btrack, 1).msd == [25]


def test_piv_in_one_file_and_in_a_folder(read, tmp_path):
    def rows(t):
        return [f"{x},{y},{-y * t},{x * t},{int(x + y > 0)}" for x in range(4) for y in range(4)]

    header = "x [px],y [px],u [px/frame],v [px/frame],Vector type [-]"
    options = {"pixel_size": 2, "frame_interval": 0.5}
    (tmp_path / "piv").mkdir()
    for t in (2, 10):
        read("\n".join(["PIVlab", header, *rows(t)]), f"piv/PIVlab_{t}.txt")
    lines = [f"{t},{row}" for t in (2, 10) for row in rows(t)]
    whole = read("\n".join([f"frame,{header}", *lines]), **options)
    for trajectory in (whole, io.read(tmp_path / "piv", **options)):
        assert trajectory.is_grid
        assert [(frame.time, len(frame.ids)) for frame in trajectory] == [(1, 15), (5, 15)]
        assert_allclose(analysis.Cells(trajectory[1]).vorticities, 40)
    metric = read("x [m],y [m],u [m/s],v [m/s]\n0,0,1e-9,0\n0,1e-5,1e-9,0\n")
    assert_allclose(metric[0].velocities, [[3.6, 0]] * 2)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("id,t,x,y\n", {}, "line 1: no rows"),
        ("Title\nid,t,x,why\n1,0,0,0", {}, "line 2: no column for y"),
        ("id,t,x,X,y\n1,0,0,0,0", {}, r"line 1: columns 3 \(x\) and 4"),
        ("id,t,x,y\n1,0,0,0\n\n1,1,abc,0", {}, "line 4: x is 'abc'"),
        ("id,t,x,y\n1,0,0,0\n1,1,1e999,0", {}, "line 3: x is too large"),
        ("id,t,x,y\n1,0,0,0\n1,,0,0", {}, "line 3: t is empty"),
        ("id,t,x,y\n1,0,0,0\n1,1,,0", {}, "line 3: only one of x and y"),
        ("id,t,x,y\n1,0,0,0\n1,1,0", {}, "line 3: only 3 of 4"),
        ("id,t,x,y\n1,0,0,5,2,5", {}, "line 2: 6 values under 4"),
        ("id,t,x,y\n1,0,0,0\n1,0,2,2", {}, "line 3: id 1 already occurs.*line 2"),
        ("id,when,x,y\n1,0,0,0\n1,1,2,2", {}, "No column is named t"),
        ("id,t,x,y,z\n1,0,0,0,0\n1,1,0,0,2", {}, "line 3: .*3D"),
        ("x\ty\n1,234\t5", {}, "line 2: .*decimals or thousands"),
        ("x;y\n1,5;2\n1.5;2", {}, "line 3: .*another decimal mark"),
        ("x (um),y\n1,2", {"pixel_size": 2}, "in um already"),
        ("t,x,y\n0.5,1,2", {"frame_interval": 2}, "line 2: t is not a frame number"),
        ("x,y,u\n1,2,3", {}, "no column vy"),
        ("x,y,u,v\n1,2,3,", {}, "no row has both"),
        ("x,y,type\n1,2,a\0", {}, "line 2: .*NUL"),
        ("id,x,y\n1,0,0\n2,1,1\nSumme,1,1", {}, "line 4: .*a total"),
        ("x,y,u (um/h),v\n1,2,3,4", {}, "positions are in px"),
    ],
)
def test_a_wrong_table_names_file_line_and_cause(read, text, options, message):
    with pytest.raises(ValueError, match=rf"cells\.csv.*{message}"):
        read(text, **options)


def test_a_total_is_no_cell_and_names_stay_as_typed(read):
    frame = read("id,x,y,type\n1,\u22122,0,37 ℃\n2,1,1,37 ℃\nTotal,-1,1,\n")[0]
    assert (frame.positions[:, 0].tolist(), frame.type_names) == ([-2, 1], ("37 ℃",))


def test_two_encodings_in_one_file_matter_only_in_a_column_that_is_used(tmp_path):
    (tmp_path / "a.csv").write_bytes("x (µm),y,type\n".encode() + "1,2,é\n".encode("cp1252"))
    with pytest.raises(ValueError, match=r"line 2: .*one encoding"):
        io.read(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_bytes("x (µm),y,note\n".encode() + "1,2,é\n".encode("cp1252"))
    assert io.read(tmp_path / "a.csv").length_unit == "µm"


def test_a_folder_of_tracked_frames(read, tmp_path):
    read("id,x,y\n7,0,0\n3,5,5\n", "t9.csv")
    read("id,x,y\n7,3,4\n", "t10.csv")
    assert analysis.displacements(io.read(tmp_path), 1).msd == [25]
    read("id,x,y\nB,3,4\n", "t10.csv")
    with pytest.raises(ValueError, match=r"t10\.csv, line 2: .*whole number"):
        analysis.displacements(io.read(tmp_path), 1)


def test_the_decimal_mark_is_an_option(read):
    assert read("x\ty\n1,234\t5", decimal=",")[0].positions[0, 0] == 1.234
    assert read("x\ty\n1,234\t5", decimal=".")[0].positions[0, 0] == 1234


def test_the_btrack_sample_against_a_direct_sum():
    path = shared("samples", "tracks", "tracks.csv")
    ids, t, y, x = np.loadtxt(path, delimiter=",", skiprows=1).T
    trajectory = io.read(path)
    assert_array_equal(trajectory[0].positions, np.column_stack([x, y])[t == 0])
    follows = (np.diff(ids) == 0) & (np.diff(t) == 1)
    steps = (np.diff(x) ** 2 + np.diff(y) ** 2)[follows]
    assert analysis.displacements(trajectory, 1).msd[0] == pytest.approx(steps.mean())
    result = analysis.measure(trajectory[::50])
    assert result.layout.shape == "sheet"
    assert {"mean speed", "mean correlation length"} <= set(result.summary)


def test_csv_keeps_names_as_text_and_numbers_as_numbers(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", " =d", 'a,"b"\nc']
    path = write_csv(tmp_path / "a.csv", ["=head"], [[*names, -1.5, np.int64(-2), np.nan]])
    with path.open(newline="", encoding="utf-8") as file:
        header, row = csv.reader(file)
    assert header == ["'=head"]
    assert row == [*("'" + name for name in names[:5]), names[5], "-1.5", "-2", ""]
