"""The scripts in examples/ that need no HOOMD."""

import numpy as np
import pytest
from example_scripts import output_of, table_of
from PIL import Image

from hoomd_avm import analysis, assay, io


def test_freud_agrees_with_our_own_measurements(tmp_path):
    changes = {"start.cells": 64, "time.duration_h": 6.0, "overdamped.v0_um_per_h": 0.5}
    path = assay.run(assay.load("confluent", changes), tmp_path, "builtin").trajectory
    lines = output_of("freud_structure.py", tmp_path, path).splitlines()
    order, msd = (float(line.rpartition(":")[2]) for line in lines)
    trajectory = io.read(path)
    r, g = np.loadtxt(tmp_path / "rdf.txt").T
    first, second = np.triu_indices(64, 1)
    distances = [
        np.hypot(*f.shortest(f.positions[first] - f.positions[second]).T) for f in trajectory
    ]
    counts = np.histogram(distances, len(r), (0, r[-1] + r[0]))[0]
    # At unit density, over the ring's area.
    np.testing.assert_allclose(
        g, 2 * counts / (64 * len(trajectory)) / (4 * np.pi * r * r[0]), rtol=1e-4
    )
    assert order == pytest.approx(np.abs(analysis.Cells(trajectory[-1]).hexatic).mean(), abs=2e-4)
    assert msd == pytest.approx(analysis.displacements(trajectory, 1).msd[-1], abs=2e-4)


def test_islands_are_counted_in_images(tmp_path):
    (tmp_path / "masks").mkdir()
    y, x = np.indices((40, 90))
    for frame, count in enumerate([0, 0, 2, 2]):
        islands = [np.hypot(x - 40 - 25 * k, y - 20) < 8 for k in range(count)]
        Image.fromarray(np.any([x < 15, *islands], axis=0)).save(tmp_path / f"masks/{frame}.png")
    _, islands, groups = table_of("image_topology.py", tmp_path, "masks", 0.5)
    assert islands.tolist() == [0, 0, 2, 2]
    assert groups[0] == groups[1] != groups[2] == groups[3]
    assert (tmp_path / "first_and_last_barcodes.png").exists()


def test_the_sweep_follows_p0_and_does_no_job_twice(tmp_path):
    first = table_of("signac_sweep.py", tmp_path, 36, 4)
    assert (np.diff(first[2].reshape(3, 2), axis=0) > 0).all()
    for trajectory in tmp_path.rglob("trajectory.gsd"):
        trajectory.unlink()
    np.testing.assert_array_equal(table_of("signac_sweep.py", tmp_path, 36, 4), first)
