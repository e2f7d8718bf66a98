import numpy as np
import pytest

from hoomd_avm import geometry

GOOD = {
    "points": [[0, 0], [1, 0], [0, 1]],
    "box": (10, 10),
    "K": 1,
    "Gamma": 1,
    "A0": 1,
    "Lambda": -1,
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": [[0, 0], [1, 1], [0, 0]]}, "cell 0 and cell 2 are coincident"),
        ({"points": [[0, 0], [1, 1], [0, 0]], "box": None}, "coincident"),
        ({"points": [[0.1, 0.3], [1, 1], [10.1, 0.3]]}, "coincident"),
        ({"points": [[0, 0], [1e-300, 0], [1, 1]]}, "coincident"),
        ({"points": [[0, 0], [np.nan, 1], [2, 2]]}, "NaN or infinite in row 1"),
        ({"points": [[0, 0], [1e300, 1], [2, 2]], "box": None}, "cannot resolve"),
        ({"points": [[0, 0, 0], [1, 0, 1], [2, 2, 0]]}, "points are 3D"),
        ({"points": [1, 2, 3]}, r"shape \(N, 2\)"),
        ({"points": "here"}, "points must be numeric"),
        ({"box": (10, 10, 10)}, "box is 3D"),
        ({"box": (10, 10, 4, 0, 0, 0)}, "box is 3D"),
        ({"box": (10, 8)}, "too small for r_max = 4: it is 8 across in y"),
        ({"box": (10, 10, 0, 1, 0, 0)}, "too small for r_max"),
        ({"box": (10, -10)}, "positive"),
        ({"box": 10}, "box must be"),
        ({"r_max": 0}, "r_max must be positive"),
        ({"r_max": np.inf}, "r_max is NaN or infinite"),
        ({"K": np.nan}, "K is NaN"),
        ({"K": -1}, "K must be at least 0"),
        ({"K": [1, 2, 3]}, "one per type"),
        ({"A0": [1, 2]}, r"one per point \(3\)"),
        ({"types": [0, 1, 2], "Lambda": np.eye(2)}, "square matrix over the 3 types"),
        ({"types": [0, 1, 1], "Lambda": [[1, 2], [3, 4]]}, "symmetric"),
        ({"types": [0, -1, 1]}, "types must be at least 0"),
        ({"types": [0, 0.5, 1]}, "whole numbers"),
        ({"rim": [0, 2, 1]}, "rim must be True or False"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        geometry.vertex_forces(**GOOD | change)


def test_points_outside_the_box_and_hoomds_three_columns_are_taken():
    expected = geometry.vertex_forces(**GOOD).forces
    points = [[30, 0, 0], [1, -20, 0], [0, 1, 0]]
    np.testing.assert_allclose(geometry.vertex_forces(**GOOD | {"points": points}).forces, expected)
