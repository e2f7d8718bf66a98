"""Assays on HOOMD-blue."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.box import Box
from ..._base.types import Floats
from ..._hoomd.domains import largest_grid, too_narrow
from ..._hoomd.operation import component, hoomd
from ..._hoomd.roster import ranks_of
from ..._model.rules import Rule
from ..._model.stepping import Splits
from .._model import Model
from .._shear import LARGEST_OFFSET, STRAIN_BETWEEN_LOOKS
from .._state import State
from .domains import Domains
from .hoomd_operations import add_operations
from .hoomd_state import gather, scatter

# The fullest rank's count over the mean, beyond which the box is cut anew.
WORST_BALANCE = 1.1
# Unless that did not help last time, and the balance and the count have since changed by less.
LEAST_CHANGE = 1.05


def _open_device(name: str, communicator: Any) -> Any:
    if name == "cpu":
        return hoomd.device.CPU(communicator, notice_level=1)
    if not hoomd.version.gpu_enabled:
        cause = "this HOOMD-blue was built without GPU support"
    elif not component.has_cuda:
        cause = (
            "this HOOMD-blue was not built for NVIDIA GPUs, the only ones that hoomd-avm supports"
        )
    elif not hoomd.device.GPU.get_available_devices():
        cause = " ".join(
            ["HOOMD-blue finds none", *hoomd.device.GPU.get_unavailable_device_reasons()]
        )
    else:
        return hoomd.device.GPU(communicator, notice_level=1)
    raise ValueError(f"no GPU can be used: {cause}. Use --device cpu.")


class HoomdSimulation:
    def __init__(self, simulation: Any, has_accelerations: bool, earlier_exchanges: int) -> None:
        self.simulation, self._earlier_exchanges = simulation, earlier_exchanges
        self._first_load = self._load()
        if not has_accelerations:
            simulation.run(0)
            return
        # HOOMD's first run recomputes accelerations from whole-step velocities. Put back the
        # ones that the state brought, which makes a restart exact.
        with simulation.state.cpu_local_snapshot as local:
            tags, brought = np.array(local.particles.tag), np.array(local.particles.acceleration)
        simulation.run(0)
        with simulation.state.cpu_local_snapshot as local:
            here = np.array(local.particles.tag)
            # A particle that lay on the border of a domain may have changed ranks.
            left, team = ~np.isin(tags, here), ranks_of(simulation.device.communicator)
            parts = [(tags, brought), *team.pool((tags[left], brought[left]))]
            tags, brought = map(np.concatenate, zip(*parts, strict=True))
            _, now, before = np.intersect1d(here, tags, return_indices=True)
            local.particles.acceleration[now] = brought[before]

    @property
    def step(self) -> int:
        return int(self.simulation.timestep)

    @property
    def box(self) -> Box:
        return Box.read(self.simulation.state.box)

    @property
    def splits(self) -> Splits:
        return Splits(*getattr(self.simulation.operations.integrator._cpp_obj, "splits", ()))

    @property
    def acted_at(self) -> list[int]:
        updaters = self.simulation.operations.updaters
        return [updater._applied_at for updater in updaters if hasattr(updater, "_applied_at")]

    def advance(self, steps: int) -> None:
        goal = self.step + steps
        try:
            self.simulation.run(steps)
        except RuntimeError as error:
            if "Empty integration group" not in str(error):
                raise
            # No cell is left, which the GPU's ConstantVolume takes for a mistake.
            self.simulation.operations.integrator.methods.clear()
            self.simulation.run(goal - self.step)

    def _load(self) -> tuple[float, int]:
        """Collective. The fullest rank's count over the mean, and the whole count."""
        own = self.simulation.state._cpp_sys_def.getParticleData().getN()
        communicator, total = self.simulation.device.communicator, self.simulation.state.N_particles
        return ranks_of(communicator).largest(own) * communicator.num_ranks / max(total, 1), total

    def is_unbalanced(self) -> bool:
        (balance, count), (first_balance, first_count) = self._load(), self._first_load
        has_changed = balance > LEAST_CHANGE * first_balance or count > LEAST_CHANGE * first_count
        return balance > WORST_BALANCE and has_changed

    def domains(self) -> str:
        across, up, _ = self.simulation.state.domain_decomposition
        if across * up == 1:
            return ""
        return (
            f"The box was cut into {across} x {up} domains, and the fullest ended with "
            f"{self._load()[0]:.2f} times its share of the particles."
        )

    def state(self) -> State | None:
        state = gather(self.simulation)
        counted = sum(counter.exchanges for counter in self.simulation.operations.writers)
        exchanges = self._earlier_exchanges + counted
        return state and replace(state, exchanges=exchanges, splits=self.splits)

    def go_on_from(self, splits: Splits) -> None:
        """A GPU has no step control. The assay reports on it in its own terms."""
        if hasattr(control := self.simulation.operations.integrator._cpp_obj, "splits"):
            control.splits, control.warns = splits, False


class HoomdEngine:
    name = "hoomd"

    def __init__(self, launched: int, ranks: int | None, device: str) -> None:
        communicator = hoomd.communicator.Communicator()
        world = communicator.num_ranks
        if launched > world:
            cause = "was built without MPI" if not hoomd.version.mpi_enabled else "sees only one"
            raise ValueError(
                f"{launched} ranks were started, but this HOOMD-blue {cause}. Use a HOOMD built "
                "with the launcher's MPI, or start without mpirun."
            )
        self.partitions = world // (ranks or world)
        if self.partitions > 1:
            communicator = hoomd.communicator.Communicator(
                ranks_per_partition=world // self.partitions
            )
        self._device = _open_device(device, communicator)
        self.ranks: int = communicator.num_ranks
        self.partition: int = communicator.partition
        self.is_root: bool = communicator.rank == 0
        self.team = ranks_of(communicator)

    def check(self, model: Model, box: Box) -> None:
        if model.is_auto and not isinstance(self._device, hoomd.device.CPU):
            raise ValueError('a GPU cannot split its steps: give time.dt_h a number, not "auto".')
        self._grids(model, box)

    def _grids(self, model: Model, box: Box) -> tuple[list[tuple[int, int]], Floats]:
        """The ways to split the box among the ranks, and the halo as a fraction of each side."""
        halo = component.Tessellation.halo_width(model.r_max)
        if model.shear:
            box = box._replace(xy=LARGEST_OFFSET * box.Lx / box.Ly + STRAIN_BETWEEN_LOOKS)
        most_across, most_up = largest_grid(box, halo)
        grids = [
            (across, self.ranks // across)
            for across in range(1, min(self.ranks, most_across) + 1)
            if self.ranks % across == 0 and self.ranks // across <= most_up
        ]
        if not grids:
            raise ValueError(too_narrow(box, halo, self.ranks))
        return grids, halo / np.array([box.Lx / np.hypot(1, box.xy), box.Ly])

    def start(
        self, model: Model, box: Box, state: State | None, rules: Sequence[Rule] = ()
    ) -> HoomdSimulation:
        simulation = hoomd.Simulation(self._device, seed=model.seed)
        grids, halos = self._grids(model, box)
        domains = state and Domains.best(box.fractions(state.position), grids, halos)
        facts = state and (
            state.step,
            state.has_accelerations,
            state.exchanges,
            state.splits,
            domains,
        )
        simulation.timestep, has_accelerations, exchanges, splits, domains = self.team.pool(facts)[
            0
        ]
        scatter(simulation, box, model.type_names, domains, state)
        add_operations(simulation, model, rules)
        running = HoomdSimulation(simulation, has_accelerations, exchanges)
        running.go_on_from(splits)
        return running
