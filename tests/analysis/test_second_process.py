"""Each test has a fresh Python, since one with other threads does not fork."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from hoomd_avm import _core, set_threads

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

BOTH_WAYS = """
import os, sys
import hoomd_avm
from hoomd_avm.cli import command

forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
for threads in (2, 1):
    hoomd_avm.set_threads(threads)
    options = ["-o", str(threads), "--pixel-size", "1", "--frame-interval", "1h"]
    command.main(["analyze", "tracks.csv", *options], standalone_mode=False)
    print(len(forks), "forks")
    forks.clear()
"""
FAILING = """
import os, time
import hoomd_avm
from hoomd_avm.analysis._worker import second_process

def fail():
    os.write(has_begun, b".")
    raise ValueError(f"in {os.getpid()}")

begun, has_begun = os.pipe()
hoomd_avm.set_threads(2)
with second_process() as worker:
    result = worker.start(fail)
    os.read(begun, 1)
    try:
        result()
    except ValueError as error:
        print(error, flush=True)
    time.sleep(60)
"""
KILLED = """
import multiprocessing, os, time
import hoomd_avm
from hoomd_avm.analysis._worker import second_process

def square(number, parent=os.getpid()):
    if os.getpid() != parent:
        os._exit(1)
    return number**2

hoomd_avm.set_threads(2)
with second_process() as worker:
    result = worker.start(square, 2)
    while multiprocessing.active_children():
        time.sleep(0.01)
    print(result(), worker.start(square, 3)())
"""


@pytest.fixture(autouse=True)
def _needs_threads():
    set_threads(2)
    count = _core.thread_count()
    set_threads(None)
    if count < 2:
        pytest.skip("the core was built without threads")


def test_the_report_is_the_same_with_and_without(tmp_path):
    rng = np.random.default_rng(0)
    points = 10.0 * np.mgrid[-6:7, -6:7].reshape(2, -1).T
    points = points[np.hypot(*points.T) < 62]
    rows = [
        (t, k, *(point * (1 + t / 8) + rng.normal(size=2)))
        for t in range(5)
        for k, point in enumerate(points)
    ]
    np.savetxt(tmp_path / "tracks.csv", rows, "%g", ",", header="frame,id,x,y", comments="")
    done = subprocess.run(
        [sys.executable, "-c", BOTH_WAYS], cwd=tmp_path, capture_output=True, text=True
    )
    assert [line for line in done.stdout.splitlines() if "forks" in line] == ["1 forks", "0 forks"]
    one, two = (
        {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")} for name in "12"
    )
    assert {"report.html", "fronts.png", "map-speed.png", "correlation.png"} <= set(one)
    assert [name for name in one | two if one.get(name) != two.get(name)] == []


def test_an_error_comes_back_and_the_worker_ends_with_its_parent():
    with subprocess.Popen([sys.executable, "-c", FAILING], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline().split()[1])
        parent.kill()
        assert worker != parent.pid
        try:
            # The pipe closes only once the worker, which holds it too, has ended.
            parent.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            raise


def test_the_tasks_of_a_killed_worker_are_done_without_it():
    done = subprocess.run([sys.executable, "-c", KILLED], capture_output=True, timeout=60)
    assert (done.stdout, done.stderr) == (b"4 9\n", b"")
