"""Run a script from examples/ in this process, which saves its imports."""

import contextlib
import io
import runpy
from unittest.mock import patch

import numpy as np
from tissues import ROOT


def output_of(name, folder, *arguments):
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()) as output,
        patch("sys.argv", [name, *map(str, arguments)]),
    ):
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    return output.getvalue()


def table_of(*arguments):
    """The columns that it prints under a heading."""
    return np.loadtxt(output_of(*arguments).splitlines()[1:]).T
