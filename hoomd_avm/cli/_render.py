"""The options of `hoomd-avm render`."""

from pathlib import Path
from typing import Any

import click

from ._analyze import reading_options

COLORS = ["type", "area", "shape", "hexatic", "speed", "order", "vorticity", "stress"]


@click.command()
@click.argument("source", type=Path, metavar="INPUT")
@click.option(
    "-o",
    "--output",
    type=Path,
    required=True,
    metavar="FILE",
    help="One frame as .png, .pdf, .svg or .vtp; all as .gif, .mp4 or .pvd.",
)
@click.option(
    "--color",
    metavar="NAME",
    help=f"{', '.join(COLORS)}, elongation, axis, density, polarity or a field. "
    "By default type, or else speed.",
)
@click.option("--limits", type=(float, float), metavar="LOW HIGH", help="The colour range.")
@click.option("--cmap", metavar="NAME", help="A colour map of matplotlib's, such as magma.")
@click.option("--defects", is_flag=True, help="Show the cells' long axes and their defects.")
@click.option("--arrows", is_flag=True, help="Show the velocity.")
@click.option("--frame", type=int, help="From 0, or back from -1, which is the default.")
@click.option("--every", type=click.IntRange(min=1), default=1, metavar="N", help="Skip frames.")
@click.option("--fps", type=click.FloatRange(0.1, 100), default=10, help="Frames per second.")
@click.option("--dpi", type=click.IntRange(30, 1200), default=150, help="The tissue is 7 inches.")
@reading_options
@click.option("--overwrite", is_flag=True, help="Replace FILE.")
def render(source: Path, output: Path, **options: Any) -> None:
    """Draw a picture or a movie, or write polygons for ParaView."""
    from .. import report

    click.echo(f"Wrote {report.render(source, output, **options)}")
