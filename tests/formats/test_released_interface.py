"""Each release's names, arguments, flags, assay keys and presets, as CONTRIBUTING.md promises."""

import json
import shutil
from functools import wraps
from pathlib import Path

import interface
import pytest

from hoomd_avm import analysis, assay, geometry, io
from hoomd_avm.assay._schema.sections import Start
from hoomd_avm.cli import command

RECORDS = sorted(Path(__file__).parent.glob("interface-*.json"))


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_nothing_released_is_broken(record):
    released = json.loads(record.read_text("utf-8"))
    assert {"io.read()", "force.Vertex()", "hoomd-avm run", "preset wound"} <= released.keys()
    assert list(interface.breaks(released, interface.current())) == []


def test_the_first_release_has_its_record():
    assert "interface-0.1.0" in [path.stem for path in RECORDS]


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a=0, b=1, d=3, *, e=4, c=2: 0, []),
        (lambda a, b=1, c=2: 0, []),
        (lambda a, *, c=2: 0, ["f(): b is gone"]),
        (lambda a, b=5, *, c=2: 0, ["f(): b: default was 1 and is now 5"]),
        (lambda a, b, *, c=2: 0, ["f(): b: default was 1 and is now None"]),
        (lambda a, d=0, b=1, *, c=2: 0, ["f(): b: position was 1 and is now 2"]),
        (lambda a, *, b=1, c=2: 0, ["f(): b: position was 1 and is now None"]),
        (lambda a, /, b=1, *, c=2: 0, ["f(): a: by name was True and is now None"]),
        (lambda a, b=1, *, c=2, d: 0, ["f(): d is new and required"]),
    ],
)
def test_a_signature_may_only_grow(later, broken):
    released = interface.imported("f", lambda a, b=1, *, c=2: 0)
    assert list(interface.breaks(released, interface.imported("f", later))) == broken


def test_breaks_planted_in_the_package_are_found(monkeypatch):
    before, load = interface.current(), assay.load
    options = {option.opts[-1]: option for option in command.commands["run"].params}
    monkeypatch.setattr(geometry, "__all__", sorted(set(geometry.__all__) - {"polygons"}))
    monkeypatch.setattr(analysis.find_layout, "__defaults__", (None, 0))
    monkeypatch.setattr(io.Frame, "shortest", property(len))
    monkeypatch.delitem(command.commands, "info")
    monkeypatch.setattr(options["--resume"], "opts", ["--continue"])
    monkeypatch.setattr(options["--engine"].type, "choices", ("auto", "hoomd"))
    monkeypatch.setattr(Start.model_fields["disorder"], "default", 0.2)
    changes = {"wound": {"types.cell.K": 9.0}, "sorting": {"start.minimize": True}}
    monkeypatch.setattr(assay, "load", wraps(load)(lambda name: load(name, changes.get(name))))
    found = interface.breaks(before, interface.current())
    assert {text.partition(" was ")[0] for text in found} == {
        "geometry.polygons() is gone",
        "analysis.find_layout(): axis: default",
        "io.Frame.shortest() is gone",
        "hoomd-avm info is gone",
        "hoomd-avm run: --resume is gone",
        "hoomd-avm run: --engine: choices",
        "assay file: start: disorder: default",
        "preset wound: types.cell.K: value",
        "preset sorting: start.minimize is new and set",
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "broken"),
    [
        ("force.py", '    "Sum",\n', "", "force.Sum() is gone"),
        ("force.py", "L: float = 0.0", "L: float = 1.0", "force.ExponentialPush(): L: default"),
        ("force.py", "force=finite", "size=finite", "force.EdgePull.params: force is gone"),
        ("force.py", "def stresses(", "def stress(", "force.Vertex: stresses is gone"),
        ("update.py", '{"min_area": 0.0}', "{}", "update.Death.params: min_area: default"),
        ("_base/defaults.py", "\nR_MAX = ", "\nR_MAX = 2 * ", "Tessellation(): r_max: default"),
    ],
)
def test_breaks_planted_in_the_hoomd_classes_are_found(file, old, new, broken, tmp_path):
    for path in [*interface.PACKAGE.glob("*.py"), *interface.PACKAGE.glob("_*/*.py")]:
        (copy := tmp_path / path.relative_to(interface.PACKAGE)).parent.mkdir(exist_ok=True)
        shutil.copy(path, copy)
    (tmp_path / file).write_text((tmp_path / file).read_text("utf-8").replace(old, new), "utf-8")
    found = interface.breaks(interface.parsed_names(), interface.parsed_names(tmp_path))
    assert broken in [text.partition(" was ")[0] for text in found]
