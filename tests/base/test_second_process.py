"""The process that shares the work of `analyze`."""

import os
import signal
import subprocess
import sys

import numpy as np

BOTH_WAYS = """
import hoomd_avm
from hoomd_avm._base import workers

pools, processes = [], workers.processes
workers.processes = lambda count: pools.append(count) or processes(count)
for threads in (2, 1):
    hoomd_avm.set_threads(threads)
    hoomd_avm.report.analyze("tracks.csv", str(threads), pixel_size=1, frame_interval=1)
    print(len(pools), "pools")
    pools.clear()
"""
BEGUN = """
import os, time
from pathlib import Path
import hoomd_avm
from hoomd_avm._base.workers import second_process

def begun(worker, *task):
    result = worker.start(*task)
    while not Path("begun").exists():
        time.sleep(0.01)
    return result

hoomd_avm.set_threads(2)
"""
FAILING = """
def fail():
    Path("begun").touch()
    raise ValueError(f"in {os.getpid()}")

with second_process("math") as worker:
    try:
        begun(worker, fail)()
    except ValueError as error:
        print(error, flush=True)
    time.sleep(60)
"""
KILLED = """
def square(number, parent=os.getpid()):
    if os.getpid() != parent:
        Path("begun").touch()
        os._exit(1)
    return number**2

with second_process("math") as worker:
    print(begun(worker, square, 2)(), worker.start(square, 3)())
"""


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
    assert [line for line in done.stdout.splitlines() if "pools" in line] == ["1 pools", "0 pools"]
    one, two = (
        {path.name: path.read_bytes() for path in (tmp_path / name).rglob("*.*")} for name in "12"
    )
    assert {"report.html", "fronts.png", "map-speed.png", "correlation.png"} <= set(one)
    assert [name for name in one | two if one.get(name) != two.get(name)] == []


def test_an_error_comes_back_and_the_worker_ends_with_its_parent(tmp_path):
    command = [sys.executable, "-c", BEGUN + FAILING]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline().split()[1])
        parent.kill()
        assert worker != parent.pid
        try:
            # The pipe closes only once the worker, which holds it too, has ended.
            parent.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            os.kill(worker, signal.SIGKILL)
            raise


def test_the_tasks_of_a_killed_worker_are_done_without_it(tmp_path):
    command = [sys.executable, "-c", BEGUN + KILLED]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
    assert (done.stdout, done.stderr) == (b"4 9\n", b"")
