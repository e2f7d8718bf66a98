"""Self-propelled cells are caged at a low preferred shape index p0, and flow at a high one."""

import sys

import hoomd
import numpy as np

import hoomd_avm as avm

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 50_000
SIDE = 16


def unwrapped(simulation: hoomd.Simulation) -> np.ndarray:
    particles = simulation.state.get_snapshot().particles
    return particles.position + SIDE * particles.image


print("p0 shape_index msd")
for p0 in (3.6, 3.8, 4.0):
    rng = np.random.default_rng(4)
    snapshot = hoomd.Snapshot()
    snapshot.configuration.box = [SIDE, SIDE, 0, 0, 0, 0]
    snapshot.particles.types = ["cell"]
    snapshot.particles.N = SIDE**2
    snapshot.particles.position[:, :2] = rng.uniform(-SIDE / 2, SIDE / 2, (SIDE**2, 2))
    simulation = hoomd.Simulation(hoomd.device.CPU(), seed=4)
    simulation.create_state_from_snapshot(snapshot)

    vertex = avm.force.Vertex(avm.Tessellation(r_max=3.0))
    vertex.params["cell"] = {"K": 2.0, "Gamma": 2.0, "A0": 1.0}
    vertex.Lambda[("cell", "cell")] = -2.0 * p0
    active = hoomd.md.force.Active(hoomd.filter.All())
    active.active_force["cell"] = (0.2, 0, 0)
    simulation.operations += active.create_diffusion_updater(1, rotational_diffusion=1.0)
    method = hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
    simulation.operations.integrator = hoomd.md.Integrator(
        0.01, methods=[method], forces=[vertex, active]
    )

    # The first half lets the tissue relax from its random start.
    simulation.run(steps // 2)
    before = unwrapped(simulation)
    simulation.run(steps // 2)
    moves = unwrapped(simulation) - before
    print(f"{p0} {vertex.shape_indices.mean():.3f} {moves.var(axis=0).sum():.4f}")
