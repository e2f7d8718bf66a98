"""Shear, a start at the minimum, and active stress."""

import numpy as np
import pytest
from rule_book import assert_same_table, opened
from runs import assert_same_trajectory, hoomd_avm, settings

from hoomd_avm import analysis, assay, geometry, io

STILL = {"overdamped.v0_um_per_h": 0.0, "overdamped.D_r_per_h": 0.0}
LOOSE = STILL | {"types.cell.K": 0.0, "types.cell.Gamma": 0.0, "Lambda.cell.cell": 0.0}
SOLID = STILL | {"types.cell.p0": 3.5, "start.minimize": True, "start.disorder": 0.45}
ENERGY = {"K": 2, "Gamma": 2, "A0": 1, "Lambda": -7.0, "r_max": 2}
ACTIVE = {"types.cell.active_stress": 0.4}
SHEARED = {"shear.rate_per_h": -0.4, "shear.amplitude": 0.1, "shear.period_h": 0.7}


def unwrapped(frame):
    return frame.positions + frame.images @ frame.box.vectors


@pytest.mark.parametrize("aspect", [0.6, 1.0])
def test_free_points_follow_the_shear_to_any_strain(engine, aspect):
    changes = {"shear.rate_per_h": 0.5, "start.aspect": aspect, "start.cells": 200}
    simulation = opened(engine, changes=LOOSE | changes | {"overdamped.v0_um_per_h": 0.0})
    start = simulation.frame().positions
    simulation.advance(hours=7)
    simulation.set({"shear.rate_per_h": -0.1})
    simulation.advance(hours=3)
    frame = simulation.frame()
    assert frame.strain == pytest.approx(3.2, 1e-12)
    assert abs(frame.box.xy) < 0.56 * frame.box.Lx / frame.box.Ly
    np.testing.assert_allclose(unwrapped(frame), start @ [[1, 0], [3.2, 1]], atol=1e-9)


def test_a_remap_changes_no_cell():
    simulation, areas = opened("builtin", changes={"shear.rate_per_h": 0.5}), []
    simulation.add_rule(lambda cells, dt: areas.append(cells["area"]), period=1)
    simulation.advance(hours=1.5)
    assert simulation.frame().box.xy == pytest.approx(-0.25)
    changes = abs(np.diff(areas, axis=0)).max(axis=1)
    assert changes[95:125].max() < 3 * np.median(changes[80:140])


def test_a_sheared_run_resumes(engine, tmp_path):
    def run(folder, hours):
        changes = {"start.cells": 100, "time.duration_h": hours, "time.frame_interval_h": 0.5}
        assay.run(
            assay.load("confluent", SHEARED | changes), tmp_path / folder, engine, resume=True
        )

    for folder, hours in [("whole", 2.5), ("pieces", 1.73), ("pieces", 2.5)]:
        run(folder, hours)
    assert_same_trajectory(tmp_path / "whole", tmp_path / "pieces", 0)
    frames = io.read(tmp_path / "pieces")
    times = np.array([frame.time for frame in frames])
    expected = -0.4 * times + 0.1 * np.sin(2 * np.pi * times / 0.7)
    np.testing.assert_allclose([frame.strain for frame in frames], expected, atol=1e-12)


@pytest.mark.hoomd
@pytest.mark.usefixtures("device")
@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("confluent", SHEARED | ACTIVE),
        ("spreading", ACTIVE | {"inertial.memory": True, "types.cell.A0_relaxation_h": 0.5}),
    ],
)
def test_the_engines_agree(preset, changes):
    tables = []
    for engine in ("builtin", "hoomd"):
        simulation = opened(engine, preset, changes)
        simulation.add_field("stress_factor", np.cos(simulation.table().index))
        simulation.advance(steps=200 if preset == "confluent" else 100)
        tables.append(simulation.table())
    assert_same_table(*tables, 1e-9)


@pytest.mark.mpi
def test_two_ranks_agree_through_a_remap(tmp_path):
    changes = SHEARED | ACTIVE | {"types.cell.A0_relaxation_h": 2.0}
    options = ["confluent", "--cells=2500", "--hours=2", "--no-report", *settings(changes), "-o"]
    hoomd_avm("run", *options, tmp_path / "one", "--engine=builtin")
    hoomd_avm("run", *options, tmp_path / "two", ranks=2)
    assert_same_trajectory(tmp_path / "one", tmp_path / "two", 1e-9, A0_tolerance=1e-9)
    assert io.read(tmp_path / "two")[-1].box.xy > 0


def test_small_oscillations_give_the_moduli_of_the_hessian(tmp_path):
    """Linear response: each mode relaxes the stress at its own rate."""
    period = 8.0
    changes = {"start.cells": 100, "shear.amplitude": 1e-4, "shear.period_h": period}
    changes |= {"time.duration_h": 48.0, "time.frame_interval_h": 0.5, "time.dt_h": 0.002}
    assay.run(assay.load("confluent", SOLID | changes), tmp_path, "builtin")
    frames = io.read(tmp_path)
    points, box = frames[0].positions, frames[0].box

    def forces(strain):
        sheared = box._replace(xy=strain)
        return geometry.vertex_forces(points @ [[1, 0], [strain, 1]], sheared, **ENERGY).forces

    assert abs(forces(0)).max() < 1e-10
    coupling = (forces(-1e-6) - forces(1e-6)).ravel() / 2e-6
    matrix = geometry.hessian(points, box, **ENERGY).toarray()
    response = np.linalg.solve(matrix + 2j * np.pi / period * np.eye(200), coupling)
    expected = geometry.moduli(points, box, **ENERGY).affine_shear - coupling @ response / 100
    found = analysis.rheology(frames)
    assert found.storage_modulus == pytest.approx(expected.real, 2e-3)
    assert found.loss_modulus == pytest.approx(expected.imag, 2e-2)
    assert found.exchanges[-1] == 0


def test_a_steadily_sheared_solid_yields(tmp_path):
    changes = {"start.cells": 100, "shear.rate_per_h": 0.01, "time.duration_h": 150.0}
    assay.run(assay.load("confluent", SOLID | changes), tmp_path, "builtin")
    found = analysis.rheology(io.read(tmp_path))
    assert found.strains[-1] == pytest.approx(1.5)
    assert 0 < found.steady_stress < found.stresses.max()
    assert found.exchanges[-1] > found.exchanges[2] == 0
    assert np.isnan([found.storage_modulus, found.loss_modulus]).all()


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("spreading", {"shear.rate_per_h": 1}, "periodic in x and in y"),
        ("confluent", {"shear.amplitude": 1}, "amplitude needs period_h"),
        ("confluent", {"stages": [{"start_h": 1, "set": {"shear.rate_per_h": 1}}]}, "empty"),
    ],
)
def test_what_cannot_be_sheared(preset, changes, message):
    with pytest.raises(ValueError, match=message):
        opened("builtin", preset, changes)


def test_active_stress_is_the_divergence_of_the_cells_stresses(engine):
    simulation = opened(engine, changes=LOOSE | ACTIVE)
    factor = np.random.default_rng(0).uniform(-1, 2, 100)
    simulation.add_field("stress_factor", factor)
    frame = simulation.frame()
    xx, xy, yy = geometry.shapes(frame.positions, frame.box, 2).shape_tensors.T
    stress = -0.4 * factor * np.array([[xx - yy, 2 * xy], [2 * xy, yy - xx]]) / (xx + yy)
    sides, expected = geometry.junctions(frame.positions, frame.box, 2), np.zeros((100, 2))
    for (i, j), start, end in zip(sides.pairs, sides.starts, sides.ends, strict=True):
        normal = (end - start) @ [[0, -1], [1, 0]]
        expected[i] += (stress[..., i] + stress[..., j]) / 2 @ normal
    simulation.advance(steps=1)
    velocities = simulation.table()[["vx", "vy"]].to_numpy()
    np.testing.assert_allclose(velocities, expected, atol=1e-12)
    np.testing.assert_allclose(velocities.sum(axis=0), 0, atol=1e-12)
