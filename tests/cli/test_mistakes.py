"""What users get wrong on the command line ends in one message, and leaves nothing behind."""

import re
import shlex
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from runs import python

from hoomd_avm import assay
from hoomd_avm.cli import main

RUN = "run spreading --engine builtin --cells 20 --steps 2 --set relax.max_h=0 "


def png_that_claims(path, side):
    Image.new("1", (8, 8)).save(path)
    data = path.read_bytes()
    header = data[12:16] + struct.pack(">II", side, side) + data[24:29]
    path.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mistakes")
    (folder / "empty.toml").touch()
    (folder / "cells.csv").write_text("x_um,y_um\n0,0\n15,0\n")
    png_that_claims(folder / "large.png", 13_000)
    png_that_claims(folder / "huge.png", 60_000)
    tifffile.imwrite(folder / "large.tif", np.zeros((8, 8), dtype=np.uint8), metadata=None)
    with tifffile.TiffFile(folder / "large.tif", mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(13_000)
    return folder


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (RUN + "--cells 100000001", "less than or equal to 100000000"),
        (RUN + "--steps 9999999 --set time.frame_interval_h=0.005", "the limit is 1,000,000"),
        (RUN + "--steps " + "9" * 400, "not in the range"),
        (RUN + "--seed 65535 --replicas 2", "largest seed"),
        (RUN + "--resume --overwrite", "not both"),
        (RUN + "--set alpha=1", r"Did you mean inertial\.alpha_per_h"),
        (RUN + "--set time=1", "must be a section"),
        (RUN + "--set start.shape=ring --set start.gap_um=1e9", "the limit is 10,000,000"),
        (RUN + "--set start.shape=centres --set start.file=cells.csv", "--cells does not apply"),
        (RUN + "--set walls=[{radius_um=1e12}]", "a wall needs"),
        (RUN + "--set walls=[{radius_um=900}]", "no room for any cell"),
        (RUN + "--set walls=[{radius_um=9,center_um=[1e4,0]}]", "outside the box"),
        (RUN + "--set stages=[{start_h=1e308}]", "a stage starts after"),
        (RUN + "--set relax.max_h=1 --set relax.window_h=1e308", "not between"),
        (RUN + "-o cells.csv/out", "cells.csv is a file"),
        ("run empty.toml", "is empty"),
        ("run large.png", "not text"),
        ("presets", "name the preset"),
        ("analyze large.png", "The limit is 150,000,000 pixels"),
        ("analyze cells.csv --frame-interval min", "after a number"),
        ("tda large.png", "The limit is 150,000,000 pixels"),
        ("tda huge.png", "The limit is 150,000,000 pixels"),
        ("tda large.tif", "The limit is 150,000,000 pixels"),
        ("tda large.png --smoothing 1e9", "not in the range"),
    ],
    ids=lambda text: text.removeprefix(RUN)[:50],
)
def test_the_cause_is_named(files, monkeypatch, capsys, line, message):
    monkeypatch.chdir(files)
    name, *arguments = shlex.split(line)
    with pytest.raises(SystemExit) as stop:
        main([name, "-o", "out", *arguments])
    assert stop.value.code
    assert re.search(f"Error: .*{message}", capsys.readouterr().err)
    assert not (files / "out").exists()


def test_more_cells_than_memory_holds_are_refused(monkeypatch, tmp_path):
    monkeypatch.setattr("os.sysconf", {"SC_PAGE_SIZE": 1000, "SC_PHYS_PAGES": 3 * 10**6}.get)
    with pytest.raises(ValueError, match="the 3 GB of this machine hold at most 4,000,000"):
        assay.run(assay.load("confluent", {"start.cells": 4_000_001}), tmp_path, "builtin")


def test_the_import_and_every_help_page_stay_light():
    code = """
import sys
from hoomd_avm.cli import command
for name in ["", *command.commands]:
    command.main([*name.split(), "--help"], standalone_mode=False)
print({"numpy", "scipy", "matplotlib", "pydantic", "gsd", "hoomd"} & set(sys.modules))
"""
    assert python("-c", code).stdout.endswith("\nset()\n")
