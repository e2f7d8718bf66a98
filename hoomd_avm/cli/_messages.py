"""Warnings and errors in the terminal, said once however many ranks there are."""

import fcntl
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any, NoReturn

import click

# How long another rank waits for the first to report the same error.
GRACE_SECONDS = 3.0
RANK_NAMES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "SLURM_PROCID")


def is_first_rank() -> bool:
    return next((os.environ[name] for name in RANK_NAMES if name in os.environ), "0") == "0"


@contextmanager
def only_copy(arguments: list[str]) -> Iterator[bool]:
    """Whether to do the work, which one of the ranks with these arguments does, as the first.

    A job may also give each rank a command of its own, so the rank's number cannot decide.
    """
    with ExitStack() as stack:
        is_mine = True
        if any(name in os.environ for name in RANK_NAMES):
            lock = Path(f".hoomd-avm-{sha256(repr(arguments).encode()).hexdigest()[:16]}.lock")
            try:
                fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.callback(lock.unlink, missing_ok=True)
            except OSError as error:
                # Without locks, or a folder to write one in, every rank does it.
                is_mine = not isinstance(error, BlockingIOError)
            for name in RANK_NAMES:
                os.environ.pop(name, None)
        yield is_mine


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
