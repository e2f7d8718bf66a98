"""A disk of cells spreads, at the values of the paper's Table 1. Also runs under mpirun."""

import math
import sys

import hoomd
import numpy as np

import hoomd_avm as avm

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 7000
rng = np.random.default_rng(1)
grid = 1.7 * np.mgrid[-20:21, -20:21].reshape(2, -1).T
points = grid[np.hypot(*grid.T) < 30]
points += rng.uniform(-0.4, 0.4, points.shape)

snapshot = hoomd.Snapshot()
if snapshot.communicator.rank == 0:
    snapshot.configuration.box = [300, 300, 0, 0, 0, 0]
    snapshot.particles.types = ["cell", "rim"]
    snapshot.particles.N = len(points)
    snapshot.particles.position[:, :2] = points
    snapshot.particles.mass[:] = 0.2
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=1)
simulation.create_state_from_snapshot(snapshot)

cells = avm.Tessellation(r_max=4.0, periodic=(False, False))
vertex = avm.force.Vertex(cells, core_stiffness=10, core_diameter=1)
vertex.params["cell"] = {"K": 1.0, "Gamma": 0.1, "A0": math.pi}
vertex.Lambda[[("cell", "cell"), ("cell", "rim")]] = -1.0
edge = avm.force.BoundaryTension(cells, tension=0.1, bending=0.5)
alignment = avm.force.Alignment(cells)
alignment.params.default = {"beta": 41.36}
friction = avm.force.Friction()
friction.params.default = {"alpha": 0.534}
noise = avm.force.OrnsteinUhlenbeck()
noise.params["cell"] = {"sigma0": 10.6, "tau": 0.56}
division = avm.update.Division(trigger=10, vertex=vertex)
division.params["cell"] = {"rate": 0.01}

# Rim surrounds the disk with boundary particles at the first step.
simulation.operations.updaters.extend([avm.update.Rim(trigger=5, tessellation=cells), division])
simulation.operations.integrator = hoomd.md.Integrator(
    dt=0.005,
    methods=[hoomd.md.methods.ConstantVolume(hoomd.filter.All())],
    forces=[vertex, edge, alignment, friction, noise],
)

logger = hoomd.logging.Logger(categories=["particle"])
logger.add(vertex, quantities=["areas", "ids", "parents"])
dynamic = ["property", "momentum", "attribute"]
simulation.operations += hoomd.write.GSD(100, "disk.gsd", mode="wb", dynamic=dynamic, logger=logger)
simulation.run(steps)
