"""Warnings and errors in the terminal, said once however many ranks there are."""

import os
import sys
import time
from typing import Any, NoReturn

import click

# How long another rank waits for the first to report the same error.
GRACE_SECONDS = 3.0


def is_first_rank() -> bool:
    names = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")
    return next((os.environ[name] for name in names if name in os.environ), "0") == "0"


def say_above_bar(message: str) -> None:
    from tqdm import tqdm

    with tqdm.external_write_mode():
        click.echo(message)


def print_warning(message: object) -> None:
    click.echo(f"Warning: {message}", err=True)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    if is_first_rank():
        print_warning(message)


def fail(message: object) -> NoReturn:
    hoomd = sys.modules.get("hoomd")
    if hoomd and not is_first_rank():
        time.sleep(GRACE_SECONDS)
    click.echo(f"Error: {message}", err=True)
    if hoomd:
        # Other ranks would wait for this one for ever.
        hoomd._hoomd.abort_mpi(hoomd.communicator._current_communicator.cpp_mpi_conf, 1)
    sys.exit(1)
