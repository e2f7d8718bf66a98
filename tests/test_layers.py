"""The layout that docs/architecture.md draws. `make lint` checks the Python imports."""

import graphlib
import re
import subprocess
import sys
from collections import Counter, defaultdict

from tissues import ROOT

SOURCE = ROOT / "plugin_cpp"


def includes():
    """For each folder, the other folders and the libraries that it includes from."""
    found = defaultdict(set)
    for path in SOURCE.rglob("*.*"):
        own = path.parent.relative_to(SOURCE).as_posix()
        for bracket, name in re.findall(r'(?m)^#include (["<])(.*)/[^/]*$', path.read_text()):
            is_sibling = bracket == '"' and (SOURCE / "hoomd" / name).is_dir()
            found[own].add(f"hoomd/{name}" if is_sibling else name)
    return found


def test_cpp_includes_form_no_circle():
    order = list(graphlib.TopologicalSorter(includes()).static_order())
    assert order.index("core/simd") < order.index("core/mesh") < order.index("hoomd/forces")


def test_the_core_knows_no_driver():
    strangers = {"core": "cuda|runner|hoomd|py", "cuda": "runner|hoomd|py", "runner": "cuda|hoomd"}
    for folder, names in includes().items():
        pattern = strangers.get(folder.partition("/")[0], "(?!)")
        assert [name for name in names if re.match(pattern, name)] == [], folder


def test_a_folder_can_be_taken_in_at_a_glance():
    files = [*SOURCE.rglob("*.*"), *(ROOT / "hoomd_avm").rglob("*.py")]
    counts = Counter(path.parent for path in files if path.stem not in ("__init__", "CMakeLists"))
    assert max(counts.values()) <= 15, counts.most_common(1)
    assert [path.name for path in ROOT.glob("hoomd_avm/_[a-z]*.py")] == []


def test_the_top_level_shows_only_its_own_names():
    code = "from hoomd_avm import *; import hoomd_avm; print(*dir(hoomd_avm)); print(*dir(assay))"
    code += "; print(*dir(geometry))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    names = set(done.stdout.split())
    assert {"force", "report", "Tessellation", "Simulation"} <= names
    assert not {"Any", "sys", "importlib", "pkgutil"} & names
