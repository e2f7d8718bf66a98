"""`hoomd-avm presets`."""

import glob
from pathlib import Path

import click


@click.command()
@click.argument("name", required=False)
@click.option("-o", "--output", type=Path, metavar="FILE", help="Instead of printing it.")
@click.option("--overwrite", is_flag=True, help="Replace FILE.")
def presets(name: str | None, output: Path | None, overwrite: bool) -> None:
    """List the presets, or write one out as a commented assay file."""
    from .. import assay
    from ..assay._schema.commented import commented, summary
    from ..io._atomic import write_whole
    from ..report._folder import Results

    if name is None and output is not None:
        raise click.UsageError(f"name the preset to write: {', '.join(assay.presets())}.")
    if name is None:
        width = max(map(len, assay.presets()))
        for preset in assay.presets():
            click.echo(f"{preset:<{width}}  {summary(preset)}")
        return
    text = commented(name)
    if output is None:
        click.echo(text, nl=False)
        return
    if output.is_dir():
        raise ValueError(f"{output} is a folder. Name a file, such as {output / name}.toml.")
    Results(output.parent, [glob.escape(output.name)]).check(overwrite=overwrite)
    output.parent.mkdir(parents=True, exist_ok=True)
    write_whole(output, text)
    click.echo(f"Wrote {output}")
