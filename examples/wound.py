"""A round wound is cut into a crowded sheet of self-propelled cells, and closes."""

import math
import sys

import hoomd
import numpy as np

import hoomd_avm as avm

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
rng = np.random.default_rng(3)
side, spacing = 24, 1.6
points = spacing * (np.mgrid[:side, :side].reshape(2, -1).T - (side - 1) / 2)

snapshot = hoomd.Snapshot()
snapshot.configuration.box = [side * spacing, side * spacing, 0, 0, 0, 0]
snapshot.particles.N = len(points)
# The wound will need boundary particles (the rim), so list their type from the start.
snapshot.particles.types = ["cell", "rim"]
snapshot.particles.position[:, :2] = points + rng.uniform(-0.3, 0.3, points.shape)
half_angles = rng.uniform(0, math.pi, len(points))
snapshot.particles.orientation[:, 0] = np.cos(half_angles)
snapshot.particles.orientation[:, 3] = np.sin(half_angles)
simulation = hoomd.Simulation(hoomd.device.CPU(), seed=3)
simulation.create_state_from_snapshot(snapshot)

cells = avm.Tessellation(r_max=4.0)
vertex = avm.force.Vertex(cells, core_stiffness=10, core_diameter=1)
vertex.params["cell"] = {"K": 1.0, "Gamma": 0.1, "A0": math.pi, "Lambda_free": -0.7}
vertex.Lambda.default = -0.7
purse_string = avm.force.BoundaryTension(cells, tension=0.3, bending=0.1)
crawling = avm.force.EdgePull(cells)
crawling.params["cell"] = {"force": 1.0}
active = hoomd.md.force.Active(hoomd.filter.All())
active.active_force["cell"] = (0.2, 0, 0)
active.active_force["rim"] = (0, 0, 0)
polarity = avm.update.Polarity(1, cells)
polarity.params["cell"] = {"D_r": 1.0}

cut = avm.update.Cut(hoomd.trigger.On(0), cells, radius=6.0)
simulation.operations.updaters.extend([cut, avm.update.Rim(5, cells), polarity])
simulation.operations.integrator = hoomd.md.Integrator(
    dt=0.01,
    methods=[hoomd.md.methods.OverdampedViscous(hoomd.filter.All())],
    forces=[vertex, purse_string, crawling, active],
)

print("time wound_area")
for _ in range(10):
    simulation.run(steps // 10)
    wound_area = simulation.state.box.volume - vertex.areas.sum()
    print(f"{0.01 * simulation.timestep:g} {max(wound_area, 0):.2f}")
