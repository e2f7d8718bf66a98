import platform

import click

from .. import __version__, threads
from .._hoomd.link import ComponentError, hoomd_is_installed, load_component


def _hoomd() -> str:
    if not hoomd_is_installed():
        return "not installed"
    import hoomd

    return f"{hoomd.version.version}, {'with' if hoomd.version.mpi_enabled else 'without'} MPI"


def _component() -> str:
    try:
        load_component()
    except ComponentError as error:
        return f"unavailable. {error}"
    return "ready"


@click.command()
def info() -> None:
    """Show what is installed and what a run would use."""
    from .. import _core
    from ..assay import presets
    from ..assay._engines.choice import resolve_engine

    rows = {
        "hoomd-avm": __version__,
        "Python": platform.python_version(),
        "HOOMD-blue": _hoomd(),
        "HOOMD component": _component(),
        "Default engine": resolve_engine("auto"),
        "Instruction set": f"{_core.instruction_set()} "
        f"(available: {', '.join(_core.supported_instruction_sets())})",
        "Threads": threads(),
        "Presets": ", ".join(presets()),
    }
    for name, value in rows.items():
        click.echo(f"{name:<17}{value}")
