"""Generalised least squares on the statistics, and intervals from the profile of chi-square."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.optimize import brentq, least_squares

from ..._base.types import Flags, Floats
from .theory import Theory, Values

MOTION = ("alpha", "beta", "tau", "sigma0")
MECHANICS = ("bulk_stiffness", "shear_stiffness", "bulk_rate", "shear_rate", "jostling", "drag")
LOWEST = Values(1e-3, 1e-2, 5e-3, 1e-6, 1e-12, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3)
HIGHEST = Values(200.0, 500.0, 100.0, 1e9, 1e12, 1e4, 1e4, 1e3, 1e3, 100.0, 500.0)
# No statistic is trusted beyond this, however many cells there are.
LEAST_MISFIT = 0.002
# In natural logarithms. So weak a pull decides only what the data leave open.
PULL = 5.0
# The ends of a 95% interval, in standard errors.
REACH = 1.96
# A value within this factor of a limit lies on it.
NEAR_LIMIT = 1.1


def limit_side(values: Values, name: str) -> int:
    """-1 on the lowest value that is searched, 1 on the highest, and 0 between them."""
    value, low, high = (getattr(v, name) for v in (values, LOWEST, HIGHEST))
    return int(value * NEAR_LIMIT > high) - int(value < low * NEAR_LIMIT)


@dataclass(frozen=True)
class Problem:
    """Bring `theory` plus `offset` to `observed`.

    Attributes:
        used: Which statistics count.
        anchor: Where a value that the data leave open ends up.
        offset, offset_scatter: What a simulation adds to the theory, and the covariance of that.
        whitener: Turns residuals into independent ones of unit variance. See `weighed`.
    """

    theory: Theory
    observed: Floats
    used: Flags
    anchor: Values
    offset: Floats | float = 0.0
    offset_scatter: Floats | float = 0.0
    whitener: Floats | None = None

    def expected(self, values: Values) -> Floats:
        return self.theory.expected(values) + self.offset

    def _gaps(self, values: Values) -> Floats:
        return (self.expected(values) - self.observed)[self.used]

    def weighed(self, values: Values) -> "Problem":
        """With the scatter at `values`, plus as much in each statistic as explains the misfit."""
        scatter = self.theory.scatter(values) + self.offset_scatter
        variances, axes = np.linalg.eigh(scatter[np.ix_(self.used, self.used)])
        variances, gaps = np.maximum(variances, 0), self._gaps(values) @ axes

        def excess(misfit: float) -> float:
            return float(np.mean(gaps**2 / (variances + misfit**2))) - 1

        misfit = LEAST_MISFIT
        if excess(misfit) > 0:
            misfit = brentq(excess, misfit, 2 * np.abs(gaps).max())
        return replace(self, whitener=(axes / np.sqrt(variances + misfit**2)).T)

    def residuals(self, values: Values) -> Floats:
        gaps = self._gaps(values)
        # Before there are weights, every statistic is good to a tenth.
        whitened = 10 * gaps if self.whitener is None else self.whitener @ gaps
        return np.append(whitened, np.log(np.divide(values, self.anchor)) / PULL)

    def cost(self, values: Values) -> float:
        return float(np.sum(self.residuals(values) ** 2))

    def descend(self, start: Values, free: Sequence[str]) -> tuple[Values, Floats]:
        """The nearest minimum, and the covariance of the free values' logarithms there."""

        def values_at(logs: Floats) -> Values:
            return start._replace(**dict(zip(free, np.exp(logs).tolist(), strict=True)))

        low, high, first = (np.log([getattr(v, n) for n in free]) for v in (LOWEST, HIGHEST, start))
        # From the origin, least_squares starts with steps of a factor e.
        first = np.clip(first, low + 1e-3, high - 1e-3)
        found = least_squares(
            lambda change: self.residuals(values_at(first + change)),
            np.zeros(len(free)),
            bounds=(low - first, high - first),
            method="dogbox",
            jac=lambda change: self._slopes(values_at(first + change), free),
            ftol=1e-4,
            max_nfev=40,
        )
        return values_at(first + found.x), np.linalg.inv(found.jac.T @ found.jac)

    def _slopes(self, values: Values, free: Sequence[str]) -> Floats:
        # A wide step, since nearby poles cost the theory some digits.
        step, here = 1e-3, self.residuals(values)
        moved = (values._replace(**{n: getattr(values, n) * np.exp(step)}) for n in free)
        return np.transpose([self.residuals(other) - here for other in moved]) / step

    def solve(self, start: Values, free: Sequence[str]) -> tuple["Problem", Values]:
        """The weights depend on the answer, so the two take turns."""
        for _ in range(3):
            problem = self.weighed(start)
            start = problem.descend(start, free)[0]
        return problem, start

    def minima(self, like: Values, free: Sequence[str], interval: float) -> list[Values]:
        """From starts far apart, the best first. Friction and noise can trade their memories."""
        found = []
        for (alpha, tau), beta in product([(0.1, 1), (1, 10)], [0.3, 10]):
            start = like._replace(alpha=alpha / interval, beta=beta / interval, tau=tau * interval)
            scale = np.sqrt(self.theory.mean_square(like) / self.theory.mean_square(start))
            start = start._replace(sigma0=like.sigma0 * scale)
            start = like._replace(**{name: getattr(start, name) for name in free})
            found.append(self.descend(start, free)[0])
        return sorted(found, key=self.cost)

    def interval_end(self, best: Values, free: Sequence[str], name: str, step: float) -> float:
        """Where chi-square has risen by REACH^2, searching from `best` by the logarithm `step`.

        The other free values adjust. It is 0 or inf if the data set no limit on this side.
        """
        others = [other for other in free if other != name]
        centre, least = np.log(getattr(best, name)), self.cost(best)
        room = abs(np.log(getattr(HIGHEST if step > 0 else LOWEST, name)) - centre)
        values, inner, inner_rise, outer = best, 0.0, 0.0, min(abs(step), 0.5)
        while inner < min(room, PULL):
            values = values._replace(**{name: np.exp(centre + np.sign(step) * outer)})
            values = self.descend(values, others)[0]
            rise = np.sqrt(max(self.cost(values) - least, 0))
            if rise >= REACH:
                end = np.interp(REACH, [inner_rise, rise], [inner, outer])
                return float(np.exp(centre + np.sign(step) * end))
            inner, inner_rise, outer = outer, rise, 1.6 * outer
        return np.inf if step > 0 else 0.0
