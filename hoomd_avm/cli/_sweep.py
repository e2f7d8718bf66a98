"""The options of `hoomd-avm sweep`."""

import re
import tomllib
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from .._base.stopping import StopRequest
from ._messages import is_first_rank
from ._run import MOST_REPLICAS, chosen_assay, running_options, setting

MOST_VALUES = 10_000


def varied(text: str) -> tuple[str, list[Any]]:
    """From KEY=A,B,C, or from KEY=LOW:HIGH:COUNT for even steps."""
    key, equals, values = (part.strip() for part in text.partition("="))
    if not (key and equals and values):
        raise ValueError(f"{text!r} is not KEY=A,B,C or KEY=LOW:HIGH:COUNT.")
    if re.fullmatch(r"[\d.eE+ -]*(:[\d.eE+ -]*)+", values):
        return key, _even_steps(text, [setting(f"x={part}")[1] for part in values.split(":")])
    try:
        return key, tomllib.loads(f"values = [{values}]")["values"]
    except tomllib.TOMLDecodeError:
        if not all(parts := [part.strip() for part in values.split(",")]):
            raise ValueError(f"{text!r} has an empty value.") from None
        return key, [setting(f"{key}={part}")[1] for part in parts]


def _even_steps(text: str, parts: list[Any]) -> list[Any]:
    are_numbers = len(parts) == 3 and all(isinstance(part, int | float) for part in parts)
    if not (are_numbers and isinstance(parts[2], int) and 2 <= parts[2] <= MOST_VALUES):
        raise ValueError(f"{text!r} is not KEY=LOW:HIGH:COUNT with 2 to {MOST_VALUES:,} values.")
    low, high, count = parts
    # In decimals, so that 3.8 is the 3.8 that one types.
    low, high = Decimal(str(low)), Decimal(str(high))
    steps = [float(f"{low + (high - low) * k / (count - 1):.12g}") for k in range(count)]
    return [int(step) for step in steps] if all(step.is_integer() for step in steps) else steps


def by_key(pairs: Iterable[tuple[str, Any]], option: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise click.UsageError(f"{option} names {key} twice.")
        found[key] = value
    return found


def campaign_options(command: Callable[..., None]) -> Callable[..., None]:
    """What `sweep` and `fit` share."""
    for option in (
        click.option("--keep-trajectories", is_flag=True, help="Otherwise each is removed."),
        click.option(
            "--workers",
            type=click.IntRange(min=1),
            metavar="N",
            help="Runs at a time. By default one for each core.",
        ),
        running_options,
    ):
        command = option(command)
    return command


def say(message: str) -> None:
    if is_first_rank():
        click.echo(message)


def end_unfinished(message: str, stop: StopRequest) -> None:
    say(f"{message} Use --resume to go on.")
    if stop.signal:
        raise SystemExit(128 + stop.signal)


@click.command()
@click.option(
    "--vary",
    type=varied,
    multiple=True,
    required=True,
    metavar="KEY=A,B,C",
    help="A key's values, or LOW:HIGH:COUNT for even steps. Repeat it for a grid.",
)
@click.option(
    "--replicas",
    type=click.IntRange(1, MOST_REPLICAS),
    default=1,
    metavar="N",
    help="Consecutive seeds at each point.",
)
@campaign_options
def sweep(
    source: str,
    output: Path,
    vary: tuple[tuple[str, list[Any]], ...],
    seed: int | None,
    cells: int | None,
    hours: float | None,
    settings: tuple[tuple[str, Any], ...],
    checkpoint_every: float,
    wall_time: float | None,
    no_report: bool,
    **options: Any,
) -> None:
    """Run a preset or an assay file over a grid of values, and tabulate the measurements."""
    grid = by_key(vary, "--vary")
    with StopRequest(wall_time) as stop:
        from .. import inference

        assay = chosen_assay(source, settings, seed, cells, hours)
        options |= {"checkpoint_seconds": checkpoint_every, "should_stop": stop}
        table = inference.sweep(assay, output, grid, report=not no_report, **options)
    say(f"Table: {output / 'tables' / 'sweep.csv'}")
    runs = table.drop_duplicates([*grid, "seed"])
    if left := (runs["failure"] == "unfinished").sum():
        end_unfinished(f"{left} of {len(runs)} runs are unfinished.", stop)
    elif (runs["failure"] != "").all():
        raise RuntimeError("every run failed.")
    else:
        failed = (runs["failure"] != "").sum()
        say(
            f"{failed} of {len(runs)} runs failed." if failed else f"All {len(runs)} runs are done."
        )
        if not no_report:
            say(f"Report: {output / 'report.html'}")
