"""A first guess from the linear theory, refined by rounds of simulation."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._base.types import Flags, Floats
from ...assay._schema.sections import Assay
from .flow import Flow
from .least_squares import MECHANICS, MOTION, REACH, Problem, limit_side
from .result import UNITS, Estimate
from .sheet import Sheet, with_motion
from .statistics import SHARES, Bins, Statistics, measure
from .theory import Theory, Values

# Each round's frames, as a fraction of the last one's. Later rounds run only while values move.
ROUNDS = (0.15, 0.3, 1.0, 1.0, 1.0)
# At an effort of 1, the last round records twice the data's velocities within these limits.
FEWEST_VELOCITIES, MOST_VELOCITIES, MOST_CELL_STEPS = 1e5, 2e6, 6e7
# A round that moves no value by more than this logarithm, or than twice its error, is the last.
SETTLED = 0.05
# Two values trade against each other if their errors are correlated by more than this.
TRADING = 0.3


@dataclass(frozen=True)
class Search:
    """`guessed` is the first guess's statistics, and `simulated` those of the last simulation."""

    data: Statistics
    bins: Bins
    problem: Problem
    best: Values
    estimates: dict[str, Estimate]
    guessed: Floats
    simulated: Statistics
    is_settled: bool


def _usable(flow: Flow, statistics: Statistics) -> Flags:
    known = np.isfinite(statistics.correlations)
    known[0, 0] = False
    # Windows that overlap share their errors, by an amount that the file does not tell.
    known[0] &= statistics.shares @ statistics.radii >= flow.window
    return np.append(np.ones(len(SHARES), dtype=bool), known)


def _first_guess(
    flow: Flow, bins: Bins, data: Statistics, assay: Assay, held: Mapping[str, float]
) -> tuple[Problem, Values]:
    assert assay.inertial
    theory, motion = Theory(flow, bins, data), assay.inertial
    mean_square = float(np.mean(data.speeds**2))
    rates = max(motion.alpha_per_h, 0.01), max(motion.beta_per_h, 0.1)
    anchor = Values(*rates, motion.tau_h, 1.0, 1e-12, 10.0, 1.0, 1.0, 1.0, 0.5, 0.1)._replace(
        **held
    )
    sigma0 = anchor.sigma0 * math.sqrt(mean_square / theory.mean_square(anchor))
    anchor = anchor._replace(noise=0.003 * mean_square, sigma0=sigma0)._replace(**held)
    problem = Problem(theory, data.vector, _usable(flow, data), anchor)
    free = [name for name in Values._fields if name not in (*held, "drag")]
    return problem.solve(problem.minima(anchor, free, flow.interval)[0], free)


def _estimates(
    problem: Problem, best: Values, guess: Values, free: list[str], interval: float
) -> dict[str, Estimate]:
    covariance = problem.descend(best, free)[1]
    spreads = np.sqrt(np.diag(covariance))
    errors = dict(zip(free, spreads, strict=True))
    # A value on a limit would go on past it, and take along those that trade against it.
    sides = [limit_side(best, name) * (name in MOTION) for name in free]
    pulls = dict(zip(free, covariance / np.outer(spreads, spreads) * sides, strict=True))
    ceiling = problem.cost(best) + REACH**2
    rivals = [v for v in problem.minima(best, free, interval) if problem.cost(v) < ceiling]
    estimates = {}
    for name in MOTION:
        value, first = getattr(best, name), getattr(guess, name)
        if name not in free:
            estimates[name] = Estimate(value, np.nan, np.nan, np.nan, first, UNITS[name], True)
            continue
        step = 1.1 * REACH * errors[name]
        ends = [problem.interval_end(best, free, name, sign * step) for sign in (-1, 1)]
        ends += [getattr(rival, name) for rival in rivals]
        ends += [np.inf if pull > 0 else 0.0 for pull in pulls[name] if abs(pull) > TRADING]
        error = float(value * errors[name])
        estimates[name] = Estimate(value, error, min(ends), max(ends), first, UNITS[name])
    return estimates


def search(
    flow: Flow,
    assay: Assay,
    held: Mapping[str, float],
    effort: float,
    seed: int,
    progress: Callable[[int, float], object],
) -> Search:
    """Each round adds to the theory what a simulation shows it to lack, and fits again.

    The theory carries that difference from the simulated sheet to the data's view, so the sheet
    can be small.
    """
    bins = Bins.suiting(flow)
    data = measure(flow, bins)
    problem, guess = _first_guess(flow, bins, data, assay, held)
    guessed, values = problem.expected(guess), guess
    free = [name for name in (*MOTION, "noise") if name not in held]
    sheet = Sheet(assay, flow, bins, seed)
    wanted = np.clip(2 * flow.cells * len(flow.snapshots), FEWEST_VELOCITIES, MOST_VELOCITIES)
    for number, share in enumerate(ROUNDS, start=1):
        steps = max(1, flow.interval / with_motion(assay, values).time.dt)
        frames = share * effort * min(wanted, MOST_CELL_STEPS / steps) / sheet.cells
        frames = max(round(frames), 2 * bins.lags[-1], 10)
        recording = sheet.record(values, frames, partial(progress, number))
        simulated = measure(recording, bins)
        theory, used = Theory(recording, bins, simulated), _usable(recording, simulated)
        own = Problem(theory, simulated.vector, used, problem.anchor)
        before = own.solve(values, MECHANICS)[1]
        problem, values = replace(
            problem,
            used=problem.used & used,
            offset=simulated.vector - theory.expected(before),
            offset_scatter=theory.scatter(before),
        ).solve(before, free)
        errors = np.sqrt(np.diag(problem.descend(values, free)[1]))
        moves = np.abs(np.log([getattr(values, n) / getattr(before, n) for n in free]))
        is_settled = bool((moves <= np.maximum(SETTLED, 2 * errors))[:-1].all())
        if share == 1 and is_settled:
            break
    estimates = _estimates(problem, values, guess, free, flow.interval)
    return Search(data, bins, problem, values, estimates, guessed, simulated, is_settled)
