"""Known parameters from simulated experiments. `make validate` prints each figure."""

from pathlib import Path

import numpy as np
import pytest
from recordings import as_piv, as_tracks, ratios, recorded, tissue

from hoomd_avm import assay, io

SEEDS = (101, 102, 103)
SAMPLE = Path(__file__).parents[2] / "shared/samples/tracks/tracks.csv"
TABLE_1 = {"alpha": 0.534, "beta": 41.36, "tau": 0.56, "sigma0": 95.0}
TABLE_2 = {"alpha": 0.0602, "beta": 13.85, "tau": 1.66, "sigma0": 55.88}
DAMPED = {"alpha": 2.0, "beta": 10.0, "tau": 1.0, "sigma0": 60.0}
SOFT = tissue()
LIGHT = tissue(**{"inertial.mass": 0.2, "time.dt_h": 0.0125})
SOLID = tissue(
    **{"types.cell.Gamma": 1.0, "Lambda.cell.cell": -6.2, "types.cell.Lambda_free": -6.2},
    **{"length_unit_um": 29.5, "types.cell.A0_um2": 2734.0, "start.cell_area_um2": 2734.0},
    **{"mechanics.r_max_um": 118.0, "mechanics.core_diameter_um": 29.5},
)


def check(calibration, truth, names=tuple(TABLE_1)):
    found = ratios(calibration, truth)
    for name, e in calibration.estimates.items():
        low, high = e.low / truth[name], e.high / truth[name]
        print(f"{name}: {found[name]:.3f} of the truth, 95% from {low:.3f} to {high:.3f}")
    print(calibration.misfits, *calibration.warnings, sep="\n")
    for name in names:
        assert found[name] == pytest.approx(1, abs=0.15), name
        assert calibration.estimates[name].is_fixed, name
    assert max(calibration.misfits.values()) < 0.05


@pytest.mark.parametrize("seed", SEEDS)
def test_table_1(seed, tmp_path):
    run = recorded(LIGHT, TABLE_1, tmp_path, 4000, 60.0, 0.25, seed)
    check(assay.calibrate(run, LIGHT, seed=seed + 100), TABLE_1)


@pytest.mark.parametrize("seed", SEEDS)
def test_table_2_has_too_little_friction_to_measure(seed, tmp_path):
    run = recorded(SOLID, TABLE_2, tmp_path, 2500, 60.0, 0.4, seed, settling=20.0)
    calibration = assay.calibrate(run, SOLID, seed=seed + 100)
    check(calibration, TABLE_2, ["beta", "tau", "sigma0"])
    alpha = calibration.estimates["alpha"]
    assert not alpha.is_fixed and alpha.low < TABLE_2["alpha"] < alpha.high


@pytest.mark.parametrize("seed", SEEDS)
def test_tracks_with_errors_gaps_and_drift(seed, tmp_path):
    run = recorded(SOFT, DAMPED, tmp_path, 2500, 30.0, 0.2, seed)
    calibration = assay.calibrate(as_tracks(run, 600, 0.5, (6, -3)), SOFT, seed=seed + 100)
    check(calibration, DAMPED)
    error, _ = calibration.measured["localisation error per coordinate"]
    assert error == pytest.approx(0.5, rel=0.15)


@pytest.mark.parametrize("seed", SEEDS)
def test_piv(seed, tmp_path):
    run = recorded(SOFT, DAMPED, tmp_path, 2500, 40.0, 0.2, seed)
    check(assay.calibrate(as_piv(run, 750, 16, 1.0), SOFT, seed=seed + 100), DAMPED)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_spreading_strip(seed, tmp_path):
    start = {"shape": "strip", "cells": 400, "cell_area_um2": 230.0, "aspect": 2.0}
    strip = tissue(start=start, rim={"tension": 0.1, "bending": 0.5})
    strip = assay.load(strip, {"types.cell.division_rate": 0.01})
    run = recorded(strip, DAMPED, tmp_path, 2500, 30.0, 0.2, seed, settling=2.0)
    check(assay.calibrate(run, strip, seed=seed + 100), DAMPED)


def test_standard_errors_match_the_scatter_between_small_experiments(tmp_path):
    scores = []
    for seed in range(301, 313):
        run = recorded(SOFT, DAMPED, tmp_path / str(seed), 400, 20.0, 0.2, seed)
        estimates = assay.calibrate(run, SOFT, seed=seed + 100).estimates
        scores += [(e.value - DAMPED[name]) / e.error for name, e in estimates.items()]
    spread, covered = np.sqrt(np.mean(np.square(scores))), np.sum(np.abs(scores) < 1.96)
    print(f"rms miss: {spread:.2f} standard errors; {covered} of {len(scores)} within 1.96")
    assert 0.6 < spread < 1.5


def test_the_values_hold_for_the_mechanics_that_were_assumed(tmp_path):
    run = recorded(SOFT, DAMPED, tmp_path, 900, 20.0, 0.2, 104)
    right, wrong = (assay.calibrate(run, base) for base in (SOFT, LIGHT))
    for label, calibration in (("m = 1, as simulated", right), ("m = 0.2", wrong)):
        print(label, ratios(calibration, DAMPED), calibration.misfits)
    sigma0 = right.estimates["sigma0"]
    assert not sigma0.low < wrong.estimates["sigma0"].value < sigma0.high


@pytest.mark.skipif(not SAMPLE.exists(), reason="../shared is absent")
def test_the_btrack_example_has_the_correlations_but_not_the_speeds():
    tracks = io.read(SAMPLE, pixel_size=0.333, frame_interval=4 / 60)
    calibration = assay.calibrate(tracks, tissue(**{"inertial.mass": 0.2, "time.dt_h": 0.005}))
    print(*calibration.estimates.items(), calibration.misfits, calibration.measured, sep="\n")
    assert calibration.misfits["correlation in time"] < 0.05
    assert calibration.misfits["correlation in space"] < 0.05
    assert any("misses the speed distribution" in text for text in calibration.warnings)
