"""The hoomd-avm command. Heavy imports wait inside the subcommands."""

import warnings

import click

from .. import __version__
from ._analyze import analyze
from ._calibrate import calibrate
from ._fit import fit
from ._info import info
from ._messages import fail, show_warning
from ._presets import presets
from ._render import render
from ._run import run
from ._sweep import sweep
from ._tda import tda

# What bad input, a failed run or a missing component raise. Anything else is our bug.
EXPECTED_ERRORS = (ValueError, RuntimeError, OSError, ImportError, MemoryError)


@click.group(
    commands=[run, sweep, analyze, tda, fit, calibrate, render, presets, info],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def command() -> None:
    """Simulate cell monolayers with an active vertex model, and analyse them."""


def main(arguments: list[str] | None = None) -> None:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            command.main(arguments, prog_name="hoomd-avm")
    except EXPECTED_ERRORS as error:
        fail("out of memory." if isinstance(error, MemoryError) else error)
