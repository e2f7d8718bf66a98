"""Set up .venv with an editable install, and rebuild it when its inputs have changed."""

import argparse
import hashlib
import importlib.util
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD_VARIABLES = ("HOOMD_AVM_WERROR", "HOOMD_AVM_HOOMD", "CC", "CXX", "CXXFLAGS", "LDFLAGS")


def packages_in(environment: Path) -> Path:
    return Path(sysconfig.get_path("platlib", "venv", {"platbase": str(environment)}))


def is_of_this_python(environment: Path) -> bool:
    """Another Python's libraries may not load this one's HOOMD."""
    python = environment / "bin" / "python"
    is_same = python.exists() and python.samefile(sys.executable)
    return is_same and (packages_in(environment) / "pip").exists()


def lend_hoomd(environment: Path) -> Path | None:
    """Link the active Python's HOOMD-blue, and nothing else of it, into the environment."""
    link = packages_in(environment) / "hoomd"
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


def pip_install(environment: Path, *arguments: str) -> None:
    pip = [str(environment / "bin" / "python"), "-m", "pip", "--disable-pip-version-check"]
    if subprocess.run([*pip, "install", "--quiet", *arguments], cwd=ROOT).returncode:
        sys.exit("The build failed; pip's message is above.")


def install(environment: Path, part: str, state: str, *commands: list[str]) -> None:
    """Unless this part was installed in the same `state`."""
    stamp = environment / f"installed-{part}.txt"
    if stamp.exists() and stamp.read_text() == state:
        return
    print(f"Installing {part}...", flush=True)
    stamp.unlink(missing_ok=True)
    for arguments in commands:
        pip_install(environment, *arguments)
    stamp.write_text(state)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("hoomd-avm needs Python 3.11 or later. Name one with `make PYTHON=...`.")
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="*", help="of pyproject.toml, such as test")
    parser.add_argument("--lowest", action="store_true", help="least versions, in build/lowest")
    arguments = parser.parse_args()
    environment = ROOT / ("build/lowest" if arguments.lowest else ".venv")
    pins = [need.replace(">=", "==") for need in project["dependencies"]] * arguments.lowest

    if not is_of_this_python(environment):
        venv.create(environment, clear=True, symlinks=True, with_pip=True)
    hoomd = lend_hoomd(environment)
    # The build imports HOOMD before pip installs any dependency, and HOOMD imports NumPy.
    commands = [["numpy"]] * bool(hoomd) + [["--editable", ".", *pins]]
    install(environment, "hoomd-avm", fingerprint(hoomd), *commands)
    for extra in arguments.extras:
        needs = [*project["optional-dependencies"][extra], *pins]
        install(environment, f"{extra}-tools", repr(needs), needs)


if __name__ == "__main__":
    main()
