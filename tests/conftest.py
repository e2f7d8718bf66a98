import importlib.util
import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# The workers already fill the cores.
os.environ["OMP_NUM_THREADS"] = "1"

HAS_HOOMD = importlib.util.find_spec("hoomd") is not None


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="run the component's tests on a real GPU")
    parser.addoption(
        "--need-hoomd", action="store_true", help="fail where HOOMD's tests would skip"
    )


def pytest_generate_tests(metafunc):
    if "device" in metafunc.fixturenames:
        names = ["gpu"] if metafunc.config.getoption("--gpu") else ["cpu", "emulation"]
        metafunc.parametrize("device", names, indirect=True, scope="module")


@pytest.fixture(scope="module")
def device(request):
    """Where scripts.py and runs.py put simulations. An emulation is the GPU code on the CPU."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOOMD_AVM_REHEARSE_GPU", str(int(request.param == "emulation")))
        patch.setenv("HOOMD_AVM_TEST_DEVICE", "gpu" if request.param == "gpu" else "cpu")
        yield request.param


def pytest_configure(config):
    if config.getoption("--need-hoomd"):
        try:
            importlib.import_module("hoomd_avm.force")
        except ImportError as error:
            raise pytest.UsageError(f"the component's tests would be skipped: {error}") from None
    config.addinivalue_line("markers", "hoomd: needs the real HOOMD-blue")
    config.addinivalue_line("markers", "mpi: needs a HOOMD-blue with MPI, and mpirun")


def pytest_runtest_setup(item):
    needs_mpi = item.get_closest_marker("mpi")
    if (needs_mpi or item.get_closest_marker("hoomd")) and not HAS_HOOMD:
        pytest.skip("HOOMD-blue is not installed")
    if needs_mpi and not importlib.import_module("hoomd").version.mpi_enabled:
        pytest.skip("this HOOMD-blue was built without MPI")


def pytest_terminal_summary(terminalreporter):
    passed = terminalreporter.stats.get("passed", [])
    count = sum(1 for report in passed if {"hoomd", "mpi"} & set(report.keywords))
    if HAS_HOOMD:
        terminalreporter.write_line(f"HOOMD-blue was tested: {count} tests passed against it.")
    else:
        terminalreporter.write_line("HOOMD-blue was NOT tested: this Python does not have it.")


@pytest.fixture(params=["builtin", pytest.param("hoomd", marks=pytest.mark.hoomd)])
def engine(request):
    return request.param
