"""Where an assay runs: the built-in runner in one process, or HOOMD-blue on its ranks."""

import os
from typing import Protocol

from .. import _core
from .._box import Box
from .._hoomd.link import ComponentError, hoomd_is_installed, load_component
from ._model import Model
from ._state import State


class Simulation(Protocol):
    @property
    def step(self) -> int: ...

    def advance(self, steps: int) -> None: ...

    def state(self) -> State | None:
        """Collective. None off the root rank."""


class Engine(Protocol):
    name: str
    ranks: int
    is_root: bool
    partition: int
    partitions: int

    def largest(self, value: int) -> int:
        """Collective: the largest of the ranks' values."""

    def check(self, model: Model, box: Box) -> None:
        """Refuse what cannot run here."""

    def start(self, model: Model, box: Box, state: State | None) -> Simulation:
        """Collective. Only the root rank brings the state."""


class BuiltinSimulation:
    def __init__(self, model: Model, state: State) -> None:
        self._runner = _core.Runner(model, state)
        self._box, self._earlier_exchanges = state.box, state.exchanges

    @property
    def step(self) -> int:
        return int(self._runner.step)

    def advance(self, steps: int) -> None:
        self._runner.run(steps)

    def state(self) -> State:
        fields = self._runner.fields()
        exchanges = self._earlier_exchanges + self._runner.exchanges
        return State(
            self.step, self._box, **fields, has_accelerations=True, exchanges=exchanges
        ).in_id_order()


class BuiltinEngine:
    name = "builtin"
    ranks = partitions = 1
    partition = 0
    is_root = True

    def largest(self, value: int) -> int:
        return value

    def check(self, model: Model, box: Box) -> None:
        """One process takes any box."""

    def start(self, model: Model, box: Box, state: State | None) -> Simulation:
        assert state is not None
        return BuiltinSimulation(model, state)


def launched_ranks() -> int:
    """How many copies of this process mpirun or srun started."""
    names = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
    return next((int(os.environ[n]) for n in names if os.environ.get(n, "").isdigit()), 1)


def resolve_engine(name: str) -> str:
    """For "auto": HOOMD wherever it is installed. A broken component is then an error."""
    if name not in ("auto", "builtin", "hoomd"):
        raise ValueError(f"the engine must be auto, builtin or hoomd, not {name!r}.")
    if name != "auto":
        return name
    return "hoomd" if hoomd_is_installed() or launched_ranks() > 1 else "builtin"


def open_engine(name: str, replicas: int = 1, device: str = "cpu") -> Engine:
    """Under MPI, the ranks are split into as many equal partitions as `replicas` can fill."""
    if device not in ("cpu", "gpu"):
        raise ValueError(f"the device must be cpu or gpu, not {device!r}.")
    if device == "gpu" and name == "builtin":
        raise ValueError("the built-in engine runs on the CPU only. A GPU needs the hoomd engine.")
    if resolve_engine(name) == "hoomd" or device == "gpu":
        try:
            load_component()
        except ComponentError as error:
            other = "on the CPU" if device == "gpu" else "on one rank"
            raise ComponentError(f"{error} Or use the built-in engine, {other}.") from None
        from ._hoomd_engine import HoomdEngine

        return HoomdEngine(launched_ranks(), replicas, device)
    if launched_ranks() > 1:
        raise ValueError(
            f"the built-in engine runs on one rank, and {launched_ranks()} were started. "
            "Use the hoomd engine, or start without mpirun."
        )
    return BuiltinEngine()
