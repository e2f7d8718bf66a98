"""The stress of a solid tissue under slow shear: it rises, and then cells exchange neighbours."""

import sys

import hoomd
import numpy as np

import hoomd_avm as avm

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 20_000
# A slightly disordered hexagonal sheet with unit area per cell.
width = (4 / 3) ** 0.25
rows, columns = np.mgrid[-8:8, -8:8].reshape(2, -1)
points = np.column_stack([(columns + 0.25 + rows % 2 / 2) * width, (rows + 0.5) / width])
points += np.random.default_rng(5).uniform(-0.02, 0.02, points.shape)
upright, tilted = ([16 * width, 16 / width, 0, xy, 0, 0] for xy in (0.0, 1.0))

simulation = hoomd.Simulation(hoomd.device.CPU(), seed=5)
snapshot = hoomd.Snapshot()
snapshot.particles.N, snapshot.particles.types = len(points), ["cell"]
snapshot.particles.position[:, :2] = points
snapshot.configuration.box = upright
simulation.create_state_from_snapshot(snapshot)

cells = avm.Tessellation(r_max=2.0)
vertex = avm.force.Vertex(cells)
vertex.params.default = {"K": 2.0, "Gamma": 2.0, "A0": 1.0}
vertex.Lambda.default = -2.0 * 3.5
relaxation = hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
simulation.operations.integrator = hoomd.md.Integrator(0.01, methods=[relaxation], forces=[vertex])
ramp = hoomd.variant.box.Interpolate(upright, tilted, hoomd.variant.Ramp(0, 1, 0, steps))
simulation.operations += hoomd.update.BoxResize(1, ramp)
counter = avm.measure.NeighborExchanges(10, cells)
simulation.operations += counter

print("strain shear_stress exchanges")
for _ in range(20):
    simulation.run(steps // 20)
    stress = np.average(vertex.stresses[:, 1], weights=vertex.areas)
    print(f"{simulation.state.box.xy:.3f} {stress:.4f} {counter.exchanges}")
