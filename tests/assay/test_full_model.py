"""Polarity rules, pulls, growth, death, cuts, walls and stages, on both engines."""

import numpy as np
import pytest
from health import health_of
from runs import LIVELY, advanced, assert_same_state, assert_same_trajectory, frames, start

from hoomd_avm import assay, geometry

FROZEN = {"inertial.mass": 1e30, "inertial.sigma0_um_per_h2": 0.0, "types.cell.division_rate": 0.0}
SHEET = {"start.shape": "sheet", "start.aspect": 1.0}
UNIT = 8.92
EVERYTHING = {
    "types.cell.A0_spread": 0.1,
    "types.cell.edge_pull": 0.3,
    "types.cell.death_rate_per_h": 0.1,
    "output.exchanges": True,
    "rim.tension": 0.1,
    "Lambda.cell.rim": -1.0,
    "start.shape": "strip",
}
INERTIAL = (
    LIVELY
    | EVERYTHING
    | {
        "types.cell.growth_um2_per_h": 50.0,
        "types.cell.max_A0_um2": 290.0,
        "types.cell.division_share": 0.7,
        "types.cell.push_um_per_h2": 30.0,
        "types.cell.push_decay_um": 50.0,
        "turnover.division_axis": "long",
        "walls": [{"center_um": [0.0, 100.0], "radius_um": 30.0}],
        "stages": [{"start_h": 0.3, "cut": {"size_um": [400.0, 50.0]}}],
    }
)
OVERDAMPED = EVERYTHING | {
    "start.cells": 300,
    "Lambda.cell.rim": -7.5,
    "mechanics.core_stiffness": 10.0,
    "mechanics.core_diameter_um": 0.5,
    "mechanics.detachment_length_um": 1.5,
    "overdamped.D_um2_per_h": 0.001,
    "overdamped.to_neighbors_per_h": 1.0,
    "overdamped.to_velocity_per_h": 2.0,
    "overdamped.to_shape_per_h": 3.0,
    "types.cell.division_rate": 1.0,
    "turnover.division_axis": "polarity",
}


def angles(state):
    return 2 * np.arctan2(state.half_angle[:, 1], state.half_angle[:, 0])


def long_axes(state, r_max):
    """Twice each long axis's angle, and the elongation."""
    xx, xy, yy = geometry.shapes(state.position, state.box.as_hoomd(), r_max).shape_tensors.T
    values, vectors = np.linalg.eigh(np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1))
    return np.arctan2(vectors[:, 1, 1], vectors[:, 0, 1]), np.diff(values)[:, 0] / values.sum(
        axis=1
    )


@pytest.mark.hoomd
@pytest.mark.parametrize(
    ("preset", "changes"), [("spreading", INERTIAL), ("confluent", OVERDAMPED)]
)
def test_engines_agree_with_everything_switched_on(preset, changes):
    builtin, hoomd = (advanced(start(e, preset, changes), 200) for e in ("builtin", "hoomd"))
    assert_same_state(builtin, hoomd, 1e-9)
    assert builtin.exchanges > 0
    assert builtin.id_mark.min() > 300


@pytest.mark.parametrize("rule", ["neighbors", "velocity", "shape"])
def test_polarity_turns_as_its_rule_says(engine, rule):
    changes = {"start.cells": 200, "overdamped.D_r_per_h": 0.0, f"overdamped.to_{rule}_per_h": 3.0}
    simulation = start(engine, "confluent", changes)
    before, after = advanced(simulation, 1), advanced(simulation, 1)
    theta = angles(before)
    if rule == "neighbors":
        first, second = geometry.junctions(before.position, before.box.as_hoomd(), 2).pairs.T
        rate = np.bincount(first, np.sin(theta[second] - theta[first])) / np.bincount(first)
    elif rule == "velocity":
        rate = np.sin(np.arctan2(before.velocity[:, 1], before.velocity[:, 0]) - theta)
    else:
        axis, elongation = long_axes(before, 2)
        rate = elongation * np.sin(2 * (axis - theta))
    np.testing.assert_allclose(np.sin(angles(after) - theta), np.sin(0.03 * rate), atol=1e-12)


def test_translational_noise_diffuses_at_its_coefficient(engine):
    changes = {"types.cell.K": 0.0, "types.cell.Gamma": 0.0, "Lambda.cell.cell": 0.0}
    changes |= {
        "overdamped.v0_um_per_h": 0.0,
        "overdamped.D_um2_per_h": 0.02,
        "overdamped.gamma": 3.0,
    }
    simulation = start(engine, "confluent", changes)
    first, last = simulation.state(), advanced(simulation, 50)
    moves = first.box.wrap(last.position - first.position)
    assert (moves**2).sum(axis=1).mean() == pytest.approx(4 * 0.02 * 0.5, rel=0.03)


def test_edge_cells_are_pulled_outward_and_no_others(engine):
    disk = {"start.shape": "disk", "start.cells": 300}
    without, pulled = (
        start(engine, "spreading", disk | {"types.cell.edge_pull": f}).state() for f in (0.0, 2.0)
    )
    pull = 0.2 * (pulled.acceleration - without.acceleration)
    first, second = geometry.junctions(pulled.position, None).pairs.T
    on_edge = np.isin(np.arange(len(pull)), first[pulled.id[second] < 0]) & (pulled.id >= 0)
    np.testing.assert_allclose(np.hypot(*pull.T), 2 * on_edge, atol=1e-12)
    radial = (pull * pulled.position).sum(axis=1)[on_edge] / np.hypot(*pulled.position[on_edge].T)
    assert radial.mean() > 1.8


def test_a_strong_pull_moves_the_edge_at_its_speed_whatever_the_size(engine):
    disk = {"start.shape": "disk", "inertial.sigma0_um_per_h2": 0.0, "start.cell_area_um2": 250.0}
    disk |= {"types.cell.edge_pull": 30.0, "types.cell.edge_speed_um_per_h": 8.92}
    disk |= {"types.cell.A0_relaxation_h": 0.1, "rim.tension": 0.0, "start.aspect": 1.0}
    for cells in (100, 400):
        changes = disk | {"start.cells": cells, "relax.max_h": 0.0}
        simulation = assay.Simulation("spreading", changes, engine)
        simulation.advance(hours=0.5)
        edge = simulation.table().query("free_fraction > 0.15")
        radial = (edge.x * edge.vx + edge.y * edge.vy) / np.hypot(edge.x, edge.y)
        assert radial.mean() == pytest.approx(8.92, rel=0.1)


def test_an_edge_speed_needs_a_pull_that_the_step_can_follow():
    speed = {"start.cells": 50, "types.cell.edge_speed_um_per_h": 1.0}
    pull = speed | {"types.cell.edge_pull": 20.0}
    overdamped = {"inertial": None, "overdamped": {"v0_um_per_h": 0.0, "D_r_per_h": 0.0}}
    for changes, cause in [
        (speed, "needs a positive edge_pull"),
        (pull, "is unstable"),
        (pull | overdamped, "must be above edge_pull / gamma, which is 178"),
    ]:
        with pytest.raises(ValueError, match=cause):
            assay.Simulation("spreading", changes, "builtin")


@pytest.mark.parametrize("memory", [False, True])
def test_the_rim_has_the_noise_that_it_is_given(engine, memory):
    strip = {"start.cells": 2000, "start.aspect": 100.0, "inertial.memory": memory}
    for sigma0 in (0.0, 40.0):
        state = start(
            engine, "spreading", strip | {"inertial.rim_sigma0_um_per_h2": sigma0}
        ).state()
        eta = state.noise[state.id < 0, 1:]
        size = sigma0 / 8.92 if memory else 1.0
        if memory or sigma0:
            assert eta.std() == pytest.approx(size / np.sqrt(2 * 0.56), rel=0.08)
    # At rest, the noise is all that the key adds.
    quiet = start(engine, "spreading", strip).state()
    added = (state.acceleration - quiet.acceleration)[state.id < 0]
    np.testing.assert_allclose(added, eta * (1.0 if memory else 40 / 8.92), atol=1e-9)


@pytest.mark.parametrize("axis", ["long", "short", "polarity", 0.7])
def test_cells_divide_along_the_chosen_axis(engine, axis):
    changes = {"start.cells": 200, "types.cell.division_rate": 1e3, "turnover.division_axis": axis}
    simulation = start(
        engine, "confluent", changes | {"overdamped.gamma": 1e30, "overdamped.v0_um_per_h": 0.0}
    )
    before, after = simulation.state(), advanced(simulation, 1)
    mothers = after.parent[200:]
    x, y = before.box.wrap(after.position[200:] - after.position[mothers]).T
    long = long_axes(before, 2)[0]
    expected = {"long": long, "short": long + np.pi / 2, "polarity": angles(before)}.get(
        axis, 0.7 + 0 * long
    )
    assert len(mothers) > 50
    np.testing.assert_allclose(np.sin(np.arctan2(y, x) - expected[mothers]), 0, atol=1e-9)


def test_target_areas_grow_to_their_limit_and_are_shared_at_division(engine):
    growing = {
        "types.cell.growth_um2_per_h": 100.0,
        "types.cell.max_A0_um2": 320.0,
        "start.cells": 400,
    }
    simulation = start(engine, "spreading", FROZEN | SHEET | growing)
    np.testing.assert_allclose(advanced(simulation, 100).target_area * UNIT**2, 300)
    np.testing.assert_allclose(advanced(simulation, 100).target_area * UNIT**2, 320)

    dividing = {"types.cell.division_rate": 1e9, "types.cell.division_area_um2": 230.0}
    simulation = start(
        engine,
        "spreading",
        FROZEN | SHEET | growing | dividing | {"types.cell.division_share": 0.5},
    )
    before, after = simulation.state(), advanced(simulation, 1)
    large = geometry.shapes(before.position, before.box.as_hoomd()).areas * UNIT**2 > 230
    np.testing.assert_array_equal(after.parent[400:], np.flatnonzero(large))
    halved = np.append(large, np.ones(large.sum(), dtype=bool))
    np.testing.assert_allclose(after.target_area * UNIT**2, np.where(halved, 127.5, 255))


def test_deaths_come_at_their_rate(engine):
    changes = FROZEN | SHEET | {"start.cells": 10_000, "types.cell.death_rate_per_h": 1.5}
    survivors = np.count_nonzero(advanced(start(engine, "spreading", changes), 40).id >= 0)
    chance = np.exp(-1.5 * 0.2)
    assert abs(survivors - 10_000 * chance) < 3 * np.sqrt(10_000 * chance * (1 - chance))


def test_squeezed_cells_are_extruded(engine):
    changes = FROZEN | SHEET | {"start.cells": 400, "types.cell.min_area_um2": 170.0}
    simulation = start(engine, "spreading", changes)
    before = simulation.state()
    large = geometry.shapes(before.position, before.box.as_hoomd()).areas * UNIT**2 >= 170
    assert 0 < large.sum() < 400
    np.testing.assert_array_equal(advanced(simulation, 1).id, before.id[large])


def test_ids_of_the_dead_are_never_given_out_again(engine):
    changes = LIVELY | {"start.cells": 60, "types.cell.death_rate_per_h": 1.0, "turnover.period": 1}
    simulation = start(engine, "spreading", changes)
    living, newest, newest_died = set(range(60)), 59, 0
    for _ in range(600):
        now = {cell for cell in advanced(simulation, 1).id if cell >= 0}
        newest_died += newest in living - now
        assert sorted(now - living) == list(range(newest + 1, newest + 1 + len(now - living)))
        living, newest = now, newest + len(now - living)
    assert newest_died > 0


def test_a_tissue_may_die_out(engine):
    changes = {"start.cells": 30, "types.cell.death_rate_per_h": 50.0}
    assert len(advanced(start(engine, "spreading", changes), 200).id) == 0


def test_a_cut_splits_the_tissue_and_its_edges_heal(engine):
    stage = {"start_h": 0.5, "cut": {"size_um": [2000.0, 120.0]}}
    changes = {"start.shape": "disk", "start.cells": 500, "stages": [stage]}
    simulation = start(engine, "spreading", changes | {"types.cell.division_rate": 0.0})
    before, after = advanced(simulation, 100), advanced(simulation, 1)
    spared = (before.id >= 0) & (np.abs(before.position[:, 1]) * UNIT > 60)
    np.testing.assert_array_equal(after.id[after.id >= 0], before.id[spared])
    health = health_of(advanced(simulation, 50))
    assert (len(health.loops), health.open_cells, health.stray_rim) == (2, set(), set())


def test_the_rim_heals_where_a_cell_has_slipped_through(engine):
    disk = start("builtin", "spreading", {"start.shape": "disk", "start.cells": 100}).state()
    points = disk.position.copy()
    points[np.argmax(points[:100, 0]), 0] += 3
    simulation = start(engine, "spreading", {"start.shape": "disk"}, points, disk.id < 0)
    assert health_of(simulation.state()).open_cells
    assert not health_of(advanced(simulation, 20)).open_cells


def test_walls_stay_put_and_hold_cells_back(engine):
    walls = [{"radius_um": 170.0, "cells": "inside"}, {"size_um": [60.0, 40.0]}]
    changes = {
        "start.shape": "disk",
        "start.cells": 300,
        "walls": walls,
        "types.cell.division_rate": 0.5,
    }
    simulation = start(engine, "spreading", changes | {"types.cell.edge_pull": 1.0})
    first, last = simulation.state(), advanced(simulation, 2000)
    np.testing.assert_array_equal(last.position[last.type == 2], first.position[first.type == 2])
    cells = last.position[last.id >= 0] * UNIT
    assert 160 < np.hypot(*cells.T).max() < 170
    assert (np.abs(cells) > [30, 20]).any(axis=1).all()
    assert not (last.type == 1).any()


def test_a_stage_changes_values_from_its_time_on_and_survives_a_restart(engine, tmp_path):
    stage = {"start_h": 0.25, "set": {"overdamped": {"v0_um_per_h": 0.3}}}
    changes = {
        "types.cell.K": 0.0,
        "types.cell.Gamma": 0.0,
        "Lambda.cell.cell": 0.0,
        "stages": [stage],
    }
    changes |= {"start.cells": 100, "time.frame_interval_h": 0.01}

    def run(folder, hours):
        assay.run(
            assay.load("confluent", changes | {"time.duration_h": hours}),
            tmp_path / folder,
            engine,
            resume=True,
        )

    run("whole", 0.4)
    speeds = [
        np.linalg.norm(f.particles.velocity, axis=1).mean() for f in frames(tmp_path / "whole")
    ]
    np.testing.assert_allclose(speeds, [0] + [0.1] * 25 + [0.3] * 15)
    for hours in (0.2, 0.25, 0.3, 0.4):
        run("pieces", hours)
    assert_same_trajectory(tmp_path / "whole", tmp_path / "pieces", 0)


def test_exchanges_are_the_new_pairs_of_neighbours(engine):
    changes = {"start.cells": 150, "overdamped.v0_um_per_h": 0.8, "output.exchanges": True}
    simulation = start(engine, "confluent", changes)

    def pairs(state):
        found = geometry.junctions(state.position, state.box.as_hoomd(), 2).pairs
        return {(a, b) for a, b in found.tolist() if a < b}

    history = [pairs(simulation.state())] + [pairs(advanced(simulation, 1)) for _ in range(100)]
    expected = sum(len(history[k + 1] - history[k]) for k in range(100))
    assert simulation.state().exchanges == expected > 20


def test_frames_carry_the_stress_when_asked(tmp_path):
    changes = {"start.cells": 100, "time.duration_h": 0.0, "output.stress": True}
    assay.run(assay.load("confluent", changes), tmp_path, "builtin")
    (frame,) = frames(tmp_path)
    expected = geometry.vertex_forces(frame.particles.position, (10, 10), 2, 2, 1, -7.7, r_max=2)
    np.testing.assert_allclose(
        frame.log["particles/hoomd_avm/stress"], expected.stresses, atol=1e-6
    )
