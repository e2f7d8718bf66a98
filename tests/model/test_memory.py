"""What a simulation remembers, through errors, changes, files and resuming."""

import warnings

import gsd.hoomd
import numpy as np
import pytest

import hoomd_avm as avm
from hoomd_avm import assay, io
from hoomd_avm.cli import command

SHEET = {"start.cells": 64, "time.duration_h": 0.4, "time.frame_interval_h": 0.1}


def tick(cells, dt):
    cells["clock"] += dt
    cells.divide(cells.random() < 0.01)


FRESH_FORCES = "an overdamped step that is taken up again has the forces from after its first rules"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("preset", ["spreading", "confluent"])
def test_no_history_of_mishaps_changes_the_path(engine, tmp_path, preset, seed):
    rng, slips = np.random.default_rng(seed), []

    def careless(cells, dt):
        if slips:
            raise slips.pop()
        cells["calls"] += 1

    def begin():
        simulation = assay.Simulation(preset, SHEET | {"relax": None, "time.dt_h": 0.005}, engine)
        for name, rule, period in (("clock", tick, 3), ("calls", careless, 6)):
            simulation.add_field(name)
            simulation.add_rule(rule, period)
        return simulation

    simulation, path = begin(), tmp_path / "state.gsd"
    for action in rng.choice(["advance", "fail", "set", "field", "load", "load late"], 40):
        if action == "advance":
            simulation.advance(steps=int(rng.integers(8)))
        elif action == "fail":
            slips.append([ValueError(), KeyboardInterrupt()][rng.integers(2)])
            with pytest.raises((avm.RuleError, KeyboardInterrupt)):
                simulation.advance(steps=7)
        elif action == "set":
            simulation.set({})
        elif action == "field":
            simulation.add_field("spare", 1.0)
        else:
            simulation.save(path)
            rules = [tick, careless] if action == "load" else None
            simulation = assay.Simulation.load(path, engine=engine, rules=rules)
            if not rules:
                simulation.save(path)
                simulation.add_rule(tick, 3)
                simulation.add_rule(careless, 6)
    simulation.advance(steps=1)
    (unbroken := begin()).advance(steps=simulation.step)
    found, right = (each.table()[["clock", "calls", "x", "y"]] for each in (simulation, unbroken))
    assert len(right) > 64 and list(found.index) == list(right.index)
    np.testing.assert_allclose(found[["clock", "calls"]], right[["clock", "calls"]], atol=1e-12)
    if preset == "confluent" and not np.allclose(found, right, rtol=0, atol=1e-9):
        pytest.xfail(FRESH_FORCES)
    np.testing.assert_allclose(found, right, rtol=0, atol=1e-9)


def test_a_period_that_falls_back_to_the_default_is_warned_of(tmp_path):
    simulation = assay.Simulation("confluent", SHEET, "builtin")
    simulation.add_rule(tick, 100)
    simulation.save(tmp_path / "state.gsd")
    with pytest.warns(UserWarning, match="period of 100 steps, and now has 10"):
        assay.Simulation.load(tmp_path / "state.gsd").add_rule(tick)


def test_the_assay_of_a_run_with_rules_says_so(tmp_path):
    options = {"engine": "builtin", "rules": [tick], "fields": {"clock": 0}}
    assay.run(assay.load("confluent", SHEET), tmp_path, **options)
    file = tmp_path / "assay.toml"
    with pytest.warns(UserWarning, match="tick.*does not hold"):
        assay.run(file, tmp_path / "a", "builtin")
    with pytest.warns(UserWarning, match="tick.*does not hold"):
        command.main(["run", str(file), "-o", str(tmp_path / "b"), "--no-report"], "", "", False)
    with warnings.catch_warnings(action="error"):
        assay.run(file, tmp_path / "c", **options)


def test_pandas_values_go_by_id_in_a_rule():
    simulation = assay.Simulation("confluent", SHEET, "builtin")
    x = simulation.table()["x"]

    def fill(cells, dt):
        cells.add_field("place", x.sort_values())
        cells.remove(x.sort_values() > 3)

    simulation.add_rule(fill)
    simulation.advance(steps=1)
    assert simulation.table()["place"].to_dict() == x[x <= 3].to_dict() != x.to_dict()


def test_a_field_with_the_name_of_a_parameter_is_warned_of():
    with pytest.warns(UserWarning, match="does not set the model's D_r"):
        assay.Simulation("confluent", SHEET, "builtin").add_field("D_r", 1.0)


def test_gsd_reads_every_frame_when_a_field_comes_late(tmp_path):
    def late(cells, dt):
        if cells.step == 20:
            cells.add_field("dye", 2.0)
            cells["A0"] = 1.1
        cells.divide(cells["id"] == cells.step)

    assay.run(assay.load("confluent", SHEET), tmp_path, "builtin", rules=[late])
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as file:
        for frame in (file[k] for k in (4, 0, 2, 3)):
            for name in ("dye", "A0"):
                assert len(frame.log[f"particles/hoomd_avm/fields/{name}"]) == frame.particles.N
    dyes = [frame.fields["dye"].mean() for frame in io.read(tmp_path)]
    np.testing.assert_array_equal(dyes, [np.nan] * 3 + [2, 2])
