"""The stress of a sheared tissue."""

from dataclasses import dataclass

import numpy as np

from ... import geometry
from ..._base.types import Floats
from ...io import Frame, Trajectory

LEAST_FRAMES_PER_PERIOD = 4


@dataclass(frozen=True)
class Rheology:
    """The stress of a sheared tissue over F frames, from `rheology`.

    Stresses and moduli are in model units.

    Attributes:
        times: (F,) in the trajectory's time unit.
        strains: (F,) the shear strain since time 0.
        stresses: (F,) the xy stress of the vertex energy, averaged over the box.
        exchanges: (F,) the neighbour exchanges so far, or NaN if they were not counted.
        steady_stress: The mean stress over the later half of the frames.
        storage_modulus, loss_modulus: The stress in phase with an oscillating strain, and a
            quarter period ahead of it, over that strain. They are from the later half, and NaN
            unless that holds a whole period of one oscillation, in four frames or more.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> frame = io.Frame.of(points, box=(100, 100), strain=0.1, stress=[(0, 0.3, 0)] * 100)
        >>> round(analysis.rheology(io.Trajectory([frame])).steady_stress, 3)
        0.3
    """

    times: Floats
    strains: Floats
    stresses: Floats
    exchanges: Floats
    steady_stress: float
    storage_modulus: float
    loss_modulus: float


def _row(frame: Frame) -> tuple[float, float, float, float]:
    if frame.strain is None or frame.stress is None or frame.box is None:
        raise ValueError("rheology needs the trajectory of an assay with a [shear] section.")
    areas = geometry.shapes(frame.positions, frame.box, frame.r_max, rim=frame.is_rim).areas
    stress = float(areas @ frame.stress[:, 1]) / (frame.box.Lx * frame.box.Ly)
    return frame.time, frame.strain, stress, np.nan if frame.exchanges is None else frame.exchanges


def _complex_modulus(times: Floats, strains: Floats, stresses: Floats) -> complex:
    unknown = complex(np.nan, np.nan)
    # A run's last frame may come early.
    count = len(times) - (len(times) > 2 and not np.isclose(*np.diff(times)[[0, -1]]))
    steps = np.diff(strains[:count])
    if len(steps) < LEAST_FRAMES_PER_PERIOD or np.ptp(steps) < 1e-9 * np.abs(steps).max() + 1e-14:
        return unknown
    # Any three samples of a sine in a row give the cosine of the phase between them.
    changes = np.diff(steps)
    middle, outer = changes[1:-1], changes[:-2] + changes[2:]
    cosine = float(middle @ outer) / (2 * float(middle @ middle) or 1.0)
    phase = np.arccos(np.clip(cosine, -1, 1))
    is_sine = np.allclose(outer, 2 * cosine * middle, atol=1e-6 * np.abs(changes).max())
    if not (is_sine and 0.999 * LEAST_FRAMES_PER_PERIOD * phase <= 2 * np.pi <= count * phase):
        return unknown
    index = np.arange(count)
    basis = np.column_stack([np.cos(phase * index), np.sin(phase * index), index**0, index])
    fitted = np.linalg.lstsq(basis, np.column_stack([stresses, strains])[:count], rcond=None)[0]
    stress, strain = fitted[0] - 1j * fitted[1]
    return complex(stress / strain)


def rheology(trajectory: Trajectory) -> Rheology:
    """Measure stress against strain, and the storage and loss moduli, of a sheared tissue.

    Args:
        trajectory: The `Trajectory` of an assay with a [shear] section. Each frame must have a
            box, a strain and the cells' stress.

    Returns:
        A `Rheology`.

    Example:
        >>> from hoomd_avm import analysis, io
        >>> points = [(x, y) for x in range(-45, 50, 10) for y in range(-45, 50, 10)]
        >>> def elastic(time):
        ...     strain = 0.01 * math.sin(time)
        ...     stress = [(0, 2 * strain, 0)] * 100
        ...     return io.Frame.of(points, time=time, box=(100, 100), strain=strain, stress=stress)
        >>> round(analysis.rheology(io.Trajectory(elastic, count=20)).storage_modulus, 3)
        2.0
    """
    times, strains, stresses, exchanges = np.array([_row(frame) for frame in trajectory]).T
    late = slice(len(times) // 2, None)
    modulus = _complex_modulus(times[late], strains[late], stresses[late])
    steady = float(stresses[late].mean())
    return Rheology(times, strains, stresses, exchanges, steady, modulus.real, modulus.imag)
