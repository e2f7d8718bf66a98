"""Every reader takes a damaged file whole or refuses it by name."""

import shutil
from pathlib import Path

import gsd.fl
import numpy as np
import openpyxl
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from hoomd_avm import io
from hoomd_avm.assay._frames import read_checkpoint
from hoomd_avm.io._images.films import Images

V1 = Path(__file__).parent.parent / "formats" / "v1"
ROWS = [["id", "t", "x", "y", "type"]] + [
    [k, t, 1.5 * k + t, k**2 / 4, "ab"[k % 2]] for k in range(4) for t in range(2)
]
PIV = "x,y,u,v\n" + "".join(f"{x},{y},0.5,{x - y}\n" for x in range(3) for y in range(3))
SAMOS = "keys: id x y z type\n0 0 0 0 2\n1 2 0 0 1\n2 0 2 0 1\n3 -2 0 0 1\n4 0 -2 0 1\n"
PICTURE = (np.hypot(*np.mgrid[-8:8, -8:8]) < 5).astype(np.uint8) * 255
WORDS = [b"nan", b"inf", b"-1", b"1e999", b"9" * 30, b'"', b",", b"\n", b"#", b" ", b"\xff" * 4]
damage = st.tuples(
    st.integers(0, 9999),
    st.sampled_from([0, 1, 3, 10**6, None]),
    st.binary(min_size=1, max_size=4) | st.sampled_from(WORDS),
)


def read_trajectory(path):
    for frame in io.read(path):
        assert np.isfinite(frame.positions).all()
        assert len(frame.positions) == len(frame.types) == len(set(frame.ids))


def read_images(path):
    for picture in Images(path):
        assert picture.ndim == 3
        assert np.isfinite(picture).all()


def read_state(path):
    state = read_checkpoint(path)
    arrays = [value for value in vars(state).values() if isinstance(value, np.ndarray)]
    assert {len(array) for array in arrays} == {len(state.id)}
    assert all(np.isfinite(array).all() for array in arrays)


READERS = {
    **dict.fromkeys(
        ["tracks.csv", "piv.txt", "book.xlsx", "a.input", "b.boundary"], read_trajectory
    ),
    **dict.fromkeys(["a.png", "a.jpg", "stack.tif"], read_images),
    "trajectory.gsd": read_trajectory,
    "checkpoint.gsd": read_state,
}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    (folder / "tracks.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in ROWS))
    (folder / "piv.txt").write_text(PIV)
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(folder / "book.xlsx")
    for name in ("a.input", "b.input"):
        (folder / name).write_text(SAMOS)
    (folder / "b.boundary").write_text("#\n0 1 2\n1 2 3\n2 3 4\n3 4 1\n")
    for name in ("a.png", "a.jpg"):
        Image.fromarray(PICTURE).save(folder / name)
    tifffile.imwrite(folder / "stack.tif", np.array([PICTURE] * 2), imagej=True)
    for name in ("trajectory.gsd", "checkpoint.gsd"):
        (folder / name).write_bytes((V1 / name).read_bytes())
    for name, read in READERS.items():
        read(folder / name)
    shutil.copytree(folder, folder / "whole")
    return folder


def check(path):
    try:
        READERS[path.name](path)
    except ValueError as error:
        assert str(path.with_suffix("")) in str(error)


@pytest.mark.parametrize("name", READERS)
@given(st.lists(damage, min_size=1, max_size=3))
def test_damaged_bytes(samples, name, damages):
    data = (samples / "whole" / name).read_bytes()
    for place, removed, junk in damages:
        at = len(data) * place // 10_000
        data = data[:at] + junk + data[at + (len(junk) if removed is None else removed) :]
    (samples / name).write_bytes(data)
    check(samples / name)


@pytest.mark.parametrize("name", ["trajectory.gsd", "checkpoint.gsd"])
@given(st.data())
def test_a_sound_gsd_file_with_a_wrong_field(samples, name, data):
    changes = [
        lambda a: a[:-1],
        lambda a: a.ravel()[:1],
        lambda a: np.column_stack([a, a]),
        lambda a: np.full(a.shape, np.nan),
        lambda a: np.full(a.shape, 99, dtype=a.dtype),
        lambda a: 0 * a,
    ]
    path = samples / name
    with gsd.fl.open(V1 / name, "r") as old, gsd.fl.open(path, "w", "", "hoomd", (2, 0)) as new:
        chunks = old.find_matching_chunk_names("")
        wrong, change = data.draw(st.sampled_from(chunks)), data.draw(st.sampled_from(changes))
        for frame in range(old.nframes):
            for chunk in filter(lambda c, k=frame: old.chunk_exists(k, c), chunks):
                values = old.read_chunk(frame, chunk)
                new.write_chunk(chunk, change(values) if chunk == wrong else values)
            new.end_frame()
    check(path)
