"""What the commands write, from Python."""

import numpy as np
import pytest
from label_images import centers, painted
from PIL import Image

from hoomd_avm import assay, report
from hoomd_avm.cli import command


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    small = {"start.cells": 80, "time.duration_h": 1.0, "relax.max_h": 0.0}
    folder = tmp_path_factory.mktemp("run")
    assay.run(assay.load("spreading", small), folder, "builtin")
    return folder


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize(
    ("verb", "function", "name", "flags", "keywords"),
    [
        ("analyze", report.analyze, "", ["--axis=y", "--every=2"], {"axis": "y", "every": 2}),
        ("tda", report.topology, "", ["--groups=2", "--no-report"], {"count": 2, "report": False}),
        ("render", report.render, "a.png", ["--dpi=30", "--axis=x"], {"dpi": 30, "axis": "x"}),
    ],
)
def test_the_files_are_the_commands(
    run, tmp_path, monkeypatch, verb, function, name, flags, keywords
):
    monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", lambda *_: None)
    command.main([verb, str(run), "-o", str(tmp_path / "a" / name), *flags], standalone_mode=False)
    function(run, tmp_path / "b" / name, **keywords)
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b") != {}
    with pytest.raises(ValueError, match="exists"):
        function(run, tmp_path / "b" / name, **keywords)
    with pytest.raises(TypeError, match=r"no option colour.*pixel_size"):
        function(run, tmp_path / "c" / name, colour=1)


def test_a_picture_never_replaces_a_frame_of_its_movie(tmp_path):
    points = centers(np.random.default_rng(0))
    (tmp_path / "masks").mkdir()
    for t in range(2):
        Image.fromarray(painted(points + t).astype(np.uint16)).save(tmp_path / f"masks/{t}.png")
    before = files_in(tmp_path)
    with pytest.raises(ValueError, match="would replace the input"):
        report.render(tmp_path / "masks", tmp_path / "masks" / min(before), overwrite=True)
    assert files_in(tmp_path) == before


def test_the_old_results_stay_if_the_new_cannot_be_written(run, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", lambda *_: None)
    report.analyze(run, tmp_path)
    before = files_in(tmp_path)
    monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", full_disk)
    with pytest.raises(OSError, match="No space"):
        report.analyze(run, tmp_path, every=2, overwrite=True)
    assert files_in(tmp_path) == before and "report.html" in before
