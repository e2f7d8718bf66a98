"""The tissues that the benchmarks time, and how they are timed."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from math import pi
from typing import Any

import numpy as np

from hoomd_avm import assay
from hoomd_avm._hoomd.link import hoomd_is_installed
from hoomd_avm.assay._engines.choice import Running, open_engine
from hoomd_avm.assay._model import model_of
from hoomd_avm.assay._start.initial import initial_state
from hoomd_avm.assay._start.shapes import shape_of

Changes = dict[str, Any]

ENGINES = ["builtin", *["hoomd"] * hoomd_is_installed()]
# PyAFV's example, in which most cells have an arc.
FINITE_VORONOI: Changes = {
    "mechanics.r_max_um": 1.0,
    "mechanics.detachment_length_um": 0.45,
    "types.cell.A0_um2": pi,
    "types.cell.Lambda_free": -9.4,
    "Lambda.cell.cell": -9.6,
    "start.cell_area_um2": 2 * pi,
    "overdamped.v0_um_per_h": 2.4,
    "overdamped.D_r_per_h": 0.3,
}
FLUID: Changes = {
    "Lambda.cell.cell": -8.0,
    "overdamped.v0_um_per_h": 0.5,
    "mechanics.core_stiffness": 10.0,
    "mechanics.core_diameter_um": 0.4,
}
DIVIDING: Changes = {
    "types.cell.division_rate": 1.0,
    "types.cell.death_rate_per_h": 0.5,
    "start.shape": "sheet",
    "start.aspect": 1.0,
    "start.cells": 10_000,
    "start.cell_area_um2": 290.0,
}
# A square of dividing cells with two free edges.
GROWING: Changes = {
    "start.cells": 60_000,
    "start.aspect": 1.0,
    "start.cell_area_um2": 290.0,
    "types.cell.division_rate": 0.5,
}


def mpi_is_missing() -> str:
    """The reason, if so."""
    if not hoomd_is_installed():
        return "HOOMD-blue is not installed"
    # Asked of a child, since mpirun cannot be started from a process that has begun MPI.
    probe = "import hoomd, sys; sys.exit(not hoomd.version.mpi_enabled)"
    return "this HOOMD-blue has no MPI" * subprocess.run([sys.executable, "-c", probe]).returncode


def launch(script: Sequence[str], ranks: int, options: Sequence[str] = ()) -> Any:
    """The JSON that the job prints."""
    command = ["mpirun", "-n", str(ranks), "--bind-to", "none", *options, sys.executable, *script]
    environment = {
        k: v for k, v in os.environ.items() if not k.startswith(("OMPI_", "PMIX_", "ORTE_"))
    }
    environment |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return json.loads(subprocess.check_output(command, env=environment, stdin=subprocess.DEVNULL))


def start(
    preset: str, changes: Changes, engine: str, device: str = "cpu", ranks: int | None = None
) -> Running:
    chosen = assay.load(preset, changes)
    opened, shape = open_engine(engine, ranks, device), shape_of(chosen)
    state = initial_state(chosen, shape) if opened.is_root else None
    return opened.start(model_of(chosen), shape.box, state)


def use_hoomds_own_classes(engine: Any) -> None:
    """Put HOOMD's integrator, method, active force and sorter in place of our faster ones."""
    import hoomd

    operations, everyone = engine.simulation.operations, hoomd.filter.All()
    old = operations.integrator
    forces = list(old.forces)
    method = hoomd.md.methods.ConstantVolume(everyone)
    for place, force in enumerate(forces):
        if isinstance(force, hoomd.md.force.Active):
            method = hoomd.md.methods.OverdampedViscous(everyone)
            forces[place] = hoomd.md.force.Active(everyone)
            for name in engine.simulation.state.particle_types:
                forces[place].active_force[name] = force.active_force[name]
    operations.tuners[0] = hoomd.tune.ParticleSorter()
    operations.integrator = hoomd.md.Integrator(old.dt, methods=[method], forces=forces)


def cost_per_cell(simulation: Running, steps: int) -> float:
    """Seconds for a step, over the number of cells. Rim particles are not counted."""
    state = simulation.state()
    assert state is not None
    began = time.perf_counter()
    simulation.advance(steps)
    return (time.perf_counter() - began) / steps / int(np.count_nonzero(state.id >= 0))


def spread(values: list[float], digits: int = 0) -> str:
    middle, low, high = statistics.median(values), min(values), max(values)
    return f"{middle:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"
