"""The Simulation object."""

import io

import numpy as np
import pytest
from PIL import Image
from rule_book import assert_same_table, everything, opened

import hoomd_avm as avm
from hoomd_avm import assay


def test_it_goes_the_way_of_a_run(engine, tmp_path):
    simulation = opened(engine, "spreading", {"output.precision": "double", "time.duration_h": 0.3})
    assay.run(simulation.assay, tmp_path, engine)
    simulation.advance(hours=0.1)
    simulation.advance(steps=40)
    frame, written = simulation.frame(), avm.io.read(tmp_path)[-1]
    assert (simulation.step, simulation.time, frame.time) == (60, 0.3, 0.3)
    for name in ("ids", "parents", "is_rim", "positions", "velocities"):
        np.testing.assert_array_equal(getattr(frame, name), getattr(written, name))


def test_set_acts_like_a_stage(engine):
    change = {"types.cell.K": 3.0, "inertial.beta_per_h": 10.0}
    staged = opened(engine, "spreading", {"stages": [{"start_h": 0.1, "set": change}]})
    staged.advance(hours=0.2)
    by_hand = opened(engine, "spreading")
    by_hand.advance(hours=0.1)
    by_hand.set(change)
    by_hand.advance(hours=0.1)
    assert_same_table(by_hand.table(), staged.table())
    assert by_hand.assay.types["cell"].K == staged.assay.types["cell"].K == 3
    for wrong in ({"start.cells": 5}, {"types.cell.K": -1}, {"time.dt_h": 0.001}):
        with pytest.raises(ValueError, match=next(iter(wrong))):
            by_hand.set(wrong)
    assert_same_table(by_hand.table(), staged.table())


@pytest.mark.parametrize("preset", ["confluent", "spreading"])
def test_a_saved_one_goes_on_to_the_last_digit(engine, preset, tmp_path):
    path, simulation = tmp_path / "state.gsd", opened("builtin", preset)
    simulation.add_rule(everything)
    simulation.advance(steps=45)
    simulation.save(path)
    same = assay.Simulation.load(path, engine=engine)
    assert_same_table(same.table(), simulation.table())
    with pytest.raises(ValueError, match="saved with the rules everything"):
        same.advance(steps=1)
    same.add_rule(everything)
    branch = assay.Simulation.load(path, {"seed": 9}, engine, rules=[everything])
    for each in (simulation, same, branch):
        each.advance(steps=20)
    assert_same_table(same.table(), simulation.table(), 1e-11 * (engine == "hoomd"))
    assert abs(branch.table()["x"] - same.table()["x"]).max() > 1e-4
    assay.Simulation.load(path, engine=engine, rules=[]).advance(steps=1)
    assert "signal" in avm.io.read(path)[0].fields


def test_a_notebook_shows_the_tissue():
    picture = np.asarray(Image.open(io.BytesIO(opened("builtin")._repr_png_())).convert("L"))
    assert 0.3 < (picture < 250).mean() < 0.95


def test_active_and_passive_types_mix(engine):
    first, second = assay.load("sorting").types
    free = {f"types.{name}.{key}": 0.0 for name in (first, second) for key in ("K", "Gamma")}
    own = {f"types.{first}.v0_um_per_h": 0.0, f"types.{second}.v0_um_per_h": 0.3}
    own |= {f"types.{first}.D_r_per_h": 1.0, f"types.{second}.D_r_per_h": 0.0}
    tensions = {f"Lambda.{a}.{b}": 0.0 for a, b in [(first,) * 2, (first, second), (second,) * 2]}
    coreless = {"mechanics.core_stiffness": 0.0, "mechanics.core_diameter_um": 0.0}
    tensions["interface_tension"] = None
    simulation = opened(engine, "sorting", free | own | tensions | coreless)
    before = simulation.table()
    simulation.advance(steps=10)
    table = simulation.table()
    is_active = table["type"] == second
    np.testing.assert_allclose(np.hypot(table["vx"], table["vy"]), 0.3 * is_active, atol=1e-12)
    np.testing.assert_array_equal(abs(table["polarity"] - before["polarity"]) < 1e-12, is_active)


def test_inertial_motility_by_type_equals_that_of_the_section():
    values = {"alpha_per_h": 2.0, "beta_per_h": 7.0, "sigma0_um_per_h2": 50.0, "tau_h": 0.2}
    # A sheet, since the rim keeps the section's values.
    sheet = {"start.shape": "sheet", "rim": None, "start.margin_um": None, "start.aspect": 1.0}
    sheet |= {"Lambda.cell.rim": None}
    tables = []
    for owner in ("inertial", "types.cell"):
        own = {f"{owner}.{key}": value for key, value in values.items()}
        simulation = opened("builtin", "spreading", sheet | own)
        simulation.advance(steps=20)
        tables.append(simulation.table())
    assert_same_table(*tables)
    with pytest.raises(ValueError, match=r"types.cell.beta_per_h needs \[inertial\]"):
        assay.load("confluent", {"types.cell.beta_per_h": 1.0})


def test_a_tissue_that_has_blown_up_can_be_looked_at(engine):
    simulation = opened(engine)
    simulation.add_field("fx", 1e7 * (simulation.table().index == 5))
    with pytest.raises(RuntimeError, match="blew up: cell 5"):
        simulation.advance(steps=10)
    assert simulation.table()["vx"].idxmax() == 5
