"""An unstable step in a script: retaken by our integrator, and warned of under HOOMD's."""

import numpy as np
import pytest
from scripts import integrate, lively_patch, sheet, simulation_of

import hoomd_avm as avm

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]
POINTS, BOX = sheet(10, spacing=1.0)


def stiff_sheet(integrator, method, dt):
    vertex = avm.force.Vertex(avm.Tessellation(2.0))
    vertex.params["cell"] = {"K": 2.0, "Gamma": 45.0, "A0": 1.0}
    vertex.Lambda[("cell", "cell")] = -45 * 3.85
    simulation = simulation_of(POINTS, BOX)
    simulation.operations.integrator = integrator(dt, methods=[method], forces=[vertex])
    return simulation


def mean_speed(simulation):
    return np.linalg.norm(simulation.state.get_snapshot().particles.velocity, axis=1).mean()


def test_hoomds_integrator_warns_once():
    method = hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
    simulation = stiff_sheet(hoomd.md.Integrator, method, 0.001)
    simulation.run(500)
    simulation.operations.integrator.dt = 0.01
    with pytest.warns(RuntimeWarning, match="dt = 0.01 is unstable") as caught:
        simulation.run(500)
    assert len(caught) == 1 and mean_speed(simulation) > 1


def test_our_integrator_retakes_the_step():
    simulation = stiff_sheet(avm.Integrator, avm.methods.Overdamped(hoomd.filter.All()), 0.01)
    with pytest.warns(RuntimeWarning, match="taken in smaller parts"):
        simulation.run(500)
    assert simulation.operations.integrator.split_steps > 250 and mean_speed(simulation) < 0.02


@pytest.mark.filterwarnings("error")
def test_thermal_noise_is_no_instability():
    method = hoomd.md.methods.Brownian(hoomd.filter.All(), kT=0.02)
    simulation = stiff_sheet(hoomd.md.Integrator, method, 0.002)
    simulation.run(1000)
    assert simulation.timestep == 1000


def test_alignment_that_no_overdamped_step_can_follow():
    cells = avm.Tessellation(2.0)
    vertex, alignment = avm.force.Vertex(cells), avm.force.Alignment(cells)
    vertex.params["cell"], vertex.Lambda.default = {"K": 1.0, "Gamma": 1.0, "A0": 1.0}, -3.8
    alignment.params["cell"] = {"beta": 2.0}
    method = hoomd.md.methods.OverdampedViscous(hoomd.filter.All())
    simulation = integrate(simulation_of(POINTS, BOX), [vertex, alignment], 1e-6, method)
    with pytest.raises(ValueError, match=r"unstable at any dt.*gamma / mass = 1"):
        simulation.run(300)
    method.gamma["cell"] = 3.5
    simulation.run(300)
    assert mean_speed(simulation) < 1


def test_a_logged_force_is_the_one_that_acted_even_after_a_sort():
    simulation = lively_patch()
    simulation.operations.tuners[0].trigger = 1
    simulation.run(3)
    logged = sum(force.forces for force in simulation.operations.integrator.forces)
    with simulation.state.cpu_local_snapshot as local:
        acted = np.array(local.particles.net_force)[np.argsort(local.particles.tag)]
    np.testing.assert_allclose(logged, acted, atol=1e-12)
