import re

import pytest
from tissues import ROOT

import hoomd_avm


@pytest.mark.parametrize(
    ("file", "pattern"),
    [
        ("pyproject.toml", r'^version = "(.*)"'),
        ("CITATION.cff", r"^version: (.*)"),
        ("CHANGELOG.md", r"^## (\d\S*)"),
    ],
)
def test_the_version_is_the_same_everywhere(file, pattern):
    found = re.search(pattern, (ROOT / file).read_text("utf-8"), re.MULTILINE)
    assert found[1] == hoomd_avm.__version__
