"""Install hoomd-avm as users would, and run the spreading assay to its report each time.

A wheel, an sdist and a git URL each go into a clean environment outside the checkout, without
HOOMD-blue and with that of the Python that runs this. The git URL gives the last commit; the other
two give the working tree. On Linux, auditwheel first makes the wheel without HOOMD portable, for
which it needs the program patchelf. Every case compiles the package.
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = ("wheel", "sdist", "git")
# Any of these would let a case see the checkout, or another HOOMD than the one it is lent.
LEAKS = ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV", "HOOMD_AVM_HOOMD")


class CheckError(Exception):
    pass


def call(*command: str | Path, cwd: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name not in LEAKS}
    result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    if result.returncode:
        output = (result.stdout + result.stderr)[-4000:]
        raise CheckError(f"`{' '.join(map(str, command))}` failed:\n{output}")
    return result.stdout


def site_packages(environment: Path) -> Path:
    return Path(sysconfig.get_path("platlib", "venv", {"platbase": str(environment)}))


def clean_environment(path: Path, hoomd: Path | None) -> Path:
    """Returns its bin folder. It is lent HOOMD's package, and nothing else of this Python."""
    venv.create(path, symlinks=True, with_pip=True)
    if hoomd:
        (site_packages(path) / "hoomd").symlink_to(hoomd)
        # As wherever HOOMD is installed: the build imports it, and it imports NumPy.
        call(path / "bin" / "pip", "install", "numpy", cwd=path)
    return path / "bin"


def requirement(source: str, sdist: Path, hoomd: Path | None, folder: Path) -> str | Path:
    # pip caches what it builds by address. A URL with no commit is exempt, and so is a new copy.
    if source == "git":
        return f"git+{ROOT.as_uri()}"
    copy = Path(shutil.copy(sdist, folder))
    if source == "sdist":
        return copy
    builder = clean_environment(folder / "builder", hoomd)
    call(builder / "pip", "wheel", "--no-deps", "--wheel-dir", folder, copy, cwd=folder)
    shutil.rmtree(builder.parent)
    wheel = next(folder.glob("*.whl"))
    return wheel if hoomd or sys.platform != "linux" else made_portable(wheel)


def made_portable(wheel: Path) -> Path:
    """As cibuildwheel would leave it: a manylinux wheel that brings the libraries it needs."""
    with zipfile.ZipFile(wheel) as archive:
        if any(name.startswith("hoomd_avm/_component") for name in archive.namelist()):
            raise CheckError("a wheel that was built without HOOMD has the component.")
    folder = wheel.with_name("portable")
    call(sys.executable, "-m", "auditwheel", "repair", "-w", folder, wheel, cwd=wheel.parent)
    portable = next(folder.glob("*manylinux*.whl"), None)
    if portable is None:
        raise CheckError("auditwheel made no manylinux wheel.")
    return portable


def check_data_files(environment: Path) -> None:
    """Presets, the tissue view's script, type stubs and whatever else is not a module."""
    tracked = call("git", "ls-files", "-z", "hoomd_avm", ":!*.py", cwd=ROOT).split("\0")[:-1]
    if not tracked:
        raise CheckError("git lists no data files in hoomd_avm.")
    if missing := [name for name in tracked if not (site_packages(environment) / name).is_file()]:
        raise CheckError(f"the package lacks {', '.join(missing)}.")


def check_installed(environment: Path, engine: str, options: list[str], folder: Path) -> None:
    command = environment / "bin" / "hoomd-avm"
    check_data_files(environment)
    call(command, "presets", "spreading", "-o", "spreading.toml", cwd=folder)
    said = call(command, "run", "spreading.toml", "-o", "out", *options, cwd=folder)
    if f"with the {engine} engine" not in said:
        raise CheckError(f"the run did not use the {engine} engine:\n{said}")
    for name in ("trajectory.gsd", "last_frame.png", "report.html"):
        if not (folder / "out" / name).exists():
            raise CheckError(f"the run left no {name}.")


def check(source: str, sdist: Path, hoomd: Path | None, options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wanted = requirement(source, sdist, hoomd, folder)
        call(clean_environment(folder / "env", hoomd) / "pip", "install", wanted, cwd=folder)
        check_installed(folder / "env", "hoomd" if hoomd else "builtin", options, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--source", choices=SOURCES, action="append", help="only this; repeatable")
    parser.add_argument("--hoomd", choices=["with", "without"], help="only this")
    parser.add_argument("--small", action="store_true", help="run 300 cells for 1 h")
    arguments = parser.parse_args()
    spec = importlib.util.find_spec("hoomd")
    hoomd = Path(spec.origin).resolve().parent if spec and spec.origin else None
    if hoomd is None and arguments.hoomd == "with":
        sys.exit("This Python has no HOOMD-blue to lend.")
    if hoomd is None:
        print("This Python has no HOOMD-blue: installing beside it is NOT checked.")
    lent = [None] * (arguments.hoomd != "with") + [hoomd] * bool(
        hoomd and arguments.hoomd != "without"
    )
    options = ["--cells=300", "--hours=1"] * arguments.small

    failures = 0
    with tempfile.TemporaryDirectory() as name:
        try:
            call(sys.executable, "-m", "build", "--sdist", "--outdir", name, ROOT, cwd=Path(name))
        except CheckError as error:
            sys.exit(str(error))
        sdist = next(Path(name).glob("*.tar.gz"))
        for package in lent:
            for source in arguments.source or SOURCES:
                print(f"{source}, {'with' if package else 'without'} HOOMD: ", end="", flush=True)
                try:
                    check(source, sdist, package, options)
                    print("ok")
                except CheckError as error:
                    print(f"FAILED: {error}")
                    failures += 1
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
