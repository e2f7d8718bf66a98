"""The paper's claims. A test fails if a verdict is not the one that docs/validation.md gives."""

import re
from pathlib import Path

import numpy as np
import pytest

from hoomd_avm import assay
from hoomd_avm.analysis import Curve

from .findings import collisions, figures, spreading
from .findings.runs import Runs

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
# By the title of their column on that page: changes of the assay, and of dt or r_max.
VARIANTS = {
    "As it is": ({}, "preset"),
    "With memory": ({"inertial.memory": True}, "preset"),
    "Half of dt": ({}, "half-dt"),
    "Larger r_max": ({}, "larger-r_max"),
}
STRIPS = {title: ("spreading-growing", *variant) for title, variant in VARIANTS.items()}
STRIPS["spreading"] = ("spreading", {}, "preset")


def documented(check, column):
    """From the table that has this column, and a row for this check."""
    for table in re.findall(r"(?m)(?:^\|.*\n)+", PAGE.read_text("utf-8")):
        titles, *rows = ([c.strip(" `*") for c in line.split("|")] for line in table.splitlines())
        for row in rows:
            if row[1] == check and column in titles:
                return re.match(r"(yes|no)\b", row[titles.index(column)])[1] == "yes"


def compare(verdicts, column):
    for check, verdict in sorted(verdicts.items()):
        print(f"{check} ({column}): {'yes' if verdict.holds else 'no'}: {verdict.figure}")
    measured = {check: verdict.holds for check, verdict in verdicts.items()}
    assert measured == {check: documented(check, column) for check in verdicts}


def strips(records, column):
    preset, changes, numerics = STRIPS[column]
    runs = Runs(records, preset, changes | spreading.FINE_FRAMES, numerics)
    return runs.observe_all(spreading.observe_and_group)


def overdamped_strips(records, column):
    preset, _, numerics = STRIPS[column]
    start = assay.load(preset).start
    aspect = {"start.aspect": start.aspect * spreading.OVERDAMPED["start.cells"] / start.cells}
    runs = Runs(records, preset, spreading.OVERDAMPED | aspect, numerics)
    return runs.observe_all(spreading.observe_areas)


def noise_alone(records):
    return Runs(records, "spreading", spreading.NOISE_ALONE).observe_all(spreading.observe_noise)


@pytest.mark.parametrize("column", STRIPS)
def test_spreading(records, column):
    seen, noise = strips(records, column), noise_alone(records)
    flows, overdamped = [s.flow for s in seen], overdamped_strips(records, column)
    whole, without_outflow = [f.correlations for f in flows], [f.without_outflow for f in flows]
    verdicts = {
        **spreading.fingers(seen),
        "2": spreading.order(flows),
        "3a": spreading.sizes_near_200_um(whole),
        "3b": spreading.sizes_grow(whole),
        "3c": spreading.sizes_near_200_um(without_outflow),
        "3d": spreading.sizes_grow(without_outflow),
        "4a": spreading.larger_at_the_edge([s.areas for s in seen]),
        "4b": spreading.smaller_at_the_edge(overdamped),
        **spreading.oscillation([s.records for s in seen], noise),
        **spreading.groups(seen),
    }
    if column == "As it is":
        others = {"with memory": strips(records, "With memory")}
        others["spreading"] = strips(records, "spreading")
        figures.strip(seen[0])
        figures.strip_curves({"spreading-growing": seen} | others, overdamped, noise)
        figures.strip_groups(seen[0])
    compare(verdicts, column)


@pytest.mark.parametrize("column", VARIANTS)
def test_collisions(records, column):
    runs = {preset: Runs(records, preset, *VARIANTS[column]) for preset in collisions.PRESETS}
    seen = {preset: own.observe_all(collisions.observe) for preset, own in runs.items()}
    fingers, switch, islands = seen.values()
    studies = list(map(collisions.grouped, islands))
    verdicts = {
        **collisions.pushing(fingers, switch),
        **collisions.switching(switch),
        **collisions.growing(islands, studies),
    }
    if column == "As it is":
        figures.collision_tissues(seen)
        figures.collision_topology(studies[0])
    compare(verdicts, column)


def test_the_autocorrelation_would_show_an_oscillation():
    lags = np.arange(0, 3.05, 0.1)
    fading = Curve(lags, np.exp(-lags))
    assert spreading.rebound(fading) == 0
    assert spreading.rebound(Curve(lags, fading.y * np.cos(2 * np.pi * lags))) > np.exp(-1)
