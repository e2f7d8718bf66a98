"""From pixels to a map of two phases: 1 and 2, with 0 for what is neither."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from .._base import arguments as check
from .._base.types import Flags
from .cover import cover, specimen_in, usual_width
from .labels import (
    Pixels,
    background_number,
    border,
    bright,
    cell_numbers,
    covered,
    grey_of,
    has_two_levels,
    label_numbers,
)
from .populations import (
    GREEN_AND_RED,
    Hues,
    Phases,
    are_shades_of,
    by_channel,
    by_color,
    chosen_hues,
    hue_name,
    hues_in,
    two,
)
from .view import overlays

PHASE_NAMES = {
    "mask": ("bright", "dark"),
    "labels": ("label 1", "label 2"),
    "instances": ("cells", "gap"),
    "colors": ("green", "magenta or red"),
    "channels": ("first channel", "second channel"),
    "texture": ("cells", "gap"),
}
# For these a threshold is a pixel's value. For the rest it is a fraction of the cells' signal.
SEGMENTED = ("mask", "labels", "instances")


@dataclass(frozen=True)
class Recipe:
    """How every frame of a series is segmented. `image_interface` describes the options."""

    kind: str | None = None
    smoothing: float | None = None
    least_area: float | None = None
    threshold: float | None = None
    invert: bool = False
    whole_image: bool = False
    hues: Hues = GREEN_AND_RED

    def __post_init__(self) -> None:
        sizes = [self.smoothing or 0, self.least_area or 0]
        check.finite(sizes, "the smoothing or the least area", least=0)
        check.finite([self.threshold or 0], "the threshold")
        if self.kind not in (None, *PHASE_NAMES):
            kinds = ", ".join(PHASE_NAMES)
            raise ValueError(f"the kind of an image is one of {kinds}, not {self.kind!r}.")

    @property
    def names(self) -> tuple[str, str]:
        if self.kind == "colors" and self.hues != GREEN_AND_RED:
            first, second = map(hue_name, self.hues)
        else:
            first, second = PHASE_NAMES[self.kind or "mask"]
        # Inverting says that the cells are where the gap seemed to be.
        return (second, first) if self.invert and first != "cells" else (first, second)

    def suited_to(self, samples: Sequence[Pixels]) -> tuple["Recipe", list[str]]:
        """With one kind and one pair of colours for a whole series, and the guesses made."""
        colored = [pixels for pixels in samples if pixels.shape[2] == 3]
        hues = hues_in(colored) if self.kind in (None, "colors") else []
        kind, notes = self.kind, []
        if kind is None:
            kinds = {_kind_of(pixels, hues, self.whole_image) for pixels in samples}
            # A blank frame looks like a mask, so that comes last.
            order = ("channels", "texture", "instances", "colors", "labels", "mask")
            kind = next(k for k in order if k in kinds)
        elif kind == "labels" and any(cell_numbers(pixels) is not None for pixels in samples):
            kind = "instances"
        if self.threshold is not None and kind not in SEGMENTED and not 0 < self.threshold < 1:
            if self.kind is not None or kind != "texture":
                raise ValueError(f"for {kind} a threshold lies between 0 and 1.")
            kind = "mask"
        if self.threshold is not None and kind == "labels":
            kind = "mask"
        recipe = replace(self, kind=kind, hues=chosen_hues(hues))
        if kind == "colors" and len(hues) > 2:
            notes.append(
                f"Of {len(hues)} colours, {' and '.join(recipe.names)} were taken as the "
                "populations. --channels chooses two of red (0), green (1) and blue (2)."
            )
        if kind == "instances" and self.kind is None:
            notes.append(
                "Each number was taken as one cell, and all cells as one tissue. --kind overrules "
                "that."
            )
        return recipe, notes


def _kind_of(pixels: Pixels, hues: Sequence[float], whole_image: bool) -> str:
    if pixels.shape[2] not in (1, 3):
        return "channels"
    numbers = label_numbers(pixels)
    counts = np.unique([] if numbers is None else numbers[numbers > 0], return_counts=True)[1]
    grey = grey_of(pixels)
    if len(hues) > 1:
        if len(counts) > 3 and not (pixels.shape[2] == 3 and are_shades_of(pixels, hues[:2])):
            return "instances"
        # A colour map shows a mask as a dark colour and a bright one.
        is_mapped = len(counts) == 2 and 0 < grey.min() < 0.4 * grey.max()
        return "mask" if is_mapped and chosen_hues(hues) != GREEN_AND_RED else "colors"
    if len(counts) > 2:
        return "instances"
    if pixels.shape[2] == 1 and np.array_equal(np.unique(grey[grey != 0]), [1, 2]):
        return "labels"
    if len(counts) == 2 and sum(counts) < grey.size and min(counts) > 0.1 * max(counts):
        return "labels"
    if not has_two_levels(grey):
        return "texture"
    if whole_image or numbers is not None:
        return "mask"
    # Beside a black margin or a white box, a whole micrograph looks like one level.
    is_valid = specimen_in(grey) & ~overlays(pixels)
    if is_valid.all() or not is_valid.any():
        return "mask"
    is_inside_two_levels = has_two_levels(grey[is_valid])
    return "texture" if not is_inside_two_levels and _is_grainy(grey, is_valid) else "mask"


def _is_grainy(grey: Pixels, where: Flags) -> bool:
    """The flat parts of a mask stay flat, even in a JPEG file."""
    return bool((np.diff(grey, axis=1)[where[:, 1:]] != 0).mean() > 0.3)


def _usual_width(kind: str | None, shape: tuple[int, ...]) -> float:
    side = max(shape[:2])
    usual = {"texture": usual_width(shape), "channels": max(1.5, side / 400), "colors": 1.0}
    return usual.get(kind or "", 0.0)


def segment(pixels: Pixels, recipe: Recipe) -> tuple[Phases, list[str]]:
    """The phases, and the guesses made."""
    kind = recipe.kind
    width = _usual_width(kind, pixels.shape) if recipe.smoothing is None else recipe.smoothing
    least_area = recipe.least_area
    if least_area is None:
        least_area = (8 * width if kind == "texture" else 4 * width) ** 2
    is_seen = np.ones(pixels.shape[:2], dtype=bool)
    if kind == "labels":
        phases, notes = _two_labels(pixels)
    elif kind in SEGMENTED:
        phases, notes = _tissue(pixels, recipe, width)
    else:
        phases, is_seen, notes = _micrograph(pixels, recipe, width)
    if recipe.invert:
        phases = np.array([0, 2, 1], dtype=np.uint8)[phases]
    return _without_specks(phases * is_seen, least_area) * is_seen, notes


def _two_labels(pixels: Pixels) -> tuple[Phases, list[str]]:
    if pixels.shape[2] == 1 and np.isin(pixels, (0, 1, 2)).all():
        return pixels[..., 0].astype(np.uint8), []
    numbers = label_numbers(pixels)
    if numbers is None or len(values := np.unique(numbers[numbers > 0])) != 2:
        raise ValueError(
            "a label image holds only 0 (background), 1 and 2, or one number for each cell."
        )
    note = "Its two levels were taken as two populations. --threshold 0 takes them as one tissue."
    return two(numbers == values[0]) * (numbers > 0), [note]


def _tissue(pixels: Pixels, recipe: Recipe, width: float) -> tuple[Phases, list[str]]:
    grey, notes = grey_of(pixels), []
    numbers = cell_numbers(pixels)
    if recipe.kind == "instances" and numbers is None:
        numbers = label_numbers(pixels) if pixels.shape[2] > 1 else np.rint(grey).astype(np.int64)
    if numbers is not None:
        background = background_number(numbers) if recipe.threshold is None else recipe.threshold
        if background and recipe.threshold is None:
            notes.append(
                f"The number {background} was taken as background. --threshold 0 keeps it."
            )
        grey = covered(numbers, background).astype(np.float32)
    smooth = ndimage.gaussian_filter(grey, width)
    level = recipe.threshold if numbers is None else 0.5
    is_tissue = bright(smooth) if level is None else smooth > level
    if numbers is None and not recipe.invert and border(is_tissue).all() and not is_tissue.all():
        notes.append(
            "The bright part was taken as tissue, though it surrounds the dark part. --invert "
            "takes the dark part."
        )
    return two(is_tissue), notes


def _micrograph(pixels: Pixels, recipe: Recipe, width: float) -> tuple[Phases, Flags, list[str]]:
    grey, notes = pixels.mean(axis=2), []
    is_seen, is_hidden = np.ones(grey.shape, dtype=bool), np.zeros(grey.shape, dtype=bool)
    # A drawing's flat rectangles are its content. Black is no population in any case.
    if not recipe.whole_image and label_numbers(pixels) is None:
        if recipe.kind == "texture":
            is_seen = specimen_in(grey)
        is_hidden = overlays(pixels) & is_seen
    if not is_seen.all():
        notes.append("A flat margin was left out. --whole-image keeps it.")
    if is_hidden.any():
        notes.append("A burnt-in box or text was bridged over. --whole-image keeps it.")
    is_valid = is_seen & ~is_hidden
    if not is_valid.any():
        raise ValueError("nothing is left beside its margins and captions. Give --whole-image.")
    if recipe.kind == "texture":
        found = cover(grey, is_valid, width, recipe.threshold)
        phases = two(found.is_covered)
        if not found.separation:
            what = "cells" if found.is_covered.all() != recipe.invert else "bare substrate"
            notes.append(
                f"No edge was clear, and the whole view was taken as {what}. --threshold 0.5 "
                "insists on one."
            )
        elif found.is_doubtful:
            notes.append(
                "The edge is faint, or the cells' side of it unclear: check the overlays. "
                "--invert, --threshold and --smoothing change it."
            )
    else:
        if recipe.kind == "colors":
            phases = by_color(pixels, recipe.hues, width, recipe.threshold)
        else:
            phases = by_channel(pixels, width, recipe.threshold, is_valid)
        phases = _seams_closed(phases, max(3 * width, max(grey.shape) / 200))
    if not is_valid.all():
        phases = phases[tuple(ndimage.distance_transform_edt(~is_valid, None, False, True))]
    return phases, is_seen, notes


def _seams_closed(phases: Phases, reach: float) -> Phases:
    """Give cell outlines and narrow dim places to the nearest population."""
    if phases.all() or not phases.any():
        return phases
    distance, nearest = ndimage.distance_transform_edt(phases == 0, return_indices=True)
    closed = phases[tuple(nearest)]
    if (is_open := distance > reach).any():
        closed[(ndimage.distance_transform_edt(~is_open) <= reach + 1) & (phases == 0)] = 0
    return closed


def _without_specks(phases: Phases, least_area: float) -> Phases:
    if least_area <= 1:
        return phases
    # The first phase first, so that debris in a gap does not cut it into specks of its own.
    for phase in (1, 2, 0):
        pieces, _ = ndimage.label(phases == phase)
        is_speck = (np.bincount(pieces.ravel()) < least_area)[pieces] & (pieces > 0)
        if is_speck.any() and not is_speck.all():
            nearest = ndimage.distance_transform_edt(is_speck, None, False, True)
            phases = phases[tuple(nearest)]
    return phases
