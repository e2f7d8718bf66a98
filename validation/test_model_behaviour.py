"""Slow statistics of the model. `make validate` runs them and prints each figure."""

import numpy as np
import pytest
from health import health_of
from runs import advanced, frames, start

from hoomd_avm import assay, geometry
from hoomd_avm.assay._state import State

SEEDS = range(101, 106)
# The other presets with a rim would outgrow their boxes in the soak.
GROWING = ("spreading-growing", "spreading-steady", "mdck-expansion", "mdck-disk")
FREE_EDGED = [name for name in assay.presets() if assay.load(name).rim and name not in GROWING]


def summary(values):
    return f"{np.mean(values):.4g} +- {np.std(values, ddof=1) / np.sqrt(len(values)):.2g}"


def self_propelled(p0, v0, seed):
    """400 cells from random positions, as cellGPU starts."""
    changes = {"start.cells": 400, "seed": seed, "Lambda.cell.cell": -2 * p0}
    changes |= {"overdamped.v0_um_per_h": v0, "mechanics.r_max_um": 4.0}
    points = np.random.default_rng(seed).uniform(-10, 10, (400, 2))
    return start("builtin", "confluent", changes, points)


@pytest.mark.parametrize(
    ("p0", "v0", "cellgpu"), [(3.8, 0.1, 3.819), (3.9, 0.1, 3.906), (3.7, 0.5, 3.860)]
)
def test_mean_shape_index_is_cellgpus(p0, v0, cellgpu):
    means = []
    for seed in SEEDS:
        simulation = self_propelled(p0, v0, seed)
        simulation.advance(10_000)
        states = (advanced(simulation, 100) for _ in range(100))
        means.append(np.mean([geometry.shapes(s.position, (20, 20)).shape_indices for s in states]))
    print(f"p0 = {p0}, v0 = {v0}: shape index {summary(means)}, cellGPU {cellgpu}")
    assert np.mean(means) == pytest.approx(cellgpu, abs=0.01)


def squared_displacements(p0, seed):
    """After 300 and 3000 time units, less the drift."""
    simulation = self_propelled(p0, 0.1, seed)
    states = [advanced(simulation, steps) for steps in (50_000, 30_000, 270_000)]
    first, *later = (state.position + 20 * state.image for state in states)
    return [(points - first).var(axis=0).sum() for points in later]


def test_cells_are_caged_in_the_solid_and_diffuse_in_the_fluid():
    solid, fluid = (np.array([squared_displacements(p0, s) for s in SEEDS]) for p0 in (3.6, 3.95))
    for name, values in [("3.6", solid), ("3.95", fluid)]:
        print(
            f"p0 = {name}: MSD {summary(values[:, 0])} at t = 300, {summary(values[:, 1])} at 3000"
        )
    assert solid[:, 1].max() < 0.1
    assert fluid[:, 1].min() > 1
    assert np.log10(fluid[:, 1].mean() / fluid[:, 0].mean()) == pytest.approx(1, abs=0.2)


def unlike_share(tension, seed):
    changes = {"start.cells": 400, "seed": seed, "interface_tension.a.b": tension}
    state = advanced(start("builtin", "sorting", changes), 40_000)
    pairs = geometry.junctions(state.position, state.box.as_hoomd(), 2).pairs
    return np.mean(state.type[pairs[:, 0]] != state.type[pairs[:, 1]])


def test_populations_mix_below_the_mean_Lambda_and_segregate_above():
    shares = {t: [unlike_share(t, seed) for seed in SEEDS] for t in (-0.2, -0.04, 0.0, 0.04, 0.2)}
    for tension, values in shares.items():
        print(f"Lambda12 {tension / 2:+g} from the mean: unlike junctions {summary(values)}")
    assert np.mean(shares[0.0]) == pytest.approx(0.5, abs=0.015)
    assert min(shares[-0.2]) > max(shares[-0.04])
    assert min(shares[-0.04]) > 0.5 > max(shares[0.04])
    assert min(shares[0.04]) > max(shares[0.2])


def test_division_and_death_counts_match_their_rates():
    changes = {"start.shape": "sheet", "start.cells": 2000, "start.cell_area_um2": 250.0}
    changes |= {"types.cell.division_rate": 0.3, "types.cell.death_rate_per_h": 0.05, "seed": 101}
    simulation = start("builtin", "spreading", changes)
    state, counts, expected = simulation.state(), np.zeros(2), np.zeros(2)
    for _ in range(600):
        areas = geometry.shapes(state.position, state.box.as_hoomd(), rim=state.id < 0).areas
        before, state = set(state.id[state.id >= 0]), advanced(simulation, 10)
        after = set(state.id[state.id >= 0])
        expected += 0.05 * np.array(
            [0.3 * np.maximum(areas - 250 / 8.92**2, 0).sum(), 0.05 * len(before)]
        )
        counts += len(after - before), len(before - after)
    print(f"divisions and deaths: {counts}, expected {expected.round()}")
    assert (np.abs(counts - expected) < 3 * np.sqrt(expected)).all()


@pytest.mark.parametrize("shape", ["scratch", "hole"])
def test_the_wound_preset_closes(shape, tmp_path):
    times = []
    for seed in SEEDS:
        chosen = assay.load("wound", {"seed": seed, "start.shape": shape})
        assay.run(chosen, tmp_path, "builtin", overwrite=True)
        is_open = [(f.log["particles/hoomd_avm/id"] < 0).any() for f in frames(tmp_path)]
        assert not is_open[-1]
        times.append(is_open.index(False) * chosen.time.frame_interval_h)
    print(f"{shape}: no rim particle left after {summary(times)} h")


@pytest.mark.parametrize("seed", range(101, 121))
@pytest.mark.parametrize("preset", FREE_EDGED)
def test_soak(preset, seed, tmp_path):
    """100 h at 1000 cells. A cell may be open for a moment, until the rim's next updates."""
    chosen = assay.load(preset, {"start.cells": 1000, "seed": seed, "time.duration_h": 100.0})
    assay.run(chosen, tmp_path, "builtin")
    open_before = set()
    for frame in frames(tmp_path):
        health = health_of(State.from_frame(frame, 0, frame.particles.velocity, 0, {}))
        assert not health.open_cells & open_before
        assert health.rim_per_edge_cell < 2
        open_before = health.open_cells
    (tmp_path / "trajectory.gsd").unlink()
