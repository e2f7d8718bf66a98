"""The report of `hoomd-avm calibrate`: its page and its figure."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from ..analysis import Curve
from ..plot._style import PALETTE, label_axes, legend, with_unit
from ._html import Page

Comparisons = Mapping[str, Mapping[str, Curve]]
Rows = Sequence[Sequence[object]]


def _figure(comparisons: Comparisons) -> Figure:
    figure = Figure(figsize=(10.5, 3.3), layout="constrained")
    axes = figure.subplots(1, len(comparisons))
    for ax, (quantity, curves) in zip(axes, comparisons.items(), strict=True):
        data, model, guess = (curves[name] for name in ("data", "model", "first guess"))
        ax.axhline(0, color="0.8", linewidth=0.8)
        dots = ax.errorbar(
            data.x, data.y, data.errors, fmt="o", color="0.1", ms=3.5, lw=1, zorder=3
        )
        handles = [
            dots.lines[0],
            *ax.plot(model.x, model.y, color=PALETTE[0], linewidth=1.8),
            *ax.plot(guess.x, guess.y, "--", color=PALETTE[1], linewidth=1.2),
        ]
        label_axes(ax, with_unit(data.x_name, data.x_unit), with_unit(quantity, data.unit))
        ax.spines[["top", "right"]].set_visible(False)
    legend(axes[-1], handles, ["data", "model", "first guess"])
    return figure


def describe(
    page: Page,
    parameters: Rows,
    comparisons: Comparisons,
    fit: Rows,
    warnings: Sequence[str],
    notes: Sequence[str],
) -> None:
    page.warnings(warnings)
    page.section("Parameters")
    header = ["Parameter", "Value", "Standard error", "95% from", "to", "First guess", "Unit"]
    page.table([*header, "Status"], parameters)
    page.text("The file assay.toml beside this page has these values. hoomd-avm run takes it.")

    page.section("Data and model")
    page.figure(
        _figure(comparisons),
        "Velocities are displacements over one frame interval, less the frame's mean. Bars are "
        "standard errors. The model is the last simulation, carried to the final values and to "
        "the data's view by the linear theory. The first guess is that theory alone.",
        "fit",
    )
    page.table(["Quantity", "Value", "Unit"], fit)
    page.text(
        "The misfit of the speeds is the largest gap between the cumulative distributions. "
        "That of a correlation is the root mean square gap."
    )
    page.section("Assumptions")
    for note in notes:
        page.text(note)
