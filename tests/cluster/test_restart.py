"""Runs that are stopped, killed or starved of disk, and go on."""

import resource
import signal
import subprocess
import time

import pytest
from runs import (
    CLEAN_ENVIRONMENT,
    LIVELY,
    assert_same_trajectory,
    error_of,
    frames,
    hoomd_avm,
    python_command,
    settings,
)

from hoomd_avm import assay
from hoomd_avm.assay._frames import read_checkpoint

CHANGES = LIVELY | {"types.cell.division_rate": 0.05, "time.duration_h": 8.0}
STEPS, ENDLESS_STEPS = 1600, 2_000_000


def arguments(folder, engine="builtin", *more):
    options = ["--no-report", "--engine", engine, "-o", folder]
    return ["run", "spreading", *settings(CHANGES), *options, *more]


def endless(folder):
    """A run that outlasts any test, on any machine, and has no edge to reach."""
    hours = f"--hours={ENDLESS_STEPS * assay.load('confluent').time.dt_h}"
    return ["run", "confluent", "--cells=2000", hours, "--no-report", "-o", folder]


def launch(*arguments, ranks=None):
    return subprocess.Popen(
        python_command("-m", "hoomd_avm", *arguments, ranks=ranks),
        env=CLEAN_ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.001)


def size_of(path):
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return -1


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The uninterrupted run."""
    folder = tmp_path_factory.mktemp("whole")
    assay.run(assay.load("spreading", CHANGES), folder, "builtin")
    return folder


@pytest.mark.parametrize("checkpoint_every", ["0", "0.05"])
def test_sigkill_again_and_again_changes_no_bit(engine, tmp_path, whole, checkpoint_every):
    command = arguments(tmp_path, engine, "--resume", "--checkpoint-every", checkpoint_every)
    full = size_of(whole / "trajectory.gsd")
    for share in (0, 0.2, 0.4, 0.6):
        with launch(*command) as process:
            wait_until(lambda s=share: size_of(tmp_path / "trajectory.gsd") >= s * full, process)
            process.kill()
        assert process.returncode == -signal.SIGKILL
    hoomd_avm(*command)
    assert_same_trajectory(whole, tmp_path, 0)


def test_sigkill_before_the_first_checkpoint(tmp_path, whole):
    with launch(*arguments(tmp_path)) as process:
        wait_until(lambda: size_of(tmp_path / "trajectory.gsd") > 200_000, process)
        process.kill()
    assert not (tmp_path / "checkpoint.gsd").exists()
    hoomd_avm(*arguments(tmp_path, "builtin", "--resume"))
    assert_same_trajectory(whole, tmp_path, 0)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_writes_a_checkpoint(engine, tmp_path, whole, number):
    with launch(*arguments(tmp_path, engine)) as process:
        wait_until(lambda: size_of(tmp_path / "trajectory.gsd") > 200_000, process)
        process.send_signal(number)
        assert "--resume" in process.stdout.read()
    assert process.returncode == 128 + number
    assert 0 < read_checkpoint(tmp_path / "checkpoint.gsd").step < STEPS
    hoomd_avm(*arguments(tmp_path, engine, "--resume"))
    assert_same_trajectory(whole, tmp_path, 0)


@pytest.mark.mpi
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_to_mpirun_writes_a_checkpoint(tmp_path, number):
    # mpirun waits a second before it passes SIGTERM on.
    with launch(*endless(tmp_path), ranks=2) as process:
        wait_until(lambda: size_of(tmp_path / "trajectory.gsd") > 300_000, process)
        process.send_signal(number)
        process.communicate()
    assert 0 < read_checkpoint(tmp_path / "checkpoint.gsd").step < ENDLESS_STEPS


def test_a_wall_time_writes_a_checkpoint(tmp_path):
    result = hoomd_avm(*endless(tmp_path), "--engine=builtin", "--wall-time=2s")
    assert f"at step {read_checkpoint(tmp_path / 'checkpoint.gsd').step}." in result.stdout


@pytest.mark.parametrize("preset", ["spreading", "confluent"])
def test_a_finished_run_can_be_resumed_or_lengthened(engine, tmp_path, preset):
    def run(folder, steps):
        dt = assay.load(preset).time.dt_h
        changes = {
            "start.cells": 100,
            "output.exchanges": True,
            "time.duration_h": steps * dt,
            "time.frame_interval_h": 20 * dt,
        }
        return assay.run(assay.load(preset, changes), tmp_path / folder, engine, resume=True)

    run("whole", 70)
    for steps in (0, 0, 20, 33, 33, 40, 70, 70):
        assert run("pieces", steps).finished
    assert_same_trajectory(tmp_path / "whole", tmp_path / "pieces", 0)
    with pytest.raises(ValueError, match="already run 70 steps"):
        run("pieces", 50)


def test_a_trajectory_that_fills_the_disk_leaves_the_checkpoint_good(tmp_path, whole):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    command = arguments(tmp_path, "builtin", "--resume", "--checkpoint-every=0")
    message = error_of(hoomd_avm(*command, check=False, preexec_fn=limit_file_size))
    assert f"cannot write {tmp_path / 'trajectory.gsd'}" in message
    assert "checkpoint is intact" in message
    hoomd_avm(*command)
    assert_same_trajectory(whole, tmp_path, 0)


def test_a_checkpoint_that_finds_the_disk_full_leaves_the_last_one_good(tmp_path, whole):
    hoomd_avm(*arguments(tmp_path, "builtin", "--steps=90"))
    good = (tmp_path / "checkpoint.gsd").read_bytes()
    (tmp_path / "checkpoint.gsd.partial").symlink_to("/dev/full")
    message = error_of(hoomd_avm(*arguments(tmp_path, "builtin", "--resume"), check=False))
    assert f"cannot write {tmp_path / 'checkpoint.gsd'}" in message
    assert (tmp_path / "checkpoint.gsd").read_bytes() == good
    hoomd_avm(*arguments(tmp_path, "builtin", "--resume"))
    assert_same_trajectory(whole, tmp_path, 0)


def test_results_are_replaced_only_when_asked(tmp_path):
    small = {"start.cells": 50, "time.duration_h": 0.1}
    first, second = (assay.load("spreading", small | {"types.cell.K": K}) for K in (1.0, 2.0))
    assay.run(first, tmp_path, "builtin")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match="already holds a run"):
        assay.run(second, tmp_path, "builtin")
    with pytest.raises(ValueError, match=r"types\.cell\.K was 1\.0 and is now 2\.0"):
        assay.run(second, tmp_path, "builtin", resume=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    assay.run(second, tmp_path, "builtin", overwrite=True)
    assert assay.load(tmp_path / "assay.toml") == second
    assert len(frames(tmp_path)) == 2


def test_a_damaged_checkpoint_is_named(tmp_path):
    small = assay.load("spreading", {"start.cells": 50, "time.duration_h": 0.1})
    assay.run(small, tmp_path, "builtin")
    checkpoint = tmp_path / "checkpoint.gsd"
    checkpoint.write_bytes(checkpoint.read_bytes()[:3000])
    with pytest.raises(ValueError, match=r"checkpoint\.gsd is damaged"):
        assay.run(small, tmp_path, "builtin", resume=True)


def test_two_runs_cannot_share_a_folder(tmp_path):
    command = [*endless(tmp_path), "--engine=builtin", "--resume"]
    with launch(*command) as process:
        wait_until((tmp_path / "trajectory.gsd").exists, process)
        result = hoomd_avm(*command, check=False)
        process.kill()
    assert "another run is writing" in error_of(result)


def test_ranks_that_hoomd_does_not_see_are_refused(tmp_path):
    # As under a launcher whose MPI is not HOOMD's, or with no HOOMD at all.
    options = {"environment": {"MV2_COMM_WORLD_SIZE": "4"}, "check": False}
    message = error_of(hoomd_avm("run", "spreading", "-o", tmp_path / "out", **options))
    assert "4 ranks were started" in message or "needs HOOMD-blue" in message
    assert not (tmp_path / "out").exists()


def test_replicas_on_local_cores_stop_and_resume(engine, tmp_path, whole):
    command = arguments(tmp_path, engine, "--replicas=3", "--seed=0", "--resume")
    with launch(*command) as process:
        wait_until(lambda: size_of(tmp_path / "replica-000" / "trajectory.gsd") > 0, process)
        process.terminate()
        assert "replicas are unfinished" in process.stdout.read()
    assert process.returncode == 128 + signal.SIGTERM
    hoomd_avm(*command)
    seeds = [assay.load(folder / "assay.toml").seed for folder in sorted(tmp_path.iterdir())]
    assert seeds == [0, 1, 2]
    assert_same_trajectory(whole, tmp_path / "replica-001", 0)
