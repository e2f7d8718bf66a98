"""examples/openvt.py at a small size. validation/test_openvt.py grows 10,000 cells."""

import runpy

import numpy as np
import pytest
from example_scripts import table_of
from PIL import Image
from scipy.integrate import solve_ivp
from tissues import ROOT

example = runpy.run_path(str(ROOT / "examples" / "openvt.py"))


@pytest.fixture(scope="module")
def row():
    return example["relax_row"]()


def test_the_row_follows_the_equations_of_overlapping_disks(row):
    K, width = row

    def velocities(_, x):
        half_distance = np.minimum(np.diff(x) / 2, 1)
        half_chord = np.sqrt(1 - half_distance**2)
        lost_area = np.arccos(half_distance) - half_distance * half_chord
        pressure = K * np.convolve(lost_area, [1, 1])
        push = (pressure[:-1] + pressure[1:]) * half_chord
        return -np.diff(push, prepend=0, append=0)

    times = [0.25, 0.5, 1, 2, 3]
    x = solve_ivp(velocities, (0, 3), np.arange(11.0), t_eval=times, rtol=1e-8).y
    expected = (x[-1] - x[0]) / 2
    assert np.interp(times, width.index, width) == pytest.approx(expected, abs=0.003)
    assert expected[2] == pytest.approx(9, abs=0.003)


def test_uninhibited_cells_add_their_first_area_in_each_cycle_and_draw_their_own_sizes(row):
    sim, history = example["grow"](row[0], 150)
    cells = sim.table()
    cell_cycles = history["cells"].sum() * history["cycles"][1]
    assert cells["A0"].sum() == pytest.approx(np.pi * (1 + cell_cycles))
    drawn = cells["X"][cells["X"] > 0]
    assert drawn.is_unique
    assert drawn.std() == pytest.approx(0.4, abs=0.1)
    older = cells[cells["age"] > 0.35]
    assert (older["A0"] < np.pi * older["X"]).all()


@pytest.mark.parametrize(("beta", "gamma"), [(0.999, 0), (0, 0.12)])
def test_inhibition_stops_the_inner_cells(row, beta, gamma):
    cells = example["grow"](row[0], 100, beta, gamma)[0].table()
    distance = np.hypot(cells["x"] - cells["x"].mean(), cells["y"] - cells["y"].mean())
    grows = cells["grows"].to_numpy()[np.argsort(distance.to_numpy())]
    assert grows[:30].mean() < 0.5 < grows[-30:].mean()


def test_a_colony_with_too_little_free_perimeter_stops(row):
    with pytest.raises(RuntimeError, match="stopped growing"):
        example["grow"](row[0], 100, gamma=0.5, seed=2)


def test_the_script_prints_its_table_and_draws(tmp_path):
    *_, cells, _ = table_of("openvt.py", tmp_path, 4)
    assert len(cells) == 3
    assert (cells >= 4).all()
    with Image.open(tmp_path / "openvt.png") as picture:
        assert np.asarray(picture.convert("L")).std() > 10
