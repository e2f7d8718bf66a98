"""Against cellGPU, SAMoS, PyAFV and the finite Voronoi code that PyAFV tests with.

The files in cellgpu/ hold what cellGPU (sussmanLab/cellGPU, aae97ec) computed for our points.
"""

import re
from pathlib import Path

import numpy as np
import pyafv
import pytest
from tissues import shared

from hoomd_avm import geometry


def read_cellgpu(name):
    path = Path(__file__).with_name("cellgpu") / name
    side, energy = map(float, re.findall(r"=(\S+)", path.read_text().splitlines()[0]))
    return np.loadtxt(path, delimiter=",", skiprows=2), (side, side), energy


def test_cellgpu_one_type():
    table, box, energy = read_cellgpu("cellgpu_one_type.csv")
    result = geometry.vertex_forces(table[:, :2], box, K=2, Gamma=2, A0=1, Lambda=-7.6)
    np.testing.assert_allclose(result.areas, table[:, 3], rtol=0, atol=1e-12)
    np.testing.assert_allclose(result.perimeters, table[:, 4], rtol=0, atol=1e-12)
    np.testing.assert_allclose(result.forces, table[:, 5:], rtol=0, atol=1e-11)
    assert abs(result.energy + len(table) * 3.8**2 - energy) < 1e-10


def test_cellgpu_two_types():
    table, box, _ = read_cellgpu("cellgpu_two_types.csv")
    Lambda = [[-7.7, -7.62], [-7.62, -7.7]]
    result = geometry.vertex_forces(table[:, :2], box, 2, 2, 1, Lambda, types=table[:, 2])
    np.testing.assert_allclose(result.forces, table[:, 5:], rtol=0, atol=1e-11)


def test_samos_patch_with_its_rim():
    table = np.loadtxt(shared("reference", "samos_patch.csv"), delimiter=",", skiprows=1)
    points, types, rim = table[:, :2], table[:, 2], table[:, 3]
    Lambda = np.full((4, 4), -6.3)
    Lambda[2, 3] = Lambda[3, 2] = -5.8
    cells = geometry.vertex_forces(
        points, None, 1, 1, 3, Lambda, types, rim=rim, core_stiffness=10, core_diameter=0.5
    )
    edge = geometry.boundary_forces(points, None, rim, tension=2, bending=0.1)
    np.testing.assert_allclose(cells.forces + edge.forces, table[:, 4:], rtol=0, atol=1e-6)


def test_finite_voronoi():
    points = np.loadtxt(shared("reference", "pyafv", "init_pts.csv"), delimiter=",")
    forces = np.loadtxt(shared("reference", "pyafv", "init_forces.csv"), delimiter=",")
    result = geometry.vertex_forces(points, None, 2, 2, np.pi, -9.6, r_max=1, Lambda_free=-9.4)
    np.testing.assert_allclose(result.forces, forces, rtol=0, atol=1e-7)


@pytest.mark.parametrize(("seed", "side"), [(0, 10), (1, 16), (2, 25)])
def test_pyafv(seed, side):
    """From a dense cluster to scattered cells."""
    random = np.random.default_rng(seed)
    points, A0 = random.uniform(0, side, (100, 2)), random.uniform(2.5, 3.5, 100)
    theirs = pyafv.FiniteVoronoiSimulator(
        points, pyafv.PhysicalParams(r=1, P0=4.8, KA=1, KP=1, Lambda=0.2, delta=0)
    )
    theirs.update_preferred_areas(A0)
    expected = theirs.build()
    result = geometry.vertex_forces(points, None, 2, 2, A0, -9.6, r_max=1, Lambda_free=-9.4)
    for name in ("areas", "perimeters", "forces"):
        np.testing.assert_allclose(getattr(result, name), expected[name], rtol=0, atol=1e-7)
