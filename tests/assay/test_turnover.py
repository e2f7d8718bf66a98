"""Division and the rim rules."""

import numpy as np
import pytest
from runs import LIVELY, advanced, start

from hoomd_avm import assay, geometry

# So heavy and so quiet that nothing moves within a few steps.
FROZEN = {"inertial.mass": 1e30, "inertial.sigma0_um_per_h2": 0.0, "types.cell.division_rate": 0.0}


def ring(angles, radius=2.0):
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def one_cell_in(engine, rim_points, changes=None):
    points = np.vstack([[0, 0], rim_points])
    rim = np.arange(len(points)) > 0
    return start(engine, "spreading", FROZEN | (changes or {}), points, rim)


def test_a_cell_is_mirrored_in_a_rim_edge_that_it_sees_at_over_90_degrees(engine):
    rim = ring(np.radians([-50, 50, 115, 180, 245]))
    state = advanced(one_cell_in(engine, rim), 1)
    np.testing.assert_allclose(
        state.position[1:], [*rim, [4 * np.cos(np.radians(50)), 0]], atol=1e-12
    )
    assert state.id.tolist() == [0, -1, -2, -3, -4, -5, -6]


def test_nothing_is_inserted_below_90_degrees(engine):
    assert len(advanced(one_cell_in(engine, ring(np.radians([-44, 44, 115, 180, 245]))), 1).id) == 6


def test_a_rim_particle_with_no_rim_edge_is_removed(engine):
    rim = np.vstack([ring(np.pi / 3 * np.arange(6)), [[7, 0]]])
    assert advanced(one_cell_in(engine, rim), 1).id.tolist() == [0, -1, -2, -3, -4, -5, -6]


def test_a_rim_particle_between_two_fronts_is_removed(engine):
    hexagon = ring(np.pi / 3 * np.arange(6))
    points = np.vstack([[0, 0], [4, 0], hexagon, np.delete(hexagon, 3, axis=0) + np.array([4, 0])])
    state = advanced(start(engine, "spreading", FROZEN, points, np.arange(13) > 1), 1)
    assert set(range(-11, 2)) - set(state.id) == {-1}


def test_an_edge_cell_divides_inside_its_rim(engine):
    changes = {"types.cell.division_rate": 1e3}
    state = advanced(one_cell_in(engine, ring(np.pi / 3 * np.arange(6), 2.4), changes), 1)
    assert (state.id[:2].tolist(), state.parent[:2].tolist()) == ([0, 1], [-1, 0])
    np.testing.assert_allclose(state.position[:2].sum(axis=0), 0, atol=1e-12)
    areas = geometry.shapes(state.position, None, rim=state.id < 0).areas
    assert areas[0] == pytest.approx(areas[1])
    assert 2.5 < areas[0] < 4


def test_divisions_come_at_their_rate_and_only_above_the_target_area(engine):
    changes = {"start.shape": "sheet", "start.cells": 20_000, "start.cell_area_um2": 270.0}
    simulation = start(engine, "spreading", FROZEN | changes | {"types.cell.division_rate": 4.0})
    first, state = simulation.state(), advanced(simulation, 1)
    areas = geometry.shapes(first.position, first.box.as_hoomd()).areas
    excess = np.maximum(areas - 250 / 8.92**2, 0)
    expected = (4.0 * excess * 10 * 0.005).sum()
    mothers = state.parent[state.parent >= 0]
    assert abs(len(mothers) - expected) < 3 * np.sqrt(expected)
    assert excess[mothers].min() > 0


def test_ids_last_and_lineage_is_complete(engine):
    simulation = start(engine, "spreading", LIVELY)
    before = simulation.state()
    for _ in range(20):
        state = advanced(simulation, 10)
        cells, known = np.count_nonzero(state.id >= 0), np.count_nonzero(before.id >= 0)
        np.testing.assert_array_equal(state.id[:cells], np.arange(cells))
        np.testing.assert_array_equal(state.parent[:known], before.parent[:known])
        assert ((state.parent[known:cells] >= 0) & (state.parent[known:cells] < known)).all()
        sources = np.append(np.arange(known), state.parent[known:cells])
        moves = state.box.wrap(state.position[:cells] - before.position[sources])
        assert np.hypot(*moves.T).max() < 1.5
        before = state


def test_the_spreading_preset_spreads_and_grows_fingers():
    simulation = start("builtin", "spreading", {"start.cells": 2000})

    def front(state):
        """Mean and spread of the outermost cell in bands along both edges."""
        x, y = state.position[state.id >= 0].T
        bands = ((y / state.box.Ly + 0.5) * 30).astype(int)
        reach = [(side * x)[bands == band].max() for band in range(30) for side in (-1, 1)]
        return np.mean(reach), np.std(reach)

    (width, roughness), last = front(simulation.state()), advanced(simulation, 7000)
    assert front(last)[0] > 1.2 * width
    assert front(last)[1] > 5 * roughness
    areas = geometry.shapes(last.position, last.box.as_hoomd(), rim=last.id < 0).areas
    assert areas.max() < 3 * np.pi


def test_the_target_area_relaxes_toward_the_area(engine):
    still = {"types.cell.K": 0.0, "types.cell.Gamma": 0.0, "Lambda.cell.cell": 0.0}
    still |= {"overdamped.v0_um_per_h": 0.0, "start.cells": 100}
    simulation = assay.Simulation("confluent", still | {"types.cell.A0_relaxation_h": 2.0}, engine)
    simulation.advance(hours=3)
    table = simulation.table()
    np.testing.assert_allclose(table["A0"] - table["area"], (1 - table["area"]) * np.exp(-1.5))
