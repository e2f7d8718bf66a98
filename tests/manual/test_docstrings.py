"""Run the docstrings' examples, and check that the public interface is documented.

The checks parse the source, so they cover the HOOMD operations without HOOMD.
"""

import ast
import doctest
import functools
import importlib
import math
import re

import pytest
from tissues import ROOT

import hoomd_avm

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / "hoomd_avm").rglob("*.py"))
}
# The manual lists some names by the private module that defines them.
MANUAL = re.findall(r"autoapi(\w+):: (\S+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"))
DEFINITIONS = (ast.FunctionDef, ast.ClassDef)


@functools.cache
def statements(module):
    return ast.parse(SOURCES[module].read_text(encoding="utf-8")).body


def exported(module):
    for node in statements(module):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return ast.literal_eval(node.value)
    return [node.name for node in public(statements(module))]


def public(nodes):
    return [node for node in nodes if isinstance(node, DEFINITIONS) and node.name[0] != "_"]


def definition(module, name):
    """Where a name is defined and its node, or None if it is not a function or class of ours."""
    for node in statements(module):
        if isinstance(node, DEFINITIONS) and node.name == name:
            return module, node
        if isinstance(node, ast.ImportFrom) and node.level:
            for alias in node.names:
                if (alias.asname or alias.name) == name:
                    depth = node.level - (SOURCES[module].stem == "__init__")
                    package = module.rsplit(".", depth)[0]
                    return definition(".".join(filter(None, [package, node.module])), alias.name)
    return None


def public_interface():
    names = [target.rsplit(".", 1) for kind, target in MANUAL if kind != "module"]
    for module in SOURCES:
        if "._" not in module and module != "hoomd_avm.cli":
            names += [(module, name) for name in exported(module)]
    found = filter(None, (definition(module, name) for module, name in names))
    return {f"{module}.{node.name}": node for module, node in found}


def section(docstring, *titles):
    return "".join(
        re.findall(rf"^(?:{'|'.join(titles)}):\n((?: .*\n|\n)+)", docstring + "\n", re.M)
    )


def arguments(function):
    given = function.args
    every = [*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg]
    return [each.arg for each in every if each and each.arg not in ("self", "cls")]


def inputs(node):
    """The arguments of a function or constructor. Those of a record are its fields."""
    if isinstance(node, ast.FunctionDef):
        return arguments(node)
    for member in node.body:
        if isinstance(member, ast.FunctionDef) and member.name == "__init__":
            return arguments(member)
    fields = [member for member in node.body if isinstance(member, ast.AnnAssign)]
    # An assay's keys are described where they are declared.
    names = [field.target.id for field in fields if " = key(" not in ast.unparse(field)]
    return [name for name in names if name[0] != "_"]


def is_property(function):
    return any(
        re.search("property|logging|per_particle", ast.unparse(d)) for d in function.decorator_list
    )


def omissions(node, is_method=False):
    text = ast.get_docstring(node)
    if not text:
        yield f"{node.name} has no docstring"
        return
    if not is_method and ">>>" not in section(text, "Example", "Examples"):
        yield f"{node.name} has no example"
    entries = re.findall(r"^    (\S[^:\n]*):", section(text, "Args", "Attributes"), re.M)
    named = re.findall(r"\w+", " ".join(entries))
    yield from (f"{node.name} does not name {name}" for name in inputs(node) if name not in named)
    if isinstance(node, ast.ClassDef):
        for member in public(node.body):
            yield from (f"{node.name}.{fault}" for fault in omissions(member, is_method=True))
    else:
        returns = not node.returns or ast.unparse(node.returns) != "None"
        if returns and not is_property(node) and not section(text, "Returns", "Yields"):
            yield f"{node.name} does not say what it returns"


def modules_with_examples():
    for name, path in SOURCES.items():
        source = path.read_text(encoding="utf-8")
        if ">>>" in source:
            yield pytest.param(name, marks=[pytest.mark.hoomd] * (".operation import" in source))


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_examples(name, tmp_path, monkeypatch):
    names = {"hoomd_avm": hoomd_avm, "math": math}
    examples = doctest.DocTestFinder().find(importlib.import_module(name), extraglobs=names)
    runner = doctest.DocTestRunner(verbose=False)
    for example in examples:
        # A folder each, so that no example depends on another's files.
        (folder := tmp_path / example.name).mkdir()
        monkeypatch.chdir(folder)
        runner.run(example)
    assert runner.tries == SOURCES[name].read_text(encoding="utf-8").count(">>> ")
    assert not runner.failures


def test_the_public_interface_is_documented():
    interface = public_interface()
    assert {"hoomd_avm.force.Vertex", "hoomd_avm.io._read.read"} <= set(interface)
    assert "hoomd_avm._hoomd.tessellation.Tessellation" in interface
    faults = [f"{name}: {fault}" for name, node in interface.items() for fault in omissions(node)]
    assert not faults, "\n".join(faults)


def test_each_kind_of_omission_is_found():
    source = '''
class Ruler:
    """It measures in a unit.

    Args:
        start, end: Where.
    """
    def __init__(self, start, end, *, unit): ...
    def read(self, at) -> float:
        """Read it.

        Args:
            at: Where.
        """
    def reset(self) -> None: ...
'''
    assert list(omissions(ast.parse(source).body[0])) == [
        "Ruler has no example",
        "Ruler does not name unit",
        "Ruler.read does not say what it returns",
        "Ruler.reset has no docstring",
    ]
