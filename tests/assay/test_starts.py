"""Starting shapes, the initialisation stage and the presets."""

import numpy as np
import pytest
from health import health_of
from runs import advanced, assert_same_trajectory, frames, start, values_by_type
from scipy import stats

from hoomd_avm import assay, geometry
from hoomd_avm._base.box import Box
from hoomd_avm.assay._model import model_of
from hoomd_avm.assay._start.initial import _near
from hoomd_avm.assay._start.relax import distribution_change

UNIT = 8.92
FREE_EDGED = [name for name in assay.presets() if assay.load(name).rim]


def cells_of(state):
    return state.position[state.id >= 0] * UNIT


@pytest.mark.parametrize(
    ("shape", "rim_loops", "is_inside"),
    [
        ("strip", 2, lambda x, y: abs(x) < 210),
        ("block", 1, lambda x, y: (abs(x) < 210) & (abs(y) < 210)),
        ("disk", 1, lambda x, y: np.hypot(x, y) < 232),
        ("ring", 2, lambda x, y: abs(np.hypot(x, y) - 173.5) < 80),
        ("sheet", 0, lambda x, y: (abs(x) <= 200) & (abs(y) <= 200)),
        ("scratch", 2, lambda x, y: abs(x) > 90),
        ("hole", 1, lambda x, y: np.hypot(x, y) > 92),
    ],
)
def test_shapes_hold_their_cells_at_their_density(shape, rim_loops, is_inside):
    changes = {"start.shape": shape, "start.cells": 800, "start.aspect": 1.0, "start.gap_um": 200.0}
    state = start("builtin", "spreading", changes).state()
    assert len(cells_of(state)) == 800
    assert is_inside(*cells_of(state).T).all()
    areas = geometry.shapes(state.position, state.box.as_hoomd(), rim=state.id < 0).areas
    assert areas.sum() * UNIT**2 == pytest.approx(800 * 200, rel=0.02)
    health = health_of(state)
    assert (len(health.loops), health.open_cells) == (rim_loops, set())


def test_two_blocks_start_with_their_types_and_velocity_profile():
    state = start("builtin", "collision-islands", {"start.cells": 1000}).state()
    is_cell = state.id >= 0
    x, types = state.position[is_cell, 0] * 29.5, state.type[is_cell]
    np.testing.assert_array_equal(types >= 2, x >= 0)
    np.testing.assert_allclose(np.bincount(types), [400, 100, 400, 100], rtol=0.05)
    np.testing.assert_allclose(state.velocity[is_cell, 0] * 29.5, -13 * np.exp(-abs(x) / 410))


def test_collision_presets_have_table_2_and_switch_on_time():
    fingers, switch = assay.load("collision-fingers"), assay.load("collision-switch")
    wt, ras, _ = values_by_type(model_of(fingers))
    assert (wt.alpha, wt.beta, wt.tau, wt.a) == (0.0602, 13.85, 1.66, 0)
    assert (ras.sigma0, ras.a, ras.decay) == pytest.approx((1.894, 0.305, 13.9), abs=2e-3)
    assert model_of(fingers).Lambda[:2, :2].tolist() == [[-6.2, -7], [-7, -6.8]]
    assert [model_of(switch, step).Lambda[0, 1] for step in (0, 999, 1000)] == [-7.5, -7.5, -6]


def test_target_areas_have_the_spread_asked_for():
    changes = {"start.cells": 10_000, "types.cell.A0_spread": 0.2}
    areas = start("builtin", "confluent", changes).state().target_area
    assert (areas.mean(), areas.std()) == pytest.approx((1, 0.2), abs=0.006)


def test_distribution_change_is_the_kolmogorov_smirnov_statistic():
    a, b = np.random.default_rng(0).poisson([[5], [6]], (2, 300))
    assert distribution_change(a, b[:200]) == pytest.approx(stats.ks_2samp(a, b[:200]).statistic)


def test_relaxing_keeps_the_tissue_in_its_stencil_and_settles_it(engine, tmp_path):
    changes = {"start.cells": 600, "time.duration_h": 0.0}
    raw = start("builtin", "spreading", changes).state()
    assay.run(assay.load("spreading", changes), tmp_path, engine)
    (frame,) = frames(tmp_path)
    is_rim, points = raw.id < 0, frame.particles.position[:, :2]
    np.testing.assert_array_equal(frame.log["particles/hoomd_avm/id"], raw.id)
    np.testing.assert_array_equal(frame.particles.typeid, raw.type)
    np.testing.assert_array_equal(points[is_rim], raw.position[is_rim])
    assert np.abs(points[~is_rim, 0]).max() < np.abs(points[is_rim, 0]).max()
    shapes = geometry.shapes(points, frame.configuration.box, rim=is_rim)
    assert shapes.areas.max() < 2 * np.pi
    assert np.hypot(*raw.box.wrap(points - raw.position).T).mean() > 0.3
    assert 3 < np.linalg.norm(frame.particles.velocity[~is_rim], axis=1).mean() * UNIT < 15


def test_a_tissue_that_does_not_settle_is_an_error(tmp_path):
    with pytest.raises(ValueError, match=r"did not settle within relax\.max_h = 0\.5"):
        assay.run(
            assay.load("spreading", {"start.cells": 300, "relax.max_h": 0.5}), tmp_path, "builtin"
        )


@pytest.mark.hoomd
@pytest.mark.parametrize("preset", assay.presets())
def test_every_preset_is_the_same_on_both_engines(preset, tmp_path):
    dt = assay.load(preset).time.dt
    chosen = assay.load(preset, {"start.cells": 200, "time.duration_h": 200 * dt})
    for engine in ("builtin", "hoomd"):
        assay.run(chosen, tmp_path / engine, engine)
    assert_same_trajectory(tmp_path / "builtin", tmp_path / "hoomd", 1e-9)


@pytest.mark.parametrize("shape", ["scratch", "hole"])
def test_wounds_close_completely(engine, shape):
    simulation = start(
        engine, "wound", {"start.cells": 600, "start.gap_um": 70.0, "start.shape": shape}
    )
    assert health_of(simulation.state()).loops
    assert (advanced(simulation, 2400).id >= 0).all()


@pytest.mark.parametrize("preset", FREE_EDGED)
def test_short_soak(preset):
    simulation = start("builtin", preset, {"start.cells": 300})
    chosen = assay.load(preset)
    for _ in range(20):
        state = advanced(simulation, 200)
        health = health_of(state, chosen.mechanics.r_max_um / chosen.length_unit_um)
        assert not health.open_cells
        assert health.rim_per_edge_cell < 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start.shape": "ring"}, "needs gap_um"),
        ({"start.shape": "mask"}, "needs file"),
        ({"types.cell.side": "left"}, "no type has a share of the right side"),
        ({"types.cell.growth_um2_per_h": 1.0}, "needs max_A0_um2"),
        ({"walls": [{}]}, "positive radius_um"),
        ({"mechanics.core_stiffness": 0.0}, "by the soft core"),
        (
            {"stages": [{"start_h": 1.0, "set": {"time.dt_h": 0.001}}]},
            "stage 1: time.dt_h cannot change",
        ),
        ({"stages": [{"start_h": 1.0, "set": {"inertial.mass": 1.0}}]}, "mass cannot change"),
        (
            {"stages": [{"start_h": 1.0, "set": {"rim.tensoin": 1.0}}]},
            "stage 1.*Did you mean tension",
        ),
        ({"stages": [{"start_h": 2.0}, {"start_h": 1.0}]}, "in the order"),
        ({"stages": [{"start": 2.0}]}, "Did you mean start_h"),
        ({"stages.0.start_h": 2.0}, "stages"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        assay.load("spreading", changes)


@pytest.mark.parametrize("xy", [0.0, 0.4])
def test_the_rim_is_sought_among_all_cells_that_could_touch_it(xy):
    rng, box = np.random.default_rng(1), Box(60.0, 45.0, xy)
    points, others = (box.wrap(rng.uniform(-40, 40, (count, 2))) for count in (3000, 4))
    distances = np.min([np.hypot(*box.wrap(points - other).T) for other in others], axis=0)
    is_kept = np.isin(points[:, 0], _near(points, others, box, 4.0)[:, 0])
    assert is_kept[distances <= 4].all()
    assert is_kept.mean() < 0.5
