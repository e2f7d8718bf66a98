"""Assays on HOOMD-blue."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._box import Box
from .._fields import Field
from .._hoomd.domains import largest_grid, too_narrow
from .._hoomd.operation import component, hoomd
from .._hoomd.roster import assign_fields, ranks_of, roster_of
from .._rules import Rule
from ._hoomd_operations import add_operations
from ._model import Model
from ._shear import LARGEST_OFFSET, STRAIN_BETWEEN_LOOKS
from ._state import State


def _snapshot(communicator: Any, model: Model, state: State | None) -> Any:
    snapshot = hoomd.Snapshot(communicator)
    if state is not None:
        snapshot.configuration.box = state.box.as_hoomd()
        snapshot.particles.N = len(state.id)
        snapshot.particles.types = model.type_names
        state.fill(snapshot.particles)
        snapshot.particles.acceleration[:, :2] = state.acceleration
    return snapshot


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
        if not has_accelerations:
            simulation.run(0)
            return
        # HOOMD's first run recomputes accelerations from whole-step velocities. Put back the
        # ones that the snapshot brought, which makes a restart exact.
        with simulation.state.cpu_local_snapshot as local:
            tags, brought = np.array(local.particles.tag), np.array(local.particles.acceleration)
        simulation.run(0)
        with simulation.state.cpu_local_snapshot as local:
            _, now, before = np.intersect1d(
                np.array(local.particles.tag), tags, return_indices=True
            )
            local.particles.acceleration[now] = brought[before]

    @property
    def step(self) -> int:
        return int(self.simulation.timestep)

    @property
    def box(self) -> Box:
        return Box.read(self.simulation.state.box)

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

    def state(self) -> State | None:
        snapshot = self.simulation.state.get_snapshot()
        fields = {name: Field(*f) for name, f in roster_of(self.simulation).fields().items()}
        if snapshot.communicator.rank != 0:
            return None
        counted = sum(counter.exchanges for counter in self.simulation.operations.writers)
        exchanges = self._earlier_exchanges + counted
        return State.from_frame(
            snapshot, self.step, snapshot.particles.acceleration, exchanges, fields
        ).in_id_order()


class HoomdEngine:
    name = "hoomd"

    def __init__(self, launched: int, replicas: int, device: str) -> None:
        communicator = hoomd.communicator.Communicator()
        world = communicator.num_ranks
        if launched > world:
            cause = "was built without MPI" if not hoomd.version.mpi_enabled else "sees only one"
            raise ValueError(
                f"{launched} ranks were started, but this HOOMD-blue {cause}. Use a HOOMD built "
                "with the launcher's MPI, or start without mpirun."
            )
        self.partitions = max(n for n in range(1, min(replicas, world) + 1) if world % n == 0)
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
        self._grid(model, box)

    def _grid(self, model: Model, box: Box) -> tuple[int, int]:
        """The split into domains that leaves the busiest rank the least to do."""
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

        def busiest_share(grid: tuple[int, int]) -> float:
            # Along an open direction the tissue fills only the middle, perhaps a third.
            return float(
                np.prod(
                    [
                        min(1, (1 / count + 2 * halo / side) * (1 if periodic else 3))
                        for count, side, periodic in zip(grid, box, model.periodic, strict=False)
                    ]
                )
            )

        return min(grids, key=busiest_share)

    def start(
        self, model: Model, box: Box, state: State | None, rules: Sequence[Rule] = ()
    ) -> HoomdSimulation:
        simulation = hoomd.Simulation(self._device, seed=model.seed)
        facts = state and (state.step, state.has_accelerations, state.exchanges)
        simulation.timestep, has_accelerations, exchanges = self.team.pool(facts)[0]
        simulation.create_state_from_snapshot(
            _snapshot(self._device.communicator, model, state), (*self._grid(model, box), 1)
        )
        assign_fields(simulation, state.id if state else None, state.fields if state else {})
        add_operations(simulation, model, rules)
        return HoomdSimulation(simulation, has_accelerations, exchanges)
