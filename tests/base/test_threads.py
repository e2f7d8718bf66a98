import os

import pytest
from runs import (
    CLEAN_ENVIRONMENT,
    LIVELY,
    advanced,
    assert_same_state,
    error_of,
    hoomd_avm,
    python,
    start,
)
from tissues import ROOT

import hoomd_avm as avm
from hoomd_avm import _core

# Enough for three threads.
LARGE = {"start.cells": 13_000}
PRELUDE = "import os, hoomd_avm as avm; from runs import start; "


@pytest.fixture(autouse=True)
def default_afterwards():
    yield
    avm.set_threads(None)


@pytest.mark.parametrize(("preset", "changes"), [("confluent", {}), ("spreading", LIVELY)])
def test_no_bit_depends_on_the_thread_count(engine, preset, changes):
    states = []
    for count in (1, 3):
        avm.set_threads(count)
        states.append(advanced(start(engine, preset, changes | LARGE), 21))
    assert_same_state(*states, tolerance=0)


def script(body, **options):
    environment = {"PYTHONPATH": str(ROOT / "tests" / "helpers")} | options.pop("environment", {})
    return python("-c", PRELUDE + body, environment=environment, **options).stdout.split()


def test_threads_are_started_and_a_forked_child_does_not_wait_for_them():
    body = f"""
avm.set_threads(3)
running = lambda: len(os.listdir("/proc/self/task"))
import scipy.spatial
before, simulation = running(), start("builtin", "confluent", {LARGE})
print(running() - before, flush=True)
if os.fork() == 0:
    simulation.advance(2)
    print(avm.threads(), simulation.step, flush=True)
    os._exit(0)
os.wait()
"""
    assert script(body, environment={"OPENBLAS_NUM_THREADS": "1"}) == ["2", "1", "2"]


def test_the_environment_sets_the_default():
    assert script("print(avm.threads())", environment={"OMP_NUM_THREADS": "5"}) == ["5"]


@pytest.mark.mpi
def test_the_default_under_mpi_is_one(monkeypatch):
    monkeypatch.delitem(CLEAN_ENVIRONMENT, "OMP_NUM_THREADS")
    body = "start('hoomd', 'confluent', {'start.cells': 1600}); print(avm.threads())"
    assert "".join(script(body, ranks=2)) == "11"


@pytest.mark.parametrize("count", [0, -1, 10**6])
def test_senseless_counts(count):
    with pytest.raises(ValueError, match="from 1 to 1024"):
        avm.set_threads(count)


def test_the_builtin_engine_has_no_gpu(tmp_path):
    options = ["--engine=builtin", "--device=gpu", "--threads=2", "-o", tmp_path / "out"]
    assert "runs on the CPU only" in error_of(hoomd_avm("run", "spreading", *options, check=False))


def test_the_default_keeps_to_the_affinity():
    body = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); print(avm.threads())"
    assert script(body, environment={"OMP_NUM_THREADS": ""}) == ["1"]


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/a/b\n", {"a/b/cpu.max": "max 100000", "a/cpu.max": "150000 100000"}, 1),
        ("0::/\n", {"cpu.max": "50000 100000"}, 1),
        ("0::/a\n", {"a/cpu.max": "max 100000", "b/cpu.max": "100000 100000"}, None),
        (
            "5:memory:/a\n4:cpu,cpuacct:/a\n",
            {"cpu,cpuacct/cpu.cfs_quota_us": "100000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("4:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_cgroup_quotas(tmp_path, groups, files, limit):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert _core.usable_cores(str(tmp_path)) == (limit or len(os.sched_getaffinity(0)))


def test_threads_without_a_core_hold_nothing_up():
    """At barriers, three threads on one core would take many times as long as one."""
    body = f"""
import time
os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
simulation, seconds = start("builtin", "confluent", {LARGE}), {{1: 0, 3: 0}}
for count in (1, 3) * 5:
    avm.set_threads(count)
    began = time.process_time()
    simulation.advance(40)
    seconds[count] += time.process_time() - began
print(seconds[3] / seconds[1])
"""
    assert float(*script(body, environment={"OPENBLAS_NUM_THREADS": "1"})) < 1.5
