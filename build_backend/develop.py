"""Set up .venv with an editable install, and rebuild it when its inputs have changed."""

import hashlib
import importlib.util
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
STAMP = VENV / "installed.sha256"
BUILD_VARIABLES = ("HOOMD_AVM_WERROR", "HOOMD_AVM_HOOMD", "CC", "CXX", "CXXFLAGS", "LDFLAGS")


def lend_hoomd() -> Path | None:
    """Link the active Python's HOOMD-blue, and nothing else of it, into .venv."""
    link = Path(sysconfig.get_path("platlib", "venv", {"platbase": str(VENV)}), "hoomd")
    spec = None if os.environ.get("HOOMD_AVM_HOOMD") == "off" else importlib.util.find_spec("hoomd")
    package = Path(spec.origin).resolve().parent if spec and spec.origin else None
    link.unlink(missing_ok=True)
    if package:
        link.symlink_to(package)
    return package


def fingerprint(hoomd: Path | None) -> str:
    sources = [ROOT / "pyproject.toml", ROOT / "CMakeLists.txt"]
    sources += [*(ROOT / "plugin_cpp").rglob("*.*"), *(ROOT / "build_backend").glob("*.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
    # An editable install knows the modules that there were when it was made.
    facts: list[object] = [sorted((ROOT / "hoomd_avm").rglob("*.py"))]
    facts += [(path, path.stat().st_mtime) for path in hoomd.glob("_hoomd*")] if hoomd else []
    facts += [os.environ.get(name) for name in BUILD_VARIABLES]
    digest.update(repr(facts).encode())
    return digest.hexdigest()


def pip_install(*arguments: str) -> None:
    pip = [str(VENV / "bin" / "python"), "-m", "pip", "--disable-pip-version-check"]
    if subprocess.run([*pip, "install", "--quiet", *arguments], cwd=ROOT).returncode:
        sys.exit("The build failed; pip's message is above.")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("hoomd-avm needs Python 3.11 or later. Name one with `make PYTHON=...`.")
    if not Path(sysconfig.get_path("platlib", "venv", {"platbase": str(VENV)}), "pip").exists():
        venv.create(VENV, clear=True, symlinks=True, with_pip=True)
    hoomd = lend_hoomd()
    wanted = fingerprint(hoomd)
    if STAMP.exists() and STAMP.read_text() == wanted:
        return
    print(f"Building hoomd-avm {'with' if hoomd else 'without'} HOOMD-blue...", flush=True)
    STAMP.unlink(missing_ok=True)
    if hoomd:
        # The build imports HOOMD before pip installs any dependency, and HOOMD imports NumPy.
        pip_install("numpy")
    pip_install("--editable", ".[dev]")
    STAMP.write_text(wanted)


if __name__ == "__main__":
    main()
