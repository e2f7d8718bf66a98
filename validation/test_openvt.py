"""OpenVT's growing monolayer, against theory and other programs. docs/openvt.md has the sources."""

import heapq
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "openvt.py"))

ROW_TIMES = [0.5, 2, 3]
PHYSICELL_WIDTHS = [8.35, 9.44, 9.61]
# Cycles to 10,000 cells. The first is the range of 22 runs with beta up to 0.3.
PHYSICELL_UNINHIBITED = (12.97, 14.44)
PHYSICELL_BY_BETA = {0.8: 17.67, 0.9: 23.62}
TST_AT_GAMMA_012 = 68.34
# Births are X / 2 cycles apart along a lineage, so the rate solves 2 <exp(-rate X / 2)> = 1.
GROWTH_RATE = brentq(lambda rate: rate - (0.2 * rate) ** 2 / 2 - np.log(2), 0, 1)


@pytest.fixture(scope="module")
def row():
    return example["relax_row"]()


def grown(row, goal, **settings):
    sim, history = example["grow"](row[0], goal, **settings)
    cycles, cells, radius = history.iloc[-1]
    print(f"{settings}: {cells:.0f} cells in {cycles:.2f} cycles, radius {radius:.1f}")
    return sim.table(), history


def branching_time(goal, rng):
    """Cycles to `goal` cells from the rules of growth and division alone, with no mechanics."""
    sizes = iter(rng.normal(2, 0.4, 2 * goal).tolist())

    def division(birth, area):
        final = max(area, next(sizes))
        return birth + final - area, final

    due = [division(0, 1)]
    while len(due) < goal:
        now, area = heapq.heappop(due)
        for _ in range(2):
            heapq.heappush(due, division(now, area / 2))
    return now


def test_the_row_relaxes_as_in_physicell(row):
    K, width = row
    widths = np.interp(ROW_TIMES, width.index, width)
    print(f"K {K:.2f}, widths {widths.round(2)}")
    assert widths == pytest.approx(PHYSICELL_WIDTHS, abs=0.1)


def test_uninhibited_growth_is_a_branching_process(row):
    rng = np.random.default_rng(1)
    theory = np.array([branching_time(10_000, rng) for _ in range(200)])
    histories = [grown(row, 10_000, seed=seed)[1] for seed in (1, 2, 3)]
    mean = np.mean([history["cycles"].iloc[-1] for history in histories])
    late = [history[history["cells"] > 500] for history in histories]
    rate = np.mean([np.polyfit(part["cycles"], np.log(part["cells"]), 1)[0] for part in late])
    print(f"cycles {mean:.2f}, theory {theory.mean():.2f} +- {theory.std():.2f}")
    print(f"rate {rate:.3f}, theory {GROWTH_RATE:.3f}")
    assert mean == pytest.approx(theory.mean(), abs=3 * theory.std() / np.sqrt(3))
    assert rate == pytest.approx(GROWTH_RATE, rel=0.02)
    assert PHYSICELL_UNINHIBITED[0] < mean < PHYSICELL_UNINHIBITED[1]


def test_the_pressure_follows_darcys_law(row):
    """A disk of N cells with unit drag, whose area grows at the rate g, has <p> = g N / (8 pi)."""
    ratios, fractions = [], []
    for seed in (1, 2, 3):
        cells, _ = grown(row, 1000, seed=seed)
        pressure = row[0] * np.maximum(cells["A0"] - cells["area"], 0)
        expected = GROWTH_RATE / example["CYCLE"] * len(cells) / (8 * np.pi)
        ratios.append(np.average(pressure, weights=cells["area"]) / expected)
        fractions.append(np.minimum(cells["area"] / cells["A0"], 1).mean())
    print(f"pressure over theory {np.round(ratios, 2)}, area fraction {np.round(fractions, 3)}")
    # The theory leaves out that compression takes up a part of the growth, and the soft core.
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)


def test_inhibition_by_area_slows_growth_but_less_than_in_physicell(row):
    """A known difference, which docs/openvt.md reports. This fails if it goes away."""
    cycles = {b: grown(row, 10_000, beta=b)[1]["cycles"].iloc[-1] for b in PHYSICELL_BY_BETA}
    assert PHYSICELL_UNINHIBITED[1] < cycles[0.9]
    assert cycles[0.8] < cycles[0.9]
    assert all(cycles[beta] < 0.9 * theirs for beta, theirs in PHYSICELL_BY_BETA.items())


def test_inhibition_by_free_perimeter_is_as_in_a_potts_model(row):
    _, history = grown(row, 10_000, gamma=0.12)
    assert history["cycles"].iloc[-1] == pytest.approx(TST_AT_GAMMA_012, rel=0.1)
    # Only the edge grows, so the radius rises at a constant speed.
    parts = (history[history["radius"].between(*ends)] for ends in ((40, 70), (70, 100)))
    early, late = (np.polyfit(part["cycles"], part["radius"], 1)[0] for part in parts)
    print(f"edge speed {early:.2f} and then {late:.2f} R per cycle")
    assert late == pytest.approx(early, rel=0.1)
