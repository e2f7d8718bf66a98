import numpy as np
from example_scripts import table_of


def test_the_sheet_melts_near_a_shape_index_of_3_81(tmp_path):
    v0, p0, shape_index = table_of("phase_diagram.py", tmp_path)
    print(f"At v0 = {v0} it melts at p0 = {p0}, with shape indices of {shape_index}.")
    assert len(v0) == 6
    assert p0[0] - p0[-1] > 0.1
    # One step of the grid in p0 changes the shape index by about as much.
    assert np.abs(shape_index - 3.81).max() < 0.05
