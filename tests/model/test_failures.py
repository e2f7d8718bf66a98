"""A rule that goes wrong says where, and costs nothing that was saved."""

import numpy as np
import pytest
from rule_book import assert_same_table, everything, opened
from runs import assert_same_trajectory, frames

import hoomd_avm as avm
from hoomd_avm import assay


def for_cell_17(name, value):
    return lambda cells: cells.__setitem__(name, np.where(cells["id"] == 17, value, cells[name]))


MISTAKES = {
    "raised ZeroDivisionError in line": lambda cells: 1 / 0,
    "signal of cell 17 to NaN": for_cell_17("signal", np.nan),
    "fx of cell 17 to inf": for_cell_17("fx", np.inf),
    "A0 of cell 17 to -2, and it must be positive": for_cell_17("A0", -2),
    "K of cell 17 to -1": lambda cells: cells["K"].__setitem__(17, -1),
    r"signal needs .*\(100,\).* got the shape \(3,\)": lambda c: c.__setitem__("signal", [1, 2, 3]),
    "area can only be read": lambda cells: cells.__setitem__("area", 1),
    "no 'singal'. Did you mean signal": lambda cells: cells["singal"],
    "no type 'ras'": for_cell_17("type", "ras"),
    "True or False": lambda cells: cells.divide(cells["id"]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named_and_changes_nothing(engine, message):
    is_wrong = True

    def careless(cells, dt):
        cells["signal"] += 1
        if is_wrong and cells.step == 20:
            cells.remove(cells["id"] == 3)
            MISTAKES[message](cells)

    simulation, twin = opened(engine), opened(engine)
    for each in (simulation, twin):
        each.add_field("signal")
        each.add_rule(careless)
    with pytest.raises(avm.RuleError, match=f"At step 20, the rule careless .*{message}"):
        simulation.advance(steps=50)
    twin.advance(steps=20)
    assert_same_table(simulation.table(), twin.table())
    is_wrong = False
    for each in (simulation, twin):
        each.advance(steps=5)
    assert_same_table(simulation.table(), twin.table())


def test_a_run_resumes_after_a_mistake_but_only_with_its_rules(engine, tmp_path):
    chosen = opened("builtin", "spreading", {"time.duration_h": 0.4}).assay
    fails_at = None

    def rule(cells, dt):
        everything(cells, dt)
        assert cells.step != fails_at

    assay.run(chosen, tmp_path / "whole", engine, rules=[rule])
    fails_at, folder = 50, tmp_path / "pieces"
    with pytest.raises(avm.RuleError, match="At step 50, the rule rule raised AssertionError"):
        assay.run(chosen, folder, engine, rules=[rule], checkpoint_seconds=0)
    assert len(frames(folder)) == 3
    saved = {path: path.read_bytes() for path in folder.iterdir()}
    for rules in ([], [everything], [(rule, 5)]):
        with pytest.raises(ValueError, match="it ran with the rule rule every 10 steps, and now"):
            assay.run(chosen, folder, engine, rules=rules, resume=True)
    assert saved == {path: path.read_bytes() for path in folder.iterdir()}
    fails_at = None
    assay.run(chosen, folder, engine, rules=[rule], resume=True)
    assert_same_trajectory(tmp_path / "whole", folder, 0)


def test_what_is_no_rule_or_field_is_refused():
    simulation = opened("builtin")
    for message, mistake in {
        "must be a function": lambda: simulation.add_rule("grow"),
        "must take two arguments": lambda: simulation.add_rule(lambda cells: None),
        "at least 1 step": lambda: simulation.add_rule(everything, period=0),
        "'area' is built in": lambda: simulation.add_field("area"),
        "cannot name a field": lambda: simulation.add_field("a/b"),
        r"got the shape \(2,\)": lambda: simulation.add_field("a", [1, 2]),
        "'copy' or 'share'": lambda: simulation.add_field("a", daughters="halve"),
        "a of cell 0 to NaN": lambda: simulation.add_field("a", simulation.table()["x"].iloc[1:]),
        "either hours or steps": simulation.advance,
    }.items():
        with pytest.raises(ValueError, match=message):
            mistake()
    assert_same_table(simulation.table(), opened("builtin").table())
    simulation.add_rule(lambda cells, dt: simulation.advance(steps=1))
    with pytest.raises(avm.RuleError, match="only through its `cells`"):
        simulation.advance(steps=1)
