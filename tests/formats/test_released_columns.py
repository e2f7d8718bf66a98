"""The headings of the tables that hoomd-avm 0.1.0 wrote for the trajectory in v1."""

import json
from pathlib import Path

import pytest

from hoomd_avm.cli import command

HERE = Path(__file__).parent
HEADINGS = json.loads((HERE / "columns-0.1.0.json").read_text("utf-8"))


@pytest.mark.parametrize("name", ["analyze", "tda"])
def test_tables_keep_their_columns_in_order(name, tmp_path, monkeypatch):
    # Drawing the report would take most of the time.
    monkeypatch.setattr("hoomd_avm.report._analysis.work.describe", lambda *_: None)
    arguments = [name, str(HERE / "v1" / "trajectory.gsd"), "-o", str(tmp_path)]
    command.main(arguments + ["--no-report"] * (name == "tda"), standalone_mode=False)
    assert HEADINGS[name]
    for file, released in HEADINGS[name].items():
        heading = (tmp_path / file).read_text("utf-8-sig").splitlines()[0]
        assert f"{heading},".startswith(f"{released},"), file
