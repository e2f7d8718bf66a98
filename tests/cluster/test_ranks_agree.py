"""What happens on one rank reaches the others, and none is left waiting."""

import re
from pathlib import Path

import pytest
from runs import hoomd_avm, python

pytestmark = pytest.mark.mpi


@pytest.mark.parametrize("emulates_gpu", ["0", "1"])
def test_edits_and_mistakes(emulates_gpu):
    environment = {"HOOMD_AVM_REHEARSE_GPU": emulates_gpu}
    result = python(Path(__file__).with_name("mishaps.py"), ranks=2, environment=environment)
    assert result.stdout.count("done on rank") == 2


def test_every_verb_speaks_once_and_a_run_states_its_domains(tmp_path):
    words = ["run", "confluent", "--cells=2000", "--hours=2", "--no-report", "-o", "sheet"]
    said = hoomd_avm(*words, ranks=2, cwd=tmp_path).stdout
    assert len(re.findall(r"cut into (1 x 2|2 x 1) domains.* 1\.0\d times", said)) == 1
    for words, mark in (
        (["analyze", "sheet", "-o", "results"], "Report:"),
        (["render", "sheet", "-o", "last.png"], "last.png"),
        (["presets"], "confluent"),
    ):
        assert hoomd_avm(*words, ranks=2, cwd=tmp_path).stdout.count(mark) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["last.png", "results", "sheet"]


def test_a_rank_without_particles_keeps_step_with_a_type_filter():
    script = """
import hoomd
from scripts import add_lively_tissue, sheet, simulation_of
simulation = simulation_of(sheet(6)[0] - 40, (200, 200), ("cell", "rim"))
active = hoomd.md.force.Active(hoomd.filter.Type(["cell"]))
add_lively_tissue(simulation).operations.integrator.forces.append(active)
simulation.run(20)
if simulation.device.communicator.rank == 0:
    print(simulation.state.N_particles)
"""
    environment = {"PYTHONPATH": str(Path(__file__).parents[1] / "helpers")}
    one, two = (python("-c", script, ranks=n, environment=environment).stdout for n in (1, 2))
    assert int(two) == int(one) > 36
