"""Imports point the way that docs/architecture.md draws them."""

import ast
import re

from tissues import ROOT

PACKAGE = ROOT / "hoomd_avm"
LEVELS = {
    "cli": 5,
    "plot": 4,
    "inference": 4,
    "assay": 3,
    "analysis": 2,
    "tda": 2,
    "io": 1,
    "geometry": 1,
}
OPERATIONS = {"force", "update", "methods", "measure"}


def imported_parts(path):
    """The top-level parts of the package that a module imports."""
    home = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*home[: len(home) + 1 - node.level], *(node.module or "").split(".")]
            yield from [base[0]] if base[0] else (alias.name for alias in node.names)


def test_python_imports():
    seen, wrong = set(), []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        may_use_hoomd = own in OPERATIONS or path.name.startswith("_hoomd_")
        for part in imported_parts(path):
            seen.add((own, part))
            points_up = own != "__main__" and LEVELS.get(part, 0) > LEVELS.get(own, 1)
            if points_up or (part in OPERATIONS and not may_use_hoomd):
                wrong.append(f"{path.name} imports {part}")
    assert {("cli", "assay"), ("assay", "force"), ("analysis", "io")} <= seen
    assert wrong == []


def test_cpp_includes():
    strangers = {"core": "cuda/|runner/|hoomd|pybind", "cuda": "runner/|hoomd|pybind"}
    for folder, names in (strangers | {"runner": "cuda/|hoomd"}).items():
        text = "".join(path.read_text() for path in ROOT.glob(f"plugin_cpp/{folder}/**/*.*"))
        assert "#include" in text
        assert re.findall(rf'#include ["<](?:{names}).*', text) == []
