import numpy as np
import pytest
from scripts import integrate, sheet, simulation_of, table_1_vertex

import hoomd_avm as avm
from hoomd_avm._hoomd import link as _link

hoomd = pytest.importorskip("hoomd", reason="HOOMD-blue is not installed")
pytestmark = [pytest.mark.hoomd, pytest.mark.usefixtures("device")]
POINTS, BOX = sheet()


def run_vertex(simulation, steps=0, dt=0.005, **tessellation):
    integrate(simulation, [table_1_vertex(avm.Tessellation(**tessellation))], dt).run(steps)


def test_coincident_points():
    with pytest.raises(RuntimeError, match="At step 0, cell 5 and cell 144 are coincident"):
        run_vertex(simulation_of(np.vstack([POINTS, POINTS[5]]), BOX))


@pytest.mark.parametrize("field", ["position", "velocity"])
def test_nan(field):
    simulation = simulation_of(POINTS, BOX)
    with simulation.state.cpu_local_snapshot as local:
        getattr(local.particles, field)[7, 0] = np.nan
    with pytest.raises(RuntimeError, match=f"the {field} of cell 7 is NaN"):
        run_vertex(simulation)


def test_3d_box():
    with pytest.raises(RuntimeError, match="box is 3D"):
        run_vertex(simulation_of(POINTS, [*BOX, 5, 0, 0, 0]))


def test_box_too_small():
    with pytest.raises(RuntimeError, match="box is too small for r_max = 11"):
        run_vertex(simulation_of(POINTS, BOX), r_max=11)


def test_tissue_at_an_open_edge():
    simulation = simulation_of(POINTS, (30, 40), velocity=[0, 20, 0])
    with pytest.raises(RuntimeError, match=r"At step [1-9]\d*, the tissue reached the edge.* in y"):
        run_vertex(simulation, 500, r_max=1.2, periodic=(True, False))


def test_blow_up():
    with pytest.raises(RuntimeError, match=r"At step \d+, the run blew up: cell \d+"):
        run_vertex(simulation_of(POINTS, BOX), 500, dt=1.0)


@pytest.mark.parametrize("order", [1, -1])
def test_dt_that_friction_and_alignment_make_unstable_together(order):
    friction, alignment = avm.force.Friction(), avm.force.Alignment(avm.Tessellation())
    friction.params["cell"], alignment.params["cell"] = {"alpha": 30}, {"beta": 20}
    simulation = integrate(simulation_of(POINTS, BOX), [friction, alignment][::order], dt=0.03)
    simulation.run(1)
    simulation.operations.integrator.dt = 0.04
    with pytest.raises(ValueError, match=r"dt = 0.04 is unstable.* = 0.0333"):
        simulation.run(1)


def test_missing_parameters_are_all_named():
    vertex = avm.force.Vertex(avm.Tessellation())
    vertex.params["cell"] = {"K": 1, "A0": 1}
    vertex.Lambda[("cell", "cell")] = -1
    with pytest.raises(hoomd.error.IncompleteSpecificationError) as error:
        integrate(simulation_of(POINTS, BOX, ("cell", "rim")), [vertex]).run(0)
    assert str(error.value) == (
        "Vertex is missing parameters: params['cell']['Gamma'], Lambda[('cell', 'rim')]."
    )


@pytest.mark.parametrize("value", [np.nan, np.inf, -1])
def test_senseless_parameters(value):
    with pytest.raises(ValueError, match="K"):
        avm.force.Vertex(avm.Tessellation()).params["cell"] = {"K": value}
    with pytest.raises(ValueError, match=r"not finite|not positive"):
        avm.Tessellation(r_max=value)


def test_rim_without_its_type():
    simulation = simulation_of(POINTS, BOX)
    simulation.operations.updaters.append(avm.update.Rim(5, avm.Tessellation()))
    with pytest.raises(RuntimeError, match="needs the particle type 'rim'"):
        simulation.run(0)


def test_real_moments_of_inertia_are_not_overwritten():
    simulation = simulation_of(POINTS, BOX, moment_inertia=[1, 1, 1])
    with pytest.raises(ValueError, match="moment_inertia"):
        run_vertex(simulation)
    assert (simulation.state.get_snapshot().particles.moment_inertia == 1).all()


def test_copied_ids():
    simulation = simulation_of(POINTS, BOX)
    run_vertex(simulation)
    simulation.state.replicate(2, 1, 1)
    with pytest.raises(RuntimeError, match="two particles claim to be cell 0"):
        simulation.run(0)


@pytest.mark.parametrize("spread", [1, 10**6])
def test_one_copied_id_among_many(spread):
    lineage = -(1.0 + spread * np.arange(144))[:, None] * [1, 0, 0]
    simulation = simulation_of(POINTS, BOX, moment_inertia=lineage)
    run_vertex(simulation)
    snapshot = simulation.state.get_snapshot()
    snapshot.particles.N = 145
    snapshot.particles.moment_inertia[144] = snapshot.particles.moment_inertia[0]
    simulation.state.set_snapshot(snapshot)
    with pytest.raises(RuntimeError, match="two particles claim to be"):
        simulation.run(0)


def test_another_hoomd_asks_for_a_rebuild(monkeypatch):
    record = _link.describe()
    monkeypatch.setattr(_link, "describe", lambda: record | {"version": "7.99.0"})
    with pytest.raises(ImportError, match=r"is now 7\.99\.0.*Rebuild"):
        _link.load_component()
