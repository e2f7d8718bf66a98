"""Slices of tissues whose free edges move."""

import numpy as np
from sklearn.pipeline import make_pipeline

from hoomd_avm import io, tda
from hoomd_avm.tda.transformers import Interfaces, SliceProfiles


def strip(half_width, time=0.0, has_two_types=False):
    points = np.mgrid[-half_width:half_width, -6:6].reshape(2, -1).T + 0.5
    points += np.random.default_rng(0).uniform(-0.05, 0.05, points.shape)
    types = {"types": (points[:, 0] > 0) * int(has_two_types), "type_names": ["wt", "ras"]}
    shape = {"box": (80, 12), "periodic": (False, True), "r_max": 0.8}
    return io.Frame.of(points, time=time, **shape, **types if has_two_types else {})


def test_two_populations_have_one_front_however_near_their_free_edges_are():
    frames = [strip(width, time, has_two_types=True) for time, width in enumerate((2, 3, 10))]
    # A cell far out leaves much bare substrate in view.
    frames[-1].positions[0, 0] -= 15
    study = tda.study(tda.read_interfaces(io.Trajectory(frames)), "profiles", r_max=2)
    for snapshot in study.snapshots:
        (profile,) = snapshot.profiles.values()
        assert set(profile) == {1} and len(profile) <= 2


def test_the_profiles_of_a_growing_strip_share_their_lines():
    pipeline = make_pipeline(Interfaces(), SliceProfiles())
    rows = pipeline.fit_transform([strip(4), strip(8)])
    places = pipeline[-1].places_
    for row, half_width in zip(rows, (4, 8), strict=True):
        assert (row[np.abs(places) < half_width - 0.3] == 1).all()
        assert not row[np.abs(places) > half_width + 0.7].any()
    assert np.array_equal(pipeline.transform([strip(4)]), rows[:1])
