"""Does `fit` find values that it was not told? No truth or seed here was used to develop it."""

import time

import numpy as np
import pytest
from experiments import simulated, write_pictures, write_tracks
from scipy import stats

from hoomd_avm import assay, inference

P0, V0, TENSION = "types.cell.p0", "overdamped.v0_um_per_h", "Lambda.wt.ras"
SHEET = {P0: (3.6, 4.0), V0: (0.05, 0.5)}
ONE_CORE = {"engine": "builtin", "workers": 1, "progress": False}
# Unlike junctions cost as much as the mean of the like ones, -6.2 and -6.8. Below, the types mix.
NEUTRAL = -6.5


def recovered(truth, *arguments, **options):
    """The parameters by key, and the CPU seconds of the whole fit."""
    started = time.process_time()
    found = inference.fit(*arguments, **ONE_CORE, **options)
    seconds, table = time.process_time() - started, found.parameters.set_index("key")
    table["truth"] = [truth[key] for key in table.index]
    print(table[["truth", "value", "low", "high", "status"]].to_string(header=False))
    print(f"{seconds:.0f} CPU seconds.", *found.warnings)
    assert not any("No values" in warning for warning in found.warnings)
    return table, seconds


def assert_near(table):
    """Within the interval at 1.5 times its width, which is three standard deviations."""
    assert (table["truth"] >= table["value"] - 1.5 * (table["value"] - table["low"])).all()
    assert (table["truth"] <= table["value"] + 1.5 * (table["high"] - table["value"])).all()


def from_pictures(folder, truth, free, seed, hours=20.0):
    clock = {"time.duration_h": hours, "time.frame_interval_h": hours / 5}
    base = assay.load("collision-fingers", clock | {"start.cells": 1200})
    frames = simulated(base, truth | {"seed": seed}, folder / "truth")
    pictures = write_pictures(frames, folder / "pictures", (400, 300), 4.0, seed)
    reading = {"pixel_size": 4.0, "frame_interval": hours / 5}
    return recovered(truth, base, pictures, folder / "fit", free, reading=reading)


def expect_to_fall_short(is_met, shortfall):
    """docs/fitting.md reports it, and must change if it no longer holds."""
    assert not is_met
    pytest.xfail(shortfall)


@pytest.mark.parametrize(
    ("tension", "seed", "hours"),
    [(-7.1, 43001, 20.0), (-5.9, 43002, 20.0), (-7.05, 43006, 40.0), (-5.95, 43007, 40.0)],
)
def test_the_tension_between_two_types_from_pictures(tmp_path, tension, seed, hours):
    free = {TENSION: (-7.5, -5.5)}
    table, seconds = from_pictures(tmp_path, {TENSION: tension}, free, seed, hours)
    assert_near(table)
    assert seconds < 600
    row = table.loc[TENSION]
    is_told_apart = row["high"] < NEUTRAL if tension < NEUTRAL else row["low"] > NEUTRAL
    is_met = is_told_apart and row["high"] - row["low"] < 1
    if tension < NEUTRAL and hours == 20:
        expect_to_fall_short(is_met, "after 20 h, this pair's interval reaches segregation")
    assert is_met


def test_p0_and_v0_from_tracks(tmp_path):
    changes = {"start.cells": 400, "time.duration_h": 20.0, "time.frame_interval_h": 2.0}
    base, truth = assay.load("confluent", changes), {P0: 3.88, V0: 0.17}
    frames = simulated(base, truth | {"seed": 41003}, tmp_path / "truth")
    tracks = write_tracks(frames, tmp_path / "tracks.csv", half_width=8)
    table, _ = recovered(truth, base, tracks, tmp_path / "fit", SHEET)
    assert_near(table)
    assert (table["high"] - table["low"] < (table["range_high"] - table["range_low"]) / 5).all()


def test_intervals_cover_the_truth_as_often_as_they_claim(tmp_path):
    changes = {"start.cells": 80, "time.duration_h": 3.0, "time.frame_interval_h": 1.0}
    rng, ranks, widths, misfits = np.random.default_rng(41004), [], [], 0
    for k in range(24):
        base = assay.load("confluent", changes | {"seed": 1000 + 200 * k})
        truth = {key: rng.uniform(*ends) for key, ends in SHEET.items()}
        frames = simulated(base, truth | {"seed": 42000 + k}, tmp_path / "truth")
        tracks = write_tracks(frames, tmp_path / "tracks.csv", half_width=4)
        found = inference.fit(base, tracks, tmp_path / str(k), SHEET, report=False, **ONE_CORE)
        ranks += [(found.samples[key] < value).mean() for key, value in truth.items()]
        widths += list(found.parameters.eval("(high - low) / (range_high - range_low)"))
        misfits += any("No values" in warning for warning in found.warnings)
        print(k, "share of the posterior below each truth:", np.round(ranks[-2:], 3), flush=True)
    covered = {p: int((np.abs(np.subtract(ranks, 0.5)) <= p / 2).sum()) for p in (0.5, 0.95)}
    print(f"Of {len(ranks)} intervals, by level: {covered}. False alarms of a misfit: {misfits}.")
    print(f"The median 95% interval takes {np.median(widths):.0%} of its range.")
    for level, count in covered.items():
        fewest, most = stats.binom.interval(0.99, len(ranks), level)
        assert fewest <= count <= most
    assert np.median(widths) < 0.5
    assert misfits <= 2


def test_three_keys_of_a_collision(tmp_path):
    noise, push = "inertial.sigma0_um_per_h2", "types.ras.push_um_per_h2"
    truth = {TENSION: -6.9, noise: 70.0, push: 6.0}
    free = {TENSION: (-7.5, -5.5), noise: (20, 100), push: (0, 20)}
    table, seconds = from_pictures(tmp_path, truth, free, 41005)
    assert_near(table)
    assert seconds < 3600
    is_met = table.at[TENSION, "high"] < NEUTRAL
    expect_to_fall_short(is_met, "six pictures over 20 h do not fix three keys")
