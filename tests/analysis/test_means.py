"""A mean over some of the frames says so, and is not given if that would mislead."""

import numpy as np
import pytest

from hoomd_avm import analysis, io

POINTS = np.mgrid[:40, :40].reshape(2, -1).T * 10.0 - 195


def measured(*wavelengths):
    """Shear waves. I(r) of the long one has no minimum within the view."""
    frames = [
        io.Frame.of(POINTS, np.outer(np.sin(2 * np.pi * POINTS[:, 1] / length), [1, 0]), time=k)
        for k, length in enumerate(wavelengths)
    ]
    return analysis.measure(io.Trajectory(frames), analysis.Layout("sheet", spacing=10))


def test_a_mean_over_all_frames_needs_no_count():
    assert not [name for name in measured(100, 100, 100).summary if "frames" in name]


def test_a_mean_over_most_frames_has_their_count():
    summary = measured(*[100] * 7, 600).summary
    assert summary["frames behind the mean swirl size"] == (7, "")
    # The first minimum of Bessel's J0.
    assert summary["mean swirl size"][0] == pytest.approx(3.83 * 100 / (2 * np.pi), rel=0.1)


@pytest.mark.parametrize("wavelengths", [(60, 60, 400, 400), (300, 600, 600, 600)])
def test_the_shortest_swirls_do_not_stand_for_all(wavelengths):
    result = measured(*wavelengths)
    assert "mean swirl size" not in result.summary and "swirl size" in result.series
    assert "of 4 frames have one" in result.skipped["mean swirl size"]
