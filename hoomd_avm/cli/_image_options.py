"""The options that say how images are read as cells or as a flow. Help lists them in reverse."""

import click

IMAGE_OPTIONS = (
    click.option("--whole-image", is_flag=True, help="Keep PIV vectors on bare substrate."),
    click.option("--window-pixels", type=int, metavar="N", help="A PIV window's side; usually 32."),
    click.option("--margin", type=int, metavar="PIXELS", help="Labels so near the border are cut."),
    click.option("--background", type=int, metavar="N", help="The label that is no cell."),
    click.option(
        "--link/--no-link", default=None, help="Link cells from frame to frame, or trust their ids."
    ),
    click.option("--channel", type=int, metavar="N", help="The images' channel, from 0."),
    click.option("--axes", metavar="LETTERS", help="A stack's axes, as in TC: time and channel."),
    click.option(
        "--images",
        type=click.Choice(["labels", "apart", "nuclei", "raw"]),
        help="What images hold. Labels that are apart keep the seams between them.",
    ),
)
