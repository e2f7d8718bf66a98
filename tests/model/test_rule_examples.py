import numpy as np
import pytest
from example_scripts import output_of, table_of
from rule_book import assert_same_table
from runs import python
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay
from tissues import ROOT

from hoomd_avm import assay


def saved(path):
    return assay.Simulation.load(path, engine="builtin", rules=[])


@pytest.mark.parametrize("name", ["delta_notch", "contact_inhibition", "leader_cells"])
def test_they_are_short(name):
    assert len((ROOT / "examples" / f"{name}.py").read_text().splitlines()) < 40


@pytest.fixture(scope="module")
def pattern(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pattern")
    output_of("delta_notch.py", folder, "builtin")
    return saved(folder / "delta_notch.gsd").table()


def test_no_two_cells_with_high_delta_touch(pattern):
    is_high = pattern["delta"].to_numpy() > 0.5
    triangles = Delaunay(pattern[["x", "y"]]).simplices
    inner = triangles[(pattern[["x", "y"]].abs().max(axis=1).to_numpy() < 18)[triangles].all(1)]
    assert len(inner) > 1000
    assert is_high[inner].sum(axis=1).max() == 1
    # Every low cell needs a high neighbour, and a third is the most that fits.
    assert 1 / 7 < is_high.mean() < 1 / 3


@pytest.mark.hoomd
@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])
def test_the_pattern_is_the_same_in_hoomd(pattern, tmp_path, ranks):
    python(ROOT / "examples" / "delta_notch.py", "hoomd", cwd=tmp_path, ranks=ranks)
    assert_same_table(saved(tmp_path / "delta_notch.gsd").table(), pattern, 1e-9)


def test_a_colony_grows_exponentially_and_then_at_its_edge(tmp_path):
    hours, cells, radius = table_of("contact_inhibition.py", tmp_path)
    doubling_time = 1 / np.polyfit(hours[:4], np.log2(cells[:4]), 1)[0]
    assert doubling_time == pytest.approx(10, rel=0.15)
    late = hours >= 80
    speeds = np.diff(radius[late]) / 10
    assert speeds.max() < 1.3 * speeds.min()
    assert cells[-1] / cells[-2] < 1.3


def test_leaders_pull_fingers_that_stay_attached(tmp_path):
    _, tips, front = table_of("leader_cells.py", tmp_path)
    assert (np.diff(tips - front) > 20).all()
    simulation, sides = saved(tmp_path / "fingers.gsd"), []
    table = simulation.table()
    simulation.add_rule(lambda cells, dt: sides.extend(cells.junctions[:2]))
    simulation.advance(steps=1)
    rows, neighbors = sides

    def pieces(chosen):
        kept = chosen[rows] & chosen[neighbors]
        links = coo_array((kept[kept], (rows[kept], neighbors[kept])), (len(table),) * 2)
        return connected_components(links)[1][chosen]

    assert len(set(pieces(np.ones(len(table), bool)))) == 1
    _, sizes = np.unique(pieces(table["x"].to_numpy() > front[-1] + 70), return_counts=True)
    assert len(sizes) == 3
    assert sizes.min() > 10
