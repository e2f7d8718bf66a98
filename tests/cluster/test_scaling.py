"""What a rank holds and receives depends on its own cells, and not on the whole tissue."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import python
from tissues import ROOT

from hoomd_avm.assay._engines.domains import Domains


def found(*arguments, ranks):
    return json.loads(python(Path(__file__).with_name("halos.py"), *arguments, ranks=ranks).stdout)


@pytest.mark.mpi
def test_the_halo_is_narrow_until_cells_reach_further():
    one, two = (found("opening", ranks=ranks) for ranks in (1, 2))
    np.testing.assert_allclose(two["state"], one["state"], rtol=0, atol=1e-10)
    # Two faces, 44 cells long, with 1.8 between columns. The widest halo is 4.25 r_max.
    widths = np.divide(two["ghosts"], 2 * 44 / 1.8)
    assert widths[0] < 10
    assert widths[1] == pytest.approx(17, abs=1.8)


@pytest.mark.mpi
def test_a_neighbor_list_follows_births():
    one, two = (found("with_a_neighbor_list", ranks=ranks)["state"] for ranks in (1, 2))
    assert len(one) > 15**2 + 60
    np.testing.assert_allclose(two, one, rtol=0, atol=1e-9)


@pytest.mark.mpi
@pytest.mark.parametrize(("shape", "aspect", "ranks"), [("disk", 1, 4), ("strip", 12, 8)])
def test_domains_follow_a_lopsided_growth(shape, aspect, ranks):
    balances, totals = np.transpose(found("balance", shape, 3000, aspect, ranks=ranks))
    assert totals[-1] > 1.1 * totals[0]
    assert balances.max() <= 1.2


@pytest.mark.mpi
def test_ranks_rebuild_their_cells_in_the_same_steps():
    quiet, busy = np.diff(found("rebuilds", ranks=2), axis=0).T
    # A new balance starts the counts afresh.
    assert 2 <= busy.clip(0).sum() <= 8
    assert quiet.tolist() == busy.tolist()


@pytest.mark.mpi
def test_collectives_carry_the_births_and_not_the_tissue():
    script = "import json, mpi_traffic; print(json.dumps(mpi_traffic.traffic(2, 3000)))"
    counted = json.loads(python("-c", script, cwd=ROOT / "benchmarks").stdout)
    assert counted["divisions"] > 1
    assert counted["collective calls"] < 8
    assert counted["migrations"] < counted["choices of ghosts"] / 2
    # One list of all tags in ten steps would be 2,400 bytes a step.
    assert counted["collective bytes"] < 600


@given(st.integers(0, 99), st.integers(2, 8), st.floats(0.001, 0.06), st.floats(0.01, 0.3))
def test_cuts_leave_room_for_the_halo_and_share_the_points(seed, count, halo, spread):
    rng = np.random.default_rng(seed)
    points = rng.normal(rng.random(2), spread, (2000, 2)).clip(0, 0.999999)
    domains = Domains.best(points, [(count, 1)], np.array([halo, halo]))
    widths = np.array(domains.as_hoomd()[0])
    assert widths.min() > 2 * halo
    assert widths.sum() == pytest.approx(1)
    if widths.min() > 2.01 * halo:
        assert np.ptp(np.bincount(domains.holding(points), minlength=count)) <= 2
