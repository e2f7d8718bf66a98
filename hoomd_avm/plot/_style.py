"""Colours that colour-blind readers can tell apart, and labels that stay plain text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from .._base.types import Floats

# Okabe and Ito's palette.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#777777")
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
UNKNOWN = "#b3b3b3"
PLUS, MINUS = "#D55E00", "#000000"
LONGEST_NAME = 48


def type_colors(names: Sequence[str]) -> Floats:
    """(types, 3). A type X_y is a paler X, so that a population reads as one."""
    stems = [next((s for s in names if name.startswith(f"{s}_")), name) for name in names]
    families = list(dict.fromkeys(stems))
    colors = np.array([to_rgb(PALETTE[families.index(stem) % len(PALETTE)]) for stem in stems])
    for family in families:
        variants = [k for k, name in enumerate(names) if stems[k] == family != name]
        for rank, k in enumerate(variants, 1):
            colors[k] += (1 - colors[k]) * rank / (len(variants) + 1)
    return colors


def short(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str], **options: Any) -> None:
    # Set afterwards, since matplotlib hides a name that starts with an underscore.
    box = ax.legend(handles, ["name"] * len(names), frameon=False, fontsize="small", **options)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=short(name), parse_math=False)
