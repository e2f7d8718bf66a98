"""Ras cells push wild-type cells back: row 1 of the paper's Table 2, in units of 29.5 um."""

import math
import sys

import hoomd
import numpy as np

import hoomd_avm as avm

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
points = math.sqrt(math.pi) * (np.mgrid[-20:20, -14:14].reshape(2, -1).T + 0.5)
points += np.random.default_rng(2).uniform(-0.3, 0.3, points.shape)

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=2)
snapshot = hoomd.Snapshot()
if snapshot.communicator.rank == 0:
    snapshot.configuration.box = [240, 200, 0, 0, 0, 0]
    snapshot.particles.N = len(points)
    snapshot.particles.types = ["wt", "ras", "rim"]
    snapshot.particles.typeid[:] = points[:, 0] > 0
    snapshot.particles.position[:, :2] = points
simulation.create_state_from_snapshot(snapshot)

cells = avm.Tessellation(r_max=4.0, periodic=(False, False))
vertex = avm.force.Vertex(cells, core_stiffness=10, core_diameter=1)
for kind, Lambda in [("wt", -6.2), ("ras", -6.8)]:
    vertex.params[kind] = {"K": 1.0, "Gamma": 1.0, "A0": math.pi, "Lambda_free": Lambda}
    vertex.Lambda[[(kind, kind), (kind, "rim")]] = Lambda
# Below the mean of the two types' own tensions, so that they tend to mix.
vertex.Lambda[("wt", "ras")] = -7.0

push = avm.force.ExponentialPush(L=0.0)
push.params["wt"] = {"a": 0.0, "decay": 13.9}
push.params["ras"] = {"a": 0.305, "decay": 13.9}
noise = avm.force.OrnsteinUhlenbeck()
noise.params[["wt", "ras"]] = {"sigma0": 1.89, "tau": 1.66}
friction, alignment = avm.force.Friction(), avm.force.Alignment(cells)
friction.params.default = {"alpha": 0.0602}
alignment.params.default = {"beta": 13.85}
forces = [
    vertex,
    avm.force.BoundaryTension(cells, 0.1, bending=0.5),
    push,
    noise,
    friction,
    alignment,
]

method = hoomd.md.methods.ConstantVolume(hoomd.filter.All())
simulation.operations.integrator = hoomd.md.Integrator(0.005, methods=[method], forces=forces)
simulation.operations += avm.update.Rim(5, cells)
simulation.operations += hoomd.write.GSD(
    100, "collision.gsd", mode="wb", dynamic=["property", "momentum", "attribute"]
)
simulation.run(steps)
