"""The causes of blow-ups, one by one, and a slice of the census in validation/."""

from dataclasses import replace

import numpy as np
import pytest
from census import drawn, ending
from runs import advanced, start

from hoomd_avm import assay, geometry
from hoomd_avm.assay._engines.choice import BuiltinSimulation

pytestmark = pytest.mark.filterwarnings("ignore:time.dt_h = .* is too long")


@pytest.mark.parametrize(
    ("p0", "v0", "cellgpu"), [(3.8, 1, 3.984), (4, 0.5, 4.044), (3.9, 0.5, 3.97)]
)
def test_the_textbook_fluid_has_cellgpus_shape_index(p0, v0, cellgpu):
    changes = {"start.cells": 1000, "types.cell.p0": p0, "overdamped.v0_um_per_h": v0}
    seen = ending("confluent", changes)
    assert seen.mean_shape_index == pytest.approx(cellgpu, abs=0.01)
    assert seen.split_share < 0.01


def pair_in_a_sheet(distance, seed):
    rng = np.random.default_rng(seed)
    points = np.mgrid[-5:5, -5:5].reshape(2, -1).T + rng.uniform(0.2, 0.8, (100, 2))
    angle = rng.uniform(0, 2 * np.pi)
    points[0] = points[55] + distance * np.array([np.cos(angle), np.sin(angle)])
    return points


@pytest.mark.parametrize("seed", range(5))
def test_the_force_on_a_close_pair_stays_bounded_and_has_no_sum(engine, seed):
    still = {"start.cells": 100, "overdamped.v0_um_per_h": 0.0}
    for distance in (1e-2, 1e-4, 1e-6):
        points = pair_in_a_sheet(distance, seed)
        exact = geometry.vertex_forces(points, (10, 10), 2.0, 2.0, 1.0, -7.7, r_max=2.0).forces
        moved = advanced(start(engine, "confluent", still | {"time.dt_h": 0.002}, points), 1)
        assert moved.splits.split == 0
        assert np.abs(moved.velocity[[0, 55]]).max() < 20
        np.testing.assert_allclose(moved.velocity.sum(axis=0), 0, atol=1e-3)
        others = np.delete(np.arange(100), [0, 55])
        np.testing.assert_allclose(moved.velocity[others], exact[others], atol=1e-7)
    assert np.abs(exact[[0, 55]]).max() > 1e4


@pytest.mark.parametrize("preset", ["sorting", "spreading"])
@pytest.mark.parametrize("pull", [3.0, 100.0, 1e3])
def test_no_pull_draws_two_centres_through_their_soft_core(engine, tmp_path, preset, pull):
    size = assay.load(preset).start.cell_area_um2
    (tmp_path / "pair.csv").write_text(f"x,y\n0,0\n{size**0.5},0\n")
    pair = {"shape": "centres", "file": str(tmp_path / "pair.csv"), "pixel_um": 1.0}
    changes = {"start": pair | {"cell_area_um2": size}, "relax": None, "rim": None}
    noise = "overdamped.v0_um_per_h" if preset == "sorting" else "inertial.sigma0_um_per_h2"
    inert = ("K", "Gamma", "division_rate", "Lambda_free")
    changes |= {f"types.{name}.{key}": 0.0 for name in assay.load(preset).types for key in inert}
    simulation = assay.Simulation(preset, changes | {noise: 0.0}, engine)
    simulation.add_field("fx", [pull, -pull])
    for _ in range(30):
        simulation.advance(steps=1)
        assert np.diff(simulation.table()["x"]) > 0
    # One that no part of a step can follow ends the run.
    simulation.add_field("fx", [1e12, -1e12])
    with pytest.raises(RuntimeError, match="far too large"):
        simulation.advance(steps=2)


def test_the_barrier_is_the_gradient_of_its_formula():
    def core(distance):
        points = [[0, 0], [distance, 0]]
        found = geometry.vertex_forces(
            points, None, 0, 0, 1, 0, core_stiffness=7, core_diameter=0.9
        )
        return found.energies.sum(), found.forces[1, 0]

    for distance in (0.6, 0.31, 0.29, 0.1, 0.003):
        barrier = 7 * 0.3**2 * max(0.3 / distance - 1, 0) ** 3
        energy, force = core(distance)
        assert energy == pytest.approx(3.5 * (0.9 - distance) ** 2 + barrier, rel=1e-12)
        slope = (core(distance * 1.000001)[0] - core(distance * 0.999999)[0]) / (2e-6 * distance)
        assert force == pytest.approx(-slope, rel=1e-6)


def repair_changes(preset, changes, hours):
    """For a repair at each of many moments, the largest factor by which a cell's area changes."""
    simulation = assay.Simulation(preset, changes, "builtin")
    model = simulation._model
    frozen = replace(model, dt=1e-12, turnover_period=0, rim=replace(model.rim, period=1))
    factors = []
    while simulation.time < hours:
        simulation.advance(steps=model.rim.period)
        before = simulation._running.state()
        after = advanced(BuiltinSimulation(frozen, before), 1)
        if not np.array_equal(before.id, after.id):
            old, new = (
                geometry.shapes(s.position, s.box.as_hoomd(), model.r_max, rim=s.id < 0).areas
                for s in (before, after)
            )
            ratios = new[after.id >= 0] / old[before.id >= 0]
            factors.append(max(ratios.max(), 1 / ratios.min()))
    return np.array(factors)


@pytest.mark.parametrize(("preset", "cells"), [("mdck-expansion", 100), ("wound", 500)])
def test_no_repair_makes_an_area_jump(preset, cells):
    factors = repair_changes(preset, {"start.cells": cells}, 10)
    assert len(factors) > 50
    assert np.median(factors) < 1.06 and factors.max() < 1.4


def test_a_cut_leaves_its_hole_and_the_tissue_recoils(engine):
    changes = {"start.cells": 400, "types.cell.p0": 3.6, "overdamped.v0_um_per_h": 0.0}
    changes |= {"start.minimize": True, "rim.tension": 0.01, "start.cell_area_um2": 1.1}
    changes["stages"] = [{"start_h": 0.1, "cut": {"radius_um": 1.8}}]
    simulation = assay.Simulation("confluent", changes, engine)
    holes = []
    for steps in (11, 200):
        simulation.advance(steps=steps)
        holes.append(440 - simulation.table()["area"].sum())
    removed = 1.1 * (400 - len(simulation.table()))
    assert holes[0] == pytest.approx(removed, rel=0.1)
    assert holes[1] > 1.1 * holes[0]


@pytest.mark.parametrize("r_max", [0.6, 2.0])
def test_divisions_in_a_row(engine, r_max):
    changes = {"start.cells": 100, "mechanics.r_max_um": r_max}
    simulation = assay.Simulation("confluent", changes, engine)
    simulation.add_rule(lambda cells, dt: cells.divide((cells["id"] < 3) & (cells.step < 4)), 1)
    simulation.advance(hours=1)
    assert len(simulation.table()) == 112 and simulation.table()["area"].min() > 0.1


@pytest.mark.parametrize("preset", ["spreading-steady", "mdck-disk"])
def test_a_pull_on_the_sides_spreads_at_once_behind_a_smooth_edge(preset):
    simulation = assay.Simulation(preset, {"start.cells": 500}, "builtin")
    areas = [simulation.table()["area"].sum()]
    for hours in (0.5, 0.5, 9):
        simulation.advance(hours=hours)
        areas.append((table := simulation.table())["area"].sum())
    assert (np.diff(areas) > 0.01 * areas[0]).all()
    edge = table.query("free_fraction > 0")
    assert edge["shape_index"].mean() < 4.2 and edge["free_fraction"].max() < 0.7


@pytest.mark.parametrize("preset", assay.presets())
def test_small_tissues_of_every_preset_finish(preset):
    seen = ending(preset, {"start.cells": 100, "seed": 301})
    assert seen.reached == 1 and seen.is_sound, seen


@pytest.mark.parametrize("preset", assay.presets())
def test_drawn_values_do_not_end_a_run(preset):
    changes = drawn(preset, 21) | {"start.cells": 100, "time.dt_h": "auto"}
    assert ending(preset, changes, most_work=3e5).is_sound


def test_a_pull_on_the_side_is_a_traction_with_the_same_sum(engine):
    """On a straight edge of square cells, half of it moves the rim."""
    grid = np.sqrt(np.pi) * (np.mgrid[:8, :8].reshape(2, -1).T - 3.5)
    is_rim = np.abs(grid).max(axis=1) > 6
    disk = {"start.shape": "disk", "start.cells": 300, "types.cell.edge_pull_on_side": 1.0}
    without, pulled = (
        start(engine, "spreading", disk | {"types.cell.edge_pull": f}, grid, is_rim).state()
        for f in (0.0, 2.0)
    )
    pull, (x, y) = 0.2 * (pulled.acceleration - without.acceleration), pulled.position.T
    np.testing.assert_allclose(pull[(x > 4) & (np.abs(y) < 3)], [[1, 0]] * 8, atol=1e-9)
    assert not pull[np.abs(pulled.position).max(axis=1) < 4].any()
