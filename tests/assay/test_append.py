import itertools

import gsd.hoomd
import numpy as np
import pytest
from runs import LIVELY, advanced, start

from hoomd_avm import assay
from hoomd_avm.assay._append import DEFAULTS, append
from hoomd_avm.assay._frames import trajectory_frame
from hoomd_avm.assay._model import Plan


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize(
    ("preset", "changes"), [("spreading", LIVELY), ("sorting", {"start.cells": 100})]
)
def test_frames_read_back_as_those_that_gsd_writes(preset, changes, precision, tmp_path):
    simulation, chosen = start("builtin", preset, changes), assay.load(preset, changes)
    plan = Plan.of(chosen, chosen.start.periodic)
    states = [advanced(simulation, steps) for steps in (0, 1, 60)]
    states.append(states[-1].take(np.empty(0, dtype=int)))
    paths = [tmp_path / name for name in ("ours.gsd", "theirs.gsd")]
    with (
        gsd.hoomd.open(paths[0], "w", precision=precision) as ours,
        gsd.hoomd.open(paths[1], "w", precision=precision) as theirs,
    ):
        for state in states:
            append(ours.file, trajectory_frame(state, plan), precision)
            theirs.append(trajectory_frame(state, plan))
    with gsd.hoomd.open(paths[0]) as ours, gsd.hoomd.open(paths[1]) as theirs:
        for index, name in itertools.product(range(3), DEFAULTS):
            chunk = index, f"particles/{name}"
            assert ours.file.chunk_exists(*chunk) <= theirs.file.chunk_exists(*chunk)
        for a, b in zip(ours, theirs, strict=True):
            np.testing.assert_equal(vars(a.configuration), vars(b.configuration))
            np.testing.assert_equal(a.log, b.log)
            assert (a.particles.N, a.particles.types) == (b.particles.N, b.particles.types)
            for name in DEFAULTS:
                np.testing.assert_array_equal(*(getattr(f.particles, name) for f in (a, b)))
