"""What any image file holds, and how PNG and JPEG files are decoded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.types import Integers
from ..._vision.labels import cell_numbers

# In one image, and in one file.
MOST_PIXELS, MOST_PIXELS_IN_A_STACK = 150_000_000, 10_000_000_000
MISSING = -1


@dataclass(frozen=True, eq=False)
class Stack:
    """One stage position of one file, or of a set of files that name each other.

    Attributes:
        planes: (times, channels, depths). Each is a number for `read`, or `MISSING`.
        read: Gives (rows, columns, samples), and takes `Film.read`'s `as_labels`.
        pixel, interval, stamps: Width and height in µm, and times in hours, where they are stated.
        is_inverted: Whether the file is shown with its lowest value white.
        others: The other files of its set.
    """

    path: Path
    planes: Integers
    read: Callable[[int, bool | None], Any]
    is_color: bool
    is_inverted: bool = False
    position: str = ""
    pixel: tuple[float, float] | None = None
    interval: float | None = None
    stamps: dict[int, float] | None = None
    others: frozenset[Path] = frozenset()
    notes: tuple[str, ...] = ()


class RefusedError(ValueError):
    """The file is sound, but cannot be used as it is."""


def too_large(path: Path) -> RefusedError:
    return RefusedError(
        f"{path} is too large. The limit is {MOST_PIXELS:,} pixels in an image and "
        f"{MOST_PIXELS_IN_A_STACK:,} in a stack: crop, bin or split it."
    )


def check_size(path: Path, pixels: int, pages: int) -> None:
    if pixels > MOST_PIXELS or pixels * pages > MOST_PIXELS_IN_A_STACK:
        raise too_large(path)


def picture_stack(path: Path) -> Stack:
    from PIL import Image

    with Image.open(path, formats=("PNG", "JPEG")) as file:
        # A camera's JPEG may carry a preview as a second frame.
        pages = getattr(file, "n_frames", 1) if file.format == "PNG" else 1
        check_size(path, file.width * file.height, pages)
        is_inverted = file.mode == "P" and is_inverting(_palette(file))
    planes = np.arange(pages).reshape(-1, 1, 1)
    return Stack(path, planes, partial(_read, path), True, is_inverted)


def _palette(image: Any) -> Any:
    return np.reshape(image.getpalette(), (-1, 3))


def _read(path: Path, page: int, as_labels: bool | None) -> Any:
    from PIL import Image, ImageOps

    with Image.open(path, formats=("PNG", "JPEG")) as file:
        is_still = not getattr(file, "is_animated", False)
        is_deep = is_still and file.tile[0][3] in ("RGB;16B", "RGBA;16B")
        file.seek(page)
        image = ImageOps.exif_transpose(file)
    if image.mode.startswith(("I", "F")) or image.mode == "L":
        return np.asarray(image)[..., None]
    if image.mode == "P":
        indices = np.asarray(image)[..., None]
        if is_only_paint(_palette(image), indices, as_labels):
            return indices
    pixels = np.asarray(image.convert("RGBA"))
    return without_alpha(256 * pixels.astype(np.uint16) + _low_bytes(path) if is_deep else pixels)


def _low_bytes(path: Path) -> Any:
    """Pillow keeps the high byte of 16-bit colour. Told the other byte order, it keeps the low."""
    from PIL import Image, ImageOps

    with Image.open(path) as file:
        tile: Any = file.tile[0]
        mode = tile[3].replace("16B", "16L")
        # Pillow 11 made tiles named tuples.
        tile = tile._replace(args=mode) if hasattr(tile, "args") else (*tile[:3], mode)
        file.tile = [tile]
        return np.asarray(ImageOps.exif_transpose(file).convert("RGBA"))


def without_alpha(pixels: Any) -> Any:
    """Laid on black. A shape drawn in black on nothing is held by its alpha alone."""
    color, alpha = pixels[..., :-1], pixels[..., -1:]
    if alpha.min() == alpha.max():
        return color
    shown = color * (alpha / np.float32(alpha.max()))
    return shown if shown.any() else alpha


def is_inverting(palette: Any) -> bool:
    """Of (entries, 3) colours."""
    steps = np.diff(palette.astype(float), axis=0)
    return len(palette) > 2 and bool((steps < 0).all())


def is_only_paint(palette: Any, indices: Any, as_labels: bool | None) -> bool:
    """Whether the indices are the data, as labels or as intensities under a look-up table.

    In a photograph or a drawing with few colours they mean nothing, and the colours are the data.
    """
    if as_labels is not None:
        return as_labels
    colors = palette / max(1, palette.max())
    used = colors[np.isin(np.arange(len(colors)), indices)]
    if (np.ptp(used, axis=1) < 0.02).all():
        return is_inverting(palette) and holds_labels(indices)
    if len(colors) >= 256 and np.abs(np.diff(colors, axis=0)).max() < 0.1:
        return True
    if indices.max() > 2:
        return cell_numbers(indices) is not None
    # Green against red or magenta is known by its colours, whichever of them has the index 1.
    greenness = used[:, 1] - used[:, 0]
    return bool(np.ptp(colors[0]) < 0.02 and not greenness.min() < -0.1 < 0.1 < greenness.max())


def holds_labels(values: Any) -> bool:
    return values.max() == 2 or cell_numbers(values) is not None
