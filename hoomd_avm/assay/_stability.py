"""Refuse a time step that is bound to be unstable."""

import numpy as np

from .. import _core, geometry
from ._model import Model, TypeParams


def _stiffest_mode(cell: TypeParams, Lambda: float) -> float:
    """The largest curvature of the energy about a hexagonal lattice of such cells."""
    side = 6
    spacing = np.sqrt(2 * cell.A0 / np.sqrt(3))
    steps = spacing * np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
    points = np.mgrid[:side, :side].reshape(2, -1).T @ steps
    box = (side * spacing, side * steps[1, 1], 0, 1 / np.sqrt(3), 0, 0)
    nudge = 1e-6 * spacing
    response = np.empty((side, side, 2, 2))
    for axis in range(2):
        moved = points.copy()
        moved[0, axis] += nudge
        forces = geometry.vertex_forces(
            moved, box, cell.K, cell.Gamma, cell.A0, Lambda, r_max=spacing
        ).forces
        response[..., axis] = -forces.reshape(side, side, 2) / nudge
    return max(0.0, float(np.linalg.eigvalsh(np.fft.fft2(response, axes=(0, 1)).real).max()))


def check_time_step(model: Model) -> None:
    alpha, beta = model.by_type("Friction", "alpha"), model.by_type("Alignment", "beta")
    for pair in zip(alpha, beta, strict=True):
        _core.check_damping(model.dt, *pair)
    # A memory of friction and alignment is a spring, of this stiffness for each unit of mass.
    rates = model.by_type("Memory", "alpha") + 1.5 * model.by_type("Memory", "beta")
    spring = np.divide(rates, model.by_type("Memory", "tau"), out=0 * rates, where=rates > 0)
    pull, drag = (model.by_type("EdgePull", name) for name in ("force", "drag"))
    for index, cell in enumerate(model.cell_types):
        stiffness = _stiffest_mode(cell, model.Lambda[index, index])
        if model.overdamped:
            # The pull answers to the last step's velocity, and would overshoot more each step.
            if drag[index] >= model.gamma:
                raise ValueError(
                    f"the edge pull of type {model.type_names[index]} falls too steeply for "
                    f"overdamped motion: edge_speed_um_per_h must be above edge_pull / gamma, "
                    f"which is {pull[index] / model.gamma * model.length_unit:.3g} µm/h."
                )
            fastest = stiffness / (model.gamma - drag[index])
        else:
            # Velocity Verlet with lagging damping g needs (omega dt)^2 + 2 g dt < 4.
            damping = alpha[index] + 1.5 * beta[index] + drag[index] / model.mass
            fastest = damping / 2 + np.sqrt(damping**2 / 4 + stiffness / model.mass + spring[index])
        if model.dt * fastest >= 2:
            raise ValueError(
                f"dt = {model.dt:g} is unstable: the stiffness of type {model.type_names[index]} "
                f"needs it below {2 / fastest:.3g}, and a disordered tissue well below that."
            )
