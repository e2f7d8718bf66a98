import pickle
from dataclasses import replace

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monolayers import carved, lattice, movie

from hoomd_avm import analysis, assay
from hoomd_avm.cli import main
from hoomd_avm.io import Frame, Trajectory


def rise(cells, dt):
    cells["signal"] += dt
    cells["speed"] = cells["id"] * 1.0


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rule") / "run"
    changes = {"start.cells": 64, "time.duration_h": 3.0, "time.frame_interval_h": 1.0}
    changes |= {"output.stress": True, "output.exchanges": True, "overdamped.v0_um_per_h": 1.0}
    chosen = assay.load("confluent", changes)
    fields = {"signal": 0.5, "speed": 0.0}
    assay.run(chosen, folder, engine="builtin", rules=[(rise, 10)], fields=fields)
    return folder


def test_the_table_agrees_with_the_simulations_own():
    sim = assay.Simulation(
        "confluent", {"start.cells": 64, "output.stress": True}, engine="builtin"
    )
    sim.add_field("signal", np.arange(64.0))
    sim.advance(steps=20)
    table, own = analysis.cell_table(sim.frame()).set_index("id"), sim.table()
    shared = [name for name in table if name in own and name != "type"]
    assert {"area", "neighbor_count", "elongation", "polarity", "stress_xy", "signal", "vx"} <= set(
        shared
    )
    own["polarity"] = np.angle(np.exp(1j * own["polarity"]))
    assert table[shared].to_numpy(float) == pytest.approx(own[shared].to_numpy(float))


def test_the_command_writes_the_table_and_the_series(run, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", str(run), "-o", str(tmp_path), "--cells-table", "--every=2"])
    written = pandas.read_csv(tmp_path / "tables" / "cells.csv")
    table = analysis.cell_table(run).query("frame != 1")
    numbers = table.drop(columns="type")
    assert written[list(numbers)].to_numpy(float) == pytest.approx(numbers.to_numpy(float))
    assert set(written["length_unit"]) == {"µm"}
    last = written.query("frame == 3")
    assert list(last["speed (field)"]) == list(last["id"])
    assert list(last["speed"]) == pytest.approx(list(np.hypot(last["vx"], last["vy"])))
    series = pandas.read_csv(tmp_path / "tables" / "series.csv").groupby("quantity")["value"]
    assert list(series.get_group("signal")) == pytest.approx([0.5, 2.5, 3.5])
    assert series.get_group("neighbour exchanges").iloc[-1] > 0


def test_polarity_order_and_exchanges():
    points, box = lattice(4, 4)
    frames = [
        Frame.of(
            points, time=2 * k, box=box, polarity=np.resize([0, k * np.pi / 2], 16), exchanges=n
        )
        for k, n in enumerate([8, 40, 104])
    ]
    result = pickle.loads(pickle.dumps(analysis.measure(Trajectory(frames))))
    assert result.series["polarity order"].y == pytest.approx([1, 0.5**0.5, 0])
    assert result.series["exchanges per cell"].y == pytest.approx([1, 2])
    assert result.summary["exchanges per cell"] == (1.5, "1/h")
    assert result.summary["neighbour exchanges at the end"][0] == 104


def test_no_field_takes_the_place_of_a_measurement():
    def frame_at(t):
        frame = carved(lambda x, y: 4 + t - abs(x), lambda x, y: (x, y), size=(20, 8), time=t)
        return replace(frame, stress=np.ones((len(frame.ids), 3)), polarity=0 * frame.ids)

    frames = list(movie(frame_at, range(2)))
    plain, table = (
        analysis.measure(Trajectory(frames), structure=True),
        analysis.cell_table(Trajectory(frames)),
    )
    names = {*plain.series, *table, "speed (field)"}
    marked = Trajectory([replace(f, fields=dict.fromkeys(names, f.ids * 0 - 7.0)) for f in frames])
    result, wider = analysis.measure(marked, structure=True), analysis.cell_table(marked)
    assert plain.summary.items() <= result.summary.items()
    assert len(result.series) == len(plain.series) + len(names)
    pandas.testing.assert_frame_equal(wider[list(table)], table)
    assert (wider.drop(columns=list(table)) == -7).sum(axis=1).eq(len(names)).all()


@given(st.lists(st.integers(0, 30), min_size=1, max_size=3), st.integers(0, 99))
def test_a_row_for_each_cell_and_areas_only_where_they_are_known(counts, seed):
    random = np.random.default_rng(seed)
    frames = [Frame.of(random.uniform(0, 9, (n, 2)), time=k) for k, n in enumerate(counts)]
    table = analysis.cell_table(Trajectory(frames))
    assert list(np.bincount(table["frame"], minlength=len(counts))) == counts
    assert list(table["area"].isna()) == list(table["on_edge"])
