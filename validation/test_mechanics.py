"""Rigidity, yield and active flow of the confluent sheet. docs/mechanics.md has the figures."""

import numpy as np
import pytest

from hoomd_avm import analysis, assay, geometry, io

STILL = {"overdamped.v0_um_per_h": 0.0, "overdamped.D_r_per_h": 0.0}
SHEET = STILL | {"start.disorder": 0.45, "mechanics.r_max_um": 3.0}
CORE = {"mechanics.core_stiffness": 10.0, "mechanics.core_diameter_um": 0.4}


@pytest.mark.filterwarnings("ignore:The minimisation ended")
def test_the_shear_modulus_falls_steeply_and_the_tissue_does_not_unjam():
    medians, side = [], 16
    for p0 in (3.6, 3.7, 3.75, 3.8, 3.82, 3.84, 3.86):
        energy = {"K": 2, "Gamma": 2, "A0": 1, "Lambda": -2 * p0, "r_max": 4}
        found = []
        for seed in range(101, 111):
            points = np.random.default_rng(seed).uniform(-side / 2, side / 2, (side**2, 2))
            minimum = geometry.minimize(points, (side, side), **energy, tolerance=1e-12)
            if minimum.converged:
                # No mode but the two translations is free. In a box of fixed shape that leaves
                # room for a negative shear modulus.
                softest = geometry.modes(minimum.points, (side, side), **energy, count=3)
                assert softest.stiffnesses[2] > 1e-7
                found.append(geometry.moduli(minimum.points, (side, side), **energy).shear)
        print(f"p0 {p0}: {len(found)} of 10 converged, G {np.percentile(found, [0, 50, 100])}")
        assert len(found) >= 3
        medians.append(np.median(found))
    assert (np.diff(medians) < 0).all()
    assert medians[-1] < medians[0] / 100


def flow_stress(p0, rate, folder):
    changes = {"start.cells": 256, "types.cell.p0": p0, "shear.rate_per_h": rate, "seed": 101}
    changes |= {"time.duration_h": 3 / rate, "time.frame_interval_h": 0.01 / rate}
    run = assay.run(
        assay.load("confluent", SHEET | CORE | changes), folder, "builtin", overwrite=True
    )
    return analysis.rheology(io.read(run.trajectory)).steady_stress


def test_the_solid_has_a_yield_stress_and_the_fluid_none(tmp_path):
    rates = (1e-2, 3e-3, 1e-3, 3e-4)
    solid, fluid = ([flow_stress(p0, rate, tmp_path) for rate in rates] for p0 in (3.6, 4.0))
    print(f"rates {rates}\nsolid {np.round(solid, 5)}\nfluid {np.round(fluid, 5)}")
    assert solid[-1] > 0.8 * solid[-2] > 0.02
    assert abs(fluid[-1]) < min(fluid[0] / 10, solid[-1] / 100)


def active_sheet(zeta):
    """The rms displacement in the last 50 of 150 time units, and the last frame."""
    changes = {"start.cells": 900, "types.cell.p0": 3.7, "types.cell.active_stress": zeta}
    changes |= {"seed": 101, "time.dt_h": 0.004}
    simulation, places = assay.Simulation("confluent", SHEET | CORE | changes, "builtin"), []
    for hours in (100, 50):
        simulation.advance(hours)
        frame = simulation.frame()
        places.append(frame.positions + frame.images @ frame.box.vectors)
    return np.sqrt((np.subtract(*places) ** 2).sum(axis=1).mean()), frame


def test_the_sheet_flows_above_a_threshold_of_active_stress_and_has_defects():
    moved = {}
    for zeta in (0.5, 1.0, 2.0, 2.5, 3.0, 3.5):
        moved[zeta], frame = active_sheet(zeta)
        charges = analysis.defects(frame).charges
        plus, minus = (np.count_nonzero(charges == charge) for charge in (0.5, -0.5))
        print(f"zeta {zeta}: moved {moved[zeta]:.3g}, defects +{plus} -{minus}")
    assert moved[0.5] < 0.1 < moved[2.0] < 1 < moved[2.5] < moved[3.0]
    # At 3.5 the cells collapse into pairs of slivers, which flow more slowly.
    assert analysis.Cells(frame).shape_indices.mean() > 4.5 and moved[2.0] < moved[3.5]
    assert plus == minus > 0
