"""The whole state of a simulation, and its layout in HOOMD's particle data."""

from dataclasses import dataclass, field, replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.box import Box
from .._base.types import Flags, Floats, Integers
from .._model.fields import Field
from .._model.lineage import encode_lineage, lineage
from .._model.stepping import Splits


@dataclass(frozen=True)
class State:
    step: int
    box: Box
    id: Integers
    parent: Integers
    type: NDArray[np.signedinteger]
    mass: Floats
    # A cell's own, or 0 for its type's.
    target_area: Floats
    # The next cell id as of the last death.
    id_mark: Floats
    position: Floats
    velocity: Floats
    image: NDArray[np.signedinteger]
    # (stamp, eta x, eta y)
    noise: Floats
    # (cos, sin) of half the polarity's angle
    half_angle: Floats
    acceleration: Floats
    has_accelerations: bool
    exchanges: int = 0
    fields: dict[str, Field] = field(default_factory=dict)
    # The shear since time 0, in an assay that has any.
    strain: float | None = None
    splits: Splits = field(default_factory=Splits)

    @staticmethod
    def id_order(ids: Integers) -> Integers:
        """Cells first and oldest first, so that a cell tends to keep its row."""
        return np.lexsort((np.abs(ids), ids < 0))

    def in_id_order(self) -> "State":
        return self.take(self.id_order(self.id))

    @property
    def columns(self) -> dict[str, Any]:
        """The arrays with a row for each particle, without the fields."""
        return {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}

    def take(self, rows: Integers | Flags) -> "State":
        taken: dict[str, Any] = {name: values[rows] for name, values in self.columns.items()}
        fields = {name: f._replace(values=f.values[rows]) for name, f in self.fields.items()}
        return replace(self, **taken, fields=fields)

    def fill(self, particles: Any) -> None:
        """Write into the arrays of a HOOMD snapshot, whose other columns must be 0."""
        particles.typeid[:] = self.type
        particles.mass[:] = self.mass
        particles.position[:, :2] = self.position
        particles.velocity[:, :2] = self.velocity
        particles.image[:, :2] = self.image
        particles.moment_inertia[:, :2] = encode_lineage(self.id, self.parent)
        particles.moment_inertia[:, 2] = 0 - self.target_area
        particles.angmom[:, :3] = self.noise
        particles.angmom[:, 3] = self.id_mark
        particles.orientation[:, ::3] = self.half_angle

    def particle_data(self) -> dict[str, Any]:
        """The arrays of a GSD frame, by their names there."""
        count = len(self.id)
        widths = {"position": 3, "velocity": 3, "moment_inertia": 3, "angmom": 4, "orientation": 4}
        particles = SimpleNamespace(
            typeid=np.zeros_like(self.type),
            mass=np.zeros(count),
            image=np.zeros((count, 3), dtype=np.int32),
            **{name: np.zeros((count, width)) for name, width in widths.items()},
        )
        self.fill(particles)
        return vars(particles)

    @classmethod
    def from_frame(
        cls, frame: Any, step: int, acceleration: Floats, exchanges: int, fields: dict[str, Field]
    ) -> "State":
        """From a HOOMD snapshot or a GSD frame."""
        particles = frame.particles
        ids, parents = lineage(frame)
        return cls(
            step=step,
            box=Box.read(frame.configuration.box),
            id=ids,
            parent=parents,
            type=np.array(particles.typeid, dtype=np.int64),
            mass=np.array(particles.mass, dtype=float),
            target_area=0 - np.array(particles.moment_inertia[:, 2], dtype=float),
            id_mark=np.array(particles.angmom[:, 3], dtype=float),
            position=np.array(particles.position[:, :2], dtype=float),
            velocity=np.array(particles.velocity[:, :2], dtype=float),
            image=np.array(particles.image[:, :2], dtype=np.int64),
            noise=np.array(particles.angmom[:, :3], dtype=float),
            half_angle=np.array(particles.orientation[:, [0, 3]], dtype=float),
            acceleration=np.array(acceleration[:, :2], dtype=float),
            has_accelerations=True,
            exchanges=exchanges,
            fields=fields,
        )
