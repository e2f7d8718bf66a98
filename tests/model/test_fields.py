"""Fields follow their cells, and own values act as a type's would."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rule_book import assert_same_table, everything, opened
from scripts import sheet

from hoomd_avm import assay, geometry, io

STILL = {"overdamped.v0_um_per_h": 0.0, "overdamped.D_r_per_h": 0.0}
LOOSE = STILL | {"types.cell.K": 0.0, "types.cell.Gamma": 0.0, "Lambda.cell.cell": 0.0}


def test_daughters_copy_or_share(engine):
    simulation = opened(engine, "spreading", {"types.cell.division_rate": 3.0})
    founders = simulation.table().index
    simulation.add_field("founder", founders)
    simulation.add_field("dye", 1.0, daughters="share")
    # Past HOOMD's first sort.
    simulation.advance(steps=250)
    table = simulation.table()
    roots = table.index.to_series()
    while (roots > founders.max()).any():
        roots = roots.where(roots <= founders.max(), roots.map(table["parent"]))
    assert len(table) > len(founders) + 10
    np.testing.assert_array_equal(table["founder"], roots)
    np.testing.assert_array_equal(table.groupby("founder")["dye"].sum(), 1)
    assert (table.query("dye == 1")["age"] == simulation.time).all()
    assert table["age"].iloc[-1] == table["age"][table["parent"].iloc[-1]] < 0.5


def test_a_rule_divides_and_removes(engine):
    def once(cells, dt):
        cells.add_field("was", cells["id"])
        cells.divide(np.isin(cells["id"], [3, 40, 99]), axis=0.0, share=0.5)
        cells.remove(np.isin(cells["id"], [7, 99]))

    simulation = opened(engine, changes=LOOSE)
    simulation.add_rule(once, period=1000)
    simulation.advance(steps=1)
    table = simulation.table()
    assert table.index.tolist() == [*range(7), *range(8, 99), 100, 101]
    assert table.loc[100:, ["parent", "was"]].to_numpy().tolist() == [[3, 3], [40, 40]]
    assert table.query("A0 == 0.5").index.tolist() == [3, 40, 100, 101]
    assert table.loc[3, "y"] == table.loc[100, "y"]
    assert table.loc[3, "x"] != table.loc[100, "x"]


@pytest.mark.parametrize(
    ("name", "value", "changes"),
    [
        ("K", 3.0, {"types.cell.K": 3.0}),
        ("A0", 270.0, {"types.cell.A0_um2": 270.0}),
        ("P0", 3.7, {"types.cell.p0": 3.7}),
        ("Gamma", 1.0, {"types.cell.Gamma": 1.0, "types.cell.p0": 3.85}),
        ("v0", 0.4, {"overdamped.v0_um_per_h": 0.4}),
    ],
)
def test_an_own_value_for_all_equals_the_types(engine, name, value, changes):
    # One A0 for all would exert no force on a periodic sheet.
    preset = "spreading" if name == "A0" else "confluent"
    by_cell, by_type, plain = (opened(engine, preset, each) for each in ({}, changes, {}))
    by_cell.add_field(name, value)
    for simulation in (by_cell, by_type, plain):
        simulation.advance(steps=30)
    assert_same_table(by_cell.table(), by_type.table(), 1e-9)
    assert abs(by_cell.table()["x"] - plain.table()["x"]).max() > 1e-4


def test_free_cells_move_with_their_own_speed_and_force(engine):
    simulation = opened(engine, changes=LOOSE | {"overdamped.gamma": 2.0})
    v0, angle, fy = np.random.default_rng(0).uniform(0, 1, (3, 100))
    for name, values in {"v0": v0, "polarity": angle, "fy": fy}.items():
        simulation.add_field(name, values)
    simulation.advance(steps=3)
    expected = np.c_[v0 * np.cos(angle), v0 * np.sin(angle) + fy / 2]
    np.testing.assert_allclose(simulation.table()[["vx", "vy"]], expected, atol=1e-12)


@given(st.integers(0, 10**6), st.sampled_from([1.15, 4.0]))
def test_own_values_give_the_gradient_of_their_energy(seed, r_max):
    points, box = sheet(6, seed=seed)
    random = np.random.default_rng(seed)
    K, Gamma, A0, P0 = random.uniform([1, 0.1, 2, 5], [2, 1, 4, 8], (36, 4)).T

    def at(points):
        own = {"K": K, "Gamma": Gamma, "P0": P0}
        return geometry.vertex_forces(points, box, 1, 0.5, A0, -3, None, r_max, -3, own=own)

    def energy(points):
        cells = at(points)
        return (K * (cells.areas - A0) ** 2 + Gamma * (cells.perimeters - P0) ** 2).sum() / 2

    shift = 1e-6 * random.normal(size=points.shape)
    slope = (energy(points + shift) - energy(points - shift)) / 2
    assert (at(points).forces * shift).sum() == pytest.approx(-slope, abs=1e-10)


def test_a_rule_changes_types(engine):
    simulation = opened(engine, "sorting")
    first, second = simulation.assay.types
    simulation.set({f"types.{first}.v0_um_per_h": 0.0, f"types.{second}.K": 0.7})

    def convert(cells, dt):
        cells["type"][cells["x"] > 0] = second

    before = simulation.table()
    simulation.add_rule(convert, period=1000)
    simulation.advance(steps=1)
    converted = (before["x"] > 0) | (before["type"] == second)
    table = simulation.table()
    np.testing.assert_array_equal(table["type"], np.where(converted, second, first))
    np.testing.assert_array_equal(table["K"] == 0.7, converted)
    np.testing.assert_array_equal(table["v0"] > 0, converted)


@pytest.mark.hoomd
@pytest.mark.usefixtures("device")
@pytest.mark.parametrize("preset", ["confluent", "spreading"])
def test_the_engines_agree(preset):
    tables = []
    for engine in ("builtin", "hoomd"):
        simulation = opened(engine, preset)
        simulation.add_rule(everything, period=7)
        simulation.advance(steps=220)
        tables.append(simulation.table())
    assert_same_table(*tables, 1e-9)
    assert (tables[0]["parent"] >= 0).any()
    assert len(tables[0]) <= tables[0].index.max()


def test_fields_reach_the_trajectory(engine, tmp_path):
    def tick(cells, dt):
        cells["clock"] += dt
        cells["P0"] = 80 + cells["id"] % 2

    chosen = opened("builtin", "spreading", {"time.duration_h": 0.3}).assay
    assay.run(chosen, tmp_path, engine, rules=[(tick, 5)], fields={"clock": 1, "dye": (8, "share")})
    first, *later = io.read(tmp_path)
    for frame in later:
        fields = frame.cells.fields
        np.testing.assert_allclose(fields["clock"], 1 + frame.time, 1e-6)
        assert set(fields["P0"].round(3)) == {80, 81}
        assert fields["dye"].sum() == 8 * len(first.cells.ids)
    assert len(later[-1].cells.ids) > len(first.cells.ids)
