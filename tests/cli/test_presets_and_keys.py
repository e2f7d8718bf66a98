"""`hoomd-avm presets`, and the two places that explain every key."""

import json
import re
import tomllib

import pytest
from click.testing import CliRunner
from tissues import ROOT

from hoomd_avm import assay
from hoomd_avm.assay._schema.commented import _PLAIN_KEYS, _location
from hoomd_avm.assay._schema.files import section_at
from hoomd_avm.cli import command

SECTIONS = {"": assay.Assay} | {
    name: section_at(_location(name))
    for name in assay.Assay.model_fields
    if name not in _PLAIN_KEYS
}


def presets(*arguments):
    return CliRunner().invoke(command, ["presets", *map(str, arguments)], catch_exceptions=False)


def test_the_list_describes_each_preset():
    rows = [line.split(maxsplit=1) for line in presets().output.splitlines()]
    assert [name for name, _ in rows] == assay.presets()
    assert all(re.fullmatch(r"[A-Z][^#]{20,150}\.", sentence) for _, sentence in rows)


@pytest.mark.parametrize("name", assay.presets())
def test_a_written_preset_is_the_preset_and_its_offers_are_the_defaults(name, tmp_path):
    path = tmp_path / "new" / "a.toml"
    presets(name, "-o", path)
    text = path.read_text("utf-8")
    assert text == presets(name).output
    assert assay.load(path) == assay.load(name)
    # Take up every offer with a value, in the sections that are in use.
    in_use = re.split(r"(?m)^# \[", text)[0]
    taken, count = re.subn(r"(?m)^# (\w+ = (?!\.\.\.))", r"\1", in_use)
    assert count > 10
    assert assay.load(assay.Assay.model_validate(tomllib.loads(taken))) == assay.load(name)


def test_a_file_is_replaced_only_when_asked(tmp_path):
    (path := tmp_path / "a.toml").write_text("mine")
    with pytest.raises(ValueError, match="--overwrite"):
        presets("wound", "-o", path)
    with pytest.raises(ValueError, match="Did you mean wound"):
        presets("wund", "-o", path, "--overwrite")
    assert path.read_text() == "mine"
    presets("wound", "-o", path, "--overwrite")
    assert assay.load(path).name == "wound"


def test_every_key_has_a_note():
    keys = [
        field for section in SECTIONS.values() if section for field in section.model_fields.values()
    ]
    assert len(keys) > 80
    assert all(field.description for field in keys)


def test_every_key_is_in_the_manual_with_its_default():
    page = (ROOT / "docs" / "assay-files.md").read_text("utf-8")
    parts = {
        "".join(re.findall(r"`\[+(\w+)", part.partition("\n")[0])[:1]): part
        for part in reversed(re.split(r"(?m)^## ", page))
        if part.startswith(("`[", "Top level"))
    }
    assert set(parts) == set(SECTIONS)
    for name, section in SECTIONS.items():
        expected = {}
        for key, field in section.model_fields.items() if section else ():
            if field.is_required():
                expected[key] = "required"
            elif name or key not in SECTIONS:
                default = field.get_default(call_default_factory=True)
                expected[key] = "none" if default is None else f"`{json.dumps(default)}`"
        expected = {key: text for key, text in expected.items() if name or key not in SECTIONS}
        assert dict(re.findall(r"(?m)^\| `(\w+)` \| (.*?) \|", parts[name])) == expected
