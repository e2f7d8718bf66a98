"""What happens on one rank reaches the others, and none is left waiting."""

from pathlib import Path

import pytest
from runs import python

pytestmark = pytest.mark.mpi


@pytest.mark.parametrize("emulates_gpu", ["0", "1"])
def test_edits_and_mistakes(emulates_gpu):
    environment = {"HOOMD_AVM_REHEARSE_GPU": emulates_gpu}
    result = python(Path(__file__).with_name("mishaps.py"), ranks=2, environment=environment)
    assert result.stdout.count("done on rank") == 2
