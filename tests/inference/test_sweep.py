import os
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import CLEAN_ENVIRONMENT, hoomd_avm, python_command, settings

from hoomd_avm import analysis, assay, inference, io
from hoomd_avm.cli import command
from hoomd_avm.cli._sweep import varied

P0, V0 = "types.cell.p0", "overdamped.v0_um_per_h"
SMALL = {"start.cells": 40, "time.duration_h": 0.4, "time.frame_interval_h": 0.2}
QUICK = {"engine": "builtin", "workers": 1, "report": False, "progress": False}


def sweep(folder, vary, changes=None, **options):
    base = assay.load("confluent", SMALL | (changes or {}))
    return inference.sweep(base, folder, vary, **QUICK | options)


def values(table, quantity):
    return table[table["quantity"] == quantity]["value"].tolist()


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.glob("runs/*/result.json")}


def test_the_table_holds_what_single_runs_give(tmp_path):
    table = sweep(tmp_path / "s", {P0: [3.7, 3.9], V0: np.array([0.1, 0.4])}, replicas=2)
    assay.run(assay.load("confluent", SMALL | {P0: 3.9, V0: 0.1, "seed": 2}), tmp_path, "builtin")
    own = table[(table[P0] == 3.9) & (table[V0] == 0.1) & (table["seed"] == 2)]
    found = own.set_index("quantity")
    for name, (value, unit) in analysis.measure(io.read(tmp_path)).summary.items():
        assert (found.at[name, "value"], found.at[name, "unit"]) == (value, unit)
    last = analysis.Cells(io.read(tmp_path)[-1]).shape_indices.mean()
    assert found.at["shape index at the end", "value"] == pytest.approx(last)
    assert len(set(values(table, "mean speed"))) == 8
    written = pd.read_csv(tmp_path / "s/tables/sweep.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(written, table, check_dtype=False)
    assert not list(tmp_path.glob("s/**/*.gsd"))


def test_a_grid_grows_without_repeating_a_run(tmp_path):
    sweep(tmp_path / "a", {P0: [3.8]})
    before = stamps(tmp_path / "a")
    # The preset's own speed is 0.1.
    larger = {P0: [3.7, 3.8], V0: [0.1, 0.2]}
    grown = sweep(tmp_path / "a", larger, replicas=2, resume=True)
    assert len(stamps(tmp_path / "a")) == 8
    assert before.items() <= stamps(tmp_path / "a").items()
    pd.testing.assert_frame_equal(grown, sweep(tmp_path / "b", larger, replicas=2))
    kept = sweep(tmp_path / "a", {P0: [3.8]}, resume=True, keep_trajectories=True)
    assert len(io.read(tmp_path / "a" / kept["run"][0])) == 3


def test_failures_are_recorded_and_the_rest_go_on(tmp_path):
    with pytest.warns(UserWarning, match="3 of 4 runs failed"):
        table = sweep(tmp_path, {V0: [5000000, 0.1], "types.cell.K": [2, 1e6]})
    reasons = table.drop_duplicates("run")["failure"].tolist()
    assert "blew up" in reasons[0] and "unstable" in reasons[1] and reasons[2] == ""
    assert values(table, "cells at the end") == [40]


def test_a_mended_rule_is_tried_again(tmp_path):
    def rule(cells, dt):
        cells["v0"] = speed

    speed = np.nan
    with pytest.warns(UserWarning, match="rule"):
        sweep(tmp_path, {P0: [3.8]}, rules=[rule])
    speed = 0.2
    assert set(sweep(tmp_path, {P0: [3.8]}, rules=[rule], resume=True)["failure"]) == {""}


def test_a_run_that_cannot_be_measured_is_kept(tmp_path):
    def measure(run):
        return {"own": own}

    own = "many"
    with pytest.warns(UserWarning, match="could not be measured.*one number for 'own'"):
        sweep(tmp_path, {P0: [3.8]}, measure=measure)
    assert list(tmp_path.glob("runs/*/trajectory.gsd"))
    own = 7
    assert values(sweep(tmp_path, {P0: [3.8]}, measure=measure, resume=True), "own") == [7]


def test_rules_and_own_measurements_reach_other_processes(tmp_path):
    def tick(cells, dt):
        cells["clock"] += dt

    def measure(run):
        return {"clock": run[-1].fields["clock"].mean(), "process": os.getpid()}

    options = {"rules": [(tick, 5)], "fields": {"clock": 1.0}, "measure": measure, "workers": 2}
    table = sweep(tmp_path, {"time.duration_h": [0.2, 0.4]}, **options)
    assert values(table, "clock") == pytest.approx([1.2, 1.4])
    assert os.getpid() not in values(table, "process")


def test_nothing_is_replaced_or_mixed_up_unasked(tmp_path):
    sweep(tmp_path, {P0: [3.8]})
    (tmp_path / "runs" / "notes.txt").write_text("mine")
    for options, cause in [
        ({}, "already holds runs"),
        ({"resume": True, "changes": {"types.cell.K": 3.0}}, "K was 2.0 and is now 3.0"),
        ({"resume": True, "rules": [lambda cells, dt: None]}, "rules"),
        ({"resume": True, "fields": {"a": 1.0}}, "fields"),
        ({"resume": True, "overwrite": True}, "not both"),
    ]:
        with pytest.raises(ValueError, match=cause):
            sweep(tmp_path, {P0: [3.8]}, **options)
    old = stamps(tmp_path)
    sweep(tmp_path, {P0: [3.9]}, overwrite=True)
    assert len(stamps(tmp_path)) == 1 and not old.keys() & stamps(tmp_path).keys()
    assert (tmp_path / "runs" / "notes.txt").exists()
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "report.html").write_text("mine")
    with pytest.raises(ValueError, match=r"report\.html exists"):
        sweep(tmp_path / "other", {P0: [3.8]}, resume=True)


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"types.cell.po": [1]}, "not a known key"),
        ({P0: [3.8, -1]}, "greater than 0"),
        ({P0: [4, 4.0]}, "the same run"),
        ({P0: 3.8}, "needs a list"),
        ({"seed": [1, 2]}, "--replicas"),
        ({}, "at least one key"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(tmp_path, vary, cause):
    with pytest.raises(ValueError, match=cause):
        sweep(tmp_path / "out", vary)
    assert not (tmp_path / "out").exists()


def test_values_as_they_are_typed():
    assert varied("a = 1, 2.5,.5") == ("a", [1, 2.5, 0.5])
    assert varied("a=long,none") == ("a", ["long", None])
    assert varied("a=[0, 1],[2, 3]") == ("a", [[0, 1], [2, 3]])
    assert varied("a=-0.1:0.2:4") == ("a", [-0.1, 0, 0.1, 0.2])
    assert [type(value) for value in varied("a=100:300:3")[1]] == [int] * 3
    for text in ("a", "a=", "a=1,,2", "a=1:2", "a=1:2:0.5", "a=1:2:1"):
        with pytest.raises(ValueError, match="a"):
            varied(text)


@given(st.floats(-1e3, 1e3), st.floats(-1e3, 1e3), st.integers(2, 30))
def test_even_steps_are_numpys(low, high, count):
    found = varied(f"a={low!r}:{high!r}:{count}")[1]
    assert found == pytest.approx(np.linspace(low, high, count), abs=1e-8)


def test_the_report_shows_text_as_text(tmp_path, monkeypatch, capsys):
    # Drawing every quantity would take seconds.
    monkeypatch.setattr(
        "hoomd_avm.inference._sweep.summary_of",
        lambda result: {"mean speed": result.summary["mean speed"]},
    )
    common = ["sweep", "confluent", "--engine=builtin", "--workers=1", *settings(SMALL)]
    grid = ["--vary", "name=<b>$x^{$,=1+1", f"--vary={V0}=0.2,5000000,0.1"]
    with pytest.warns(UserWarning, match="2 of 6 runs failed"):
        command.main([*common, *grid, "-o", str(tmp_path)], standalone_mode=False)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;" in page and "<b>" not in page and "blew up" in page
    assert page.count("<img") == len(list(tmp_path.glob("figures/*.png"))) == 2
    assert "\n'=1+1," in (tmp_path / "tables/sweep.csv").read_text("utf-8")
    assert "report.html" in capsys.readouterr().out


def test_a_stop_in_the_middle_of_a_run_changes_nothing(tmp_path):
    calls = iter(range(1000))
    stopped = sweep(tmp_path / "a", {P0: [3.7, 3.8, 3.9]}, should_stop=lambda: next(calls) > 4)
    assert stopped["failure"].tolist()[-3:] == ["", "unfinished", "unfinished"]
    assert len(list(tmp_path.glob("a/runs/*/checkpoint.gsd"))) == 1
    resumed = sweep(tmp_path / "a", {P0: [3.7, 3.8, 3.9]}, resume=True)
    pd.testing.assert_frame_equal(resumed, sweep(tmp_path / "b", {P0: [3.7, 3.8, 3.9]}))


def test_resuming_after_a_kill(tmp_path):
    words = ["-m", "hoomd_avm", "sweep", "confluent", "-o", tmp_path / "a", "--engine=builtin"]
    words += [*settings(SMALL), f"--vary={P0}=3.7:3.9:3", "--replicas=12", "--workers=2"]
    options = {"env": CLEAN_ENVIRONMENT, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(python_command(*words, "--no-report"), **options) as process:
        while len(stamps(tmp_path / "a")) < 2:
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
        # The pipe ends only when the workers have gone too.
        process.stdout.read()
    before = stamps(tmp_path / "a")
    assert len(before) < 36
    resumed = sweep(tmp_path / "a", {P0: [3.7, 3.8, 3.9]}, replicas=12, resume=True)
    assert before.items() <= stamps(tmp_path / "a").items()
    whole = sweep(tmp_path / "b", {P0: [3.7, 3.8, 3.9]}, replicas=12)
    pd.testing.assert_frame_equal(resumed, whole)


@pytest.mark.mpi
def test_partitions_share_the_grid(tmp_path):
    grid = [f"--vary={V0}=0.1,5000000,0.2", *settings(SMALL), "--no-report"]
    result = hoomd_avm("sweep", "confluent", *grid, "-o", tmp_path / "a", ranks=2)
    assert result.stdout.count("1 of 3 runs failed") == 1
    table = pd.read_csv(tmp_path / "a/tables/sweep.csv")
    assert table.dropna(subset="failure")[V0].tolist() == [5000000]
    alone = sweep(tmp_path / "b", {V0: [0.1, 0.2]})
    assert values(table, "MSD at the end") == pytest.approx(values(alone, "MSD at the end"))


@pytest.mark.mpi
def test_ranks_idle_if_a_tissue_is_too_small_for_them(tmp_path):
    def swept(values, *more, **options):
        grid = [f"--vary={V0}={values}", *settings(SMALL), "--no-report", "--resume"]
        return hoomd_avm("sweep", "confluent", *grid, *more, "-o", tmp_path, ranks=2, **options)

    swept("0.1,0.2")
    assert "1 of 3 runs failed" in swept("0.1,0.2,0.3", "--ranks-per-run=2").stdout
    assert "All 3 runs are done" in swept("0.1,0.2,0.3").stdout
    refusal = swept("0.1", "--ranks-per-run=3", check=False)
    assert refusal.returncode and "must divide the 2" in refusal.stderr
