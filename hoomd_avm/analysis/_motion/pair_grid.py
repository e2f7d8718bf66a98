"""Sums over all pairs of points by their separation, through Fourier transforms.

freud's CorrelationFunction visits each pair, and takes 300 times as long for 4,000 cells.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from ..._base.types import Floats


class PairGrid:
    """A periodic grid whose rows `steps` lead from one node to the next.

    Attributes:
        distances: The length of each separation of two nodes, up to `reach`.
    """

    def __init__(self, shape: tuple[int, ...], steps: Floats, reach: float) -> None:
        self.shape = shape
        along, across = np.ix_(*(fft.ifftshift(np.arange(n) - n // 2) for n in shape))
        lengths = np.hypot(along * steps[0, 0] + across * steps[1, 0], across * steps[1, 1]).ravel()
        self._near = np.flatnonzero(lengths <= reach)
        self.distances = lengths[self._near]

    def spectra(self, places: Floats, loads: Sequence[Floats | None], dtype: Any = float) -> Any:
        """Of each load, on the nodes nearest to (N, 2) places in steps. None counts the points."""
        nodes = np.ravel_multi_index(tuple(np.rint(places).astype(int).T), self.shape, "wrap")
        size = self.shape[0] * self.shape[1]
        fields = np.array([np.bincount(nodes, load, size) for load in loads], dtype)
        return fft.rfft2(fields.reshape(-1, *self.shape))

    def sums(self, products: Any) -> Floats:
        """From one spectrum times another's conjugate, the sum at each of the `distances`."""
        sums = fft.irfft2(products, self.shape)
        return sums.reshape(*sums.shape[:-2], -1)[..., self._near]
