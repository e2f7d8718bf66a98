"""Lets `make validate` resume: a test that has passed on this very code is not run again."""

import hashlib
from pathlib import Path

import pytest

import hoomd_avm
from hoomd_avm import _core

ROOT = Path(__file__).parents[1]


def pytest_addoption(parser):
    parser.addoption(
        "--records",
        type=Path,
        metavar="FOLDER",
        help="keep the runs' records in this folder, and trust those in it whatever code made them",
    )


def checksum(*files):
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def pytest_configure(config):
    folders = (Path(hoomd_avm.__file__).parent, *(ROOT / n for n in ("validation", "examples")))
    sources = [
        f for folder in folders for kind in ("py", "toml") for f in folder.rglob(f"*.{kind}")
    ]
    code = checksum(
        Path(_core.__file__), *sorted(sources), *sorted(ROOT.glob("tests/helpers/*.py"))
    )
    config.records = config.getoption("--records", None) or ROOT / "build/validation" / code
    # The verdicts are compared with this page.
    config.passed = config.records / f"passed-{code}-{checksum(ROOT / 'docs/validation.md')}"
    config.passed.mkdir(parents=True, exist_ok=True)


@pytest.fixture
def records(request):
    return request.config.records


def mark_of(item):
    return item.config.passed / hashlib.sha256(item.nodeid.encode()).hexdigest()[:16]


def pytest_runtest_setup(item):
    if mark_of(item).exists():
        printed = mark_of(item).read_text("utf-8")
        pytest.skip(f"{item.name} has passed; remove build/validation to repeat it.\n{printed}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.when == "call" and report.passed:
        mark_of(item).write_text(report.capstdout, encoding="utf-8")
    return report
