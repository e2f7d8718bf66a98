"""What a rule reads, against the geometry module and plain Python."""

import numpy as np
import pytest
from rule_book import opened, seen_by_a_rule
from scipy import stats
from scipy.spatial import Voronoi

from hoomd_avm import geometry


def test_measures_are_in_micrometres_and_hours(engine):
    simulation = opened(engine, "spreading")
    simulation.advance(steps=7)
    frame = simulation.frame()
    seen = seen_by_a_rule(simulation, lambda cells: {name: cells[name] for name in cells})
    expected = geometry.vertex_forces(
        frame.positions, frame.box[:2], 0, 0, 1, 0, r_max=frame.r_max, rim=frame.is_rim
    )
    is_cell = ~frame.is_rim
    np.testing.assert_array_equal(seen["id"], frame.ids[is_cell])
    np.testing.assert_allclose(np.c_[seen["x"], seen["y"]], frame.positions[is_cell], atol=1e-10)
    np.testing.assert_allclose(seen["velocity"], frame.velocities[is_cell], atol=1e-10)
    np.testing.assert_allclose(seen["area"], expected.areas[is_cell], 1e-10)
    np.testing.assert_allclose(seen["perimeter"], expected.perimeters[is_cell], 1e-10)
    for name, value in {"A0": 250, "P0": 89.2, "K": 1, "Gamma": 0.1, "v0": 0}.items():
        np.testing.assert_allclose(seen[name], value, 1e-12)
    assert seen["age"].max() == pytest.approx(0.035)
    at_edge = seen["free_fraction"] > 0
    assert 20 < at_edge.sum() < 80
    assert (seen["outward"][:, 0] * seen["x"] > 0)[at_edge].all()
    assert not seen["outward"][~at_edge].any()


def test_neighbours_are_those_of_scipy(engine):
    simulation = opened(engine)
    frame = simulation.frame()
    count, shifts = len(frame.ids), np.mgrid[-1:2, -1:2].reshape(2, -1).T * frame.box[:2]
    diagram = Voronoi(np.vstack([frame.positions + shift for shift in shifts]))
    lengths = np.zeros((count, count))
    for pair, corners in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True):
        for own, other in (pair, pair[::-1]):
            if own // count == 4:
                side = np.subtract(*diagram.vertices[corners])
                lengths[own % count, other % count] = np.hypot(*side)
    values, touches = np.random.default_rng(0).normal(size=count), lengths > 0

    def look(cells):
        sums = [
            reduce(values, weighted)
            for reduce in (cells.neighbor_sum, cells.neighbor_mean)
            for weighted in (False, True)
        ]
        return cells.junctions, cells.neighbor_values("id"), sums

    junctions, ids, sums = seen_by_a_rule(simulation, look)
    assert len(ids) == touches.sum() == 6 * count
    np.testing.assert_array_equal(ids, junctions.neighbor_ids)
    np.testing.assert_allclose(junctions.lengths, lengths[junctions[:2]], atol=1e-10)
    totals = [touches @ values, lengths @ values]
    means = [totals[0] / touches.sum(axis=1), totals[1] / lengths.sum(axis=1)]
    np.testing.assert_allclose(sums, totals + means, atol=1e-10)


def test_random_numbers_differ_by_call_step_rule_and_seed():
    def draws(seed):
        simulation, found = opened("builtin", changes={"start.cells": 2500, "seed": seed}), []
        for _ in range(2):
            simulation.add_rule(lambda cells, dt: found.extend([cells.random(), cells.normal()]), 1)
        simulation.advance(steps=10)
        return found

    found = np.array(draws(1) + draws(2))
    np.testing.assert_array_equal(found[:40], draws(1))
    assert stats.kstest(found[::2].ravel(), "uniform").pvalue > 0.01
    assert stats.kstest(found[1::2].ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(found) - np.eye(80)).max() < 4.5 / np.sqrt(2500)


def test_a_rule_is_called_at_its_period_with_the_time_between(engine):
    simulation, calls = opened(engine), []
    simulation.add_rule(lambda cells, dt: calls.append((cells.step, cells.time, dt)), period=4)
    for steps in (3, 1, 0, 5):
        simulation.advance(steps=steps)
    np.testing.assert_allclose(calls, [(0, 0, 0.04), (4, 0.04, 0.04), (8, 0.08, 0.04)])


def test_cells_cannot_be_used_later(engine):
    cells = seen_by_a_rule(opened(engine), lambda cells: cells)
    with pytest.raises(RuntimeError, match="out of date"):
        cells["area"]
