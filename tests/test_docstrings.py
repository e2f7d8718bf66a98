import doctest
import importlib
import math

import pytest
from tissues import ROOT

import hoomd_avm


def modules_with_examples():
    for path in sorted((ROOT / "hoomd_avm").rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if ">>>" in source:
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            yield pytest.param(name, marks=[pytest.mark.hoomd] * (".operation import" in source))


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_examples(name):
    names = {"hoomd_avm": hoomd_avm, "math": math}
    result = doctest.testmod(importlib.import_module(name), extraglobs=names)
    assert result.attempted
    assert not result.failed
