"""TIFF files plane by plane, with the axes, sizes and times that ImageJ and OME state."""

import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from .._options import hours, micrometres
from .names import MOST_CHANNELS
from .pictures import (
    MISSING,
    RefusedError,
    Stack,
    check_size,
    holds_labels,
    is_inverting,
    is_only_paint,
    without_alpha,
)

# Values of the tag PhotometricInterpretation. Pillow converts the other colour spaces.
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE = range(4)
# tifffile's letters for a stage position. Any other that is not T, C or Z is an unnamed axis.
POSITION_AXES = "RM"


@dataclass(frozen=True)
class _Planes:
    """Reads a series one page at a time, and leaves no file open.

    `pages` is empty where the planes follow the first without a gap: ImageJ lists no others in a
    file above 4 GB. If `split` is above 1, each of a page's samples is a plane of its own.
    """

    first: Any
    pages: list[Any]
    palette: Any
    split: int = 1

    def is_there(self, number: int) -> bool:
        page = self.pages[number // self.split] if self.pages else self.first
        if page is None or not len(page.dataoffsets):
            return False
        end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)))
        if not self.pages:
            end = page.dataoffsets[0] + (number // self.split + 1) * page.nbytes
        return end <= page.parent.filehandle.size

    def __call__(self, number: int, as_labels: bool | None) -> Any:
        index, sample = divmod(number, self.split)
        key = self.first
        try:
            if key.photometric > PALETTE and key.samplesperpixel > 2:
                raise NotImplementedError
            pixels = _upright(self._stored(index), key.tags.valueof("Orientation", 1))
        except (ValueError, NotImplementedError, ImportError) as error:
            lacks_decoder = "imagecodecs" in str(error) or "not supported" in str(error)
            if isinstance(error, ValueError) and not lacks_decoder:
                raise
            pixels = self._by_pillow(self.pages[index].index if self.pages else index, index)
        if self.split > 1:
            return pixels[..., [sample]]
        return _as_shown(pixels, key, self.palette, as_labels)

    def _stored(self, index: int) -> Any:
        key = self.first
        page = self.pages[index] if self.pages else key
        handle = page.parent.filehandle
        handle.open()
        try:
            if self.pages:
                data = page.asarray()
            else:
                handle.seek(key.dataoffsets[0] + index * key.nbytes)
                data = handle.read_array(key.parent.byteorder + key.dtype.char, key.size)
        finally:
            handle.close()
        # Separate samples, depth, rows, columns, and samples that lie together.
        data = np.moveaxis(data.reshape(key.shaped).max(axis=1), 0, 2)
        return data.reshape(*data.shape[:2], -1)

    def _by_pillow(self, place: int, index: int) -> Any:
        """tifffile leaves LZW and JPEG to a package that we do not require. This is upright."""
        from PIL import Image

        key = self.first
        with Image.open((self.pages[index] if self.pages else key).parent.filehandle.path) as file:
            file.seek(place)
            if key.photometric > PALETTE:
                return np.asarray(file.convert("RGB"))
            pixels = np.atleast_3d(np.asarray(file))
            if pixels.itemsize < key.dtype.itemsize:
                raise ValueError("its compression needs `pip install imagecodecs`.")
            # Pillow has already applied "white is zero", which _as_shown does for every decoder.
            return ~pixels if key.photometric == WHITE_IS_ZERO and file.mode in "1L" else pixels


def _upright(pixels: Any, orientation: int) -> Any:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    rows, columns = (-1 if orientation in codes else 1 for codes in ((3, 4, 7, 8), (2, 3, 6, 7)))
    return pixels[::rows, ::columns]


def _as_shown(pixels: Any, page: Any, palette: Any, as_labels: bool | None) -> Any:
    if palette is not None and pixels.shape[2] == 1:
        if is_only_paint(palette, pixels, as_labels):
            return pixels
        # Back from 16 bits, so that a threshold is in the values that a viewer shows.
        return (palette // (256 if palette.max() > 255 else 1))[pixels[..., 0].astype(np.intp)]
    if page.photometric == WHITE_IS_ZERO and not (as_labels or holds_labels(pixels)):
        return ~pixels if pixels.dtype.kind in "bu" else pixels.max() - pixels
    has_alpha = page.extrasamples and page.extrasamples[-1] in (1, 2)
    return without_alpha(pixels) if has_alpha and page.photometric <= PALETTE else pixels


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """tifffile logs damage and reads on. What it only warns of shows as missing planes."""
    errors: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            errors.append(re.sub(r"<.*?> *", "", record.getMessage()))
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(keep)
    try:
        yield errors
    finally:
        logger.removeFilter(keep)


def tiff_stacks(path: Path, axes: str | None) -> list[Stack]:
    """`axes` names the axes other than rows and columns, in place of the file's own names."""
    with _complaints() as errors, tifffile.TiffFile(path, **_companion(path)) as file:
        if not file.series:
            raise ValueError("it holds no image.")
        # Pages saved one by one are a series each; one of another shape is a thumbnail.
        shape = file.series[0].keyframe.shape
        chosen = [s for s in file.series if s.keyframe.shape == shape or s.kind == "ome"]
        laid_out = [(series, *_layout(path, file, series)) for series in chosen]
        images, imagej = _ome_images(file), _imagej_scales(file)
    damage = [f"{path.name} is damaged, and frames may be lost: {error}." for error in errors[:1]]
    stacks: list[Stack] = []
    for series, planes, sizes, letters in laid_out:
        key, notes = series.keyframe, list(damage)
        if key.planarconfig == 2 and key.samplesperpixel > 1:
            letter, note = _letter_of_samples(path, series, planes, axes, len(sizes))
            notes += note
            if letter != "S":
                planes = replace(planes, split=key.samplesperpixel)
                sizes, letters = [*sizes, planes.split], letters + letter
        if axes is None:
            letters, note = _guessed(path, file, series.kind, letters, sizes)
            notes += note
        elif sizes:
            letters = axes
        numbers = [n if planes.is_there(n) else MISSING for n in range(math.prod(sizes))]
        pages = [page for page in planes.pages if page is not None] or [key]
        others = {Path(page.parent.filehandle.path).resolve() for page in pages} - {path.resolve()}
        positions = _arranged(path, np.reshape(numbers, sizes), letters)
        is_one_of_many = len(positions) > 1 or (series.kind == "ome" and len(chosen) > 1)
        for part in positions:
            image = images[len(stacks)] if len(stacks) < len(images) else None
            scales = imagej | ({} if image is None else _ome_scales(image))
            name = (image is not None and image.get("Name")) or f"position {len(stacks)}"
            stacks.append(
                Stack(
                    path,
                    part,
                    planes,
                    is_color=key.photometric >= RGB and planes.split == 1,
                    is_inverted=key.photometric == WHITE_IS_ZERO
                    or (planes.palette is not None and is_inverting(planes.palette)),
                    position=name if is_one_of_many else "",
                    others=frozenset(others),
                    notes=tuple(notes),
                    **scales,
                )
            )
    return stacks


def _companion(path: Path) -> dict[str, Any]:
    """A set of OME-TIFF files may keep its description in an XML file beside them."""
    if not path.stem.lower().endswith(".ome"):
        return {}
    with tifffile.TiffFile(path) as file:
        named = re.search(r'MetadataFile="([^"/\\]+\.ome)"', file.ome_metadata or "")
    if named and (companion := path.with_name(named[1])).is_file():
        return {"omexml": companion.read_text("utf-8")}
    return {}


def _layout(path: Path, file: Any, series: Any) -> tuple[_Planes, list[int], str]:
    """The pages, and the sizes and letters of the axes that run over them."""
    key, shape, letters = series.keyframe, series.shape, series.axes
    count, is_contiguous = math.prod(shape) // key.size, series.dataoffset is not None
    stated = file.imagej_metadata or {}
    if series.kind in ("generic", "uniform") and key.is_final and stated.get("images", 1) > count:
        # ImageJ writes the list of pages last, so a file that is cut short shows only its first.
        count, is_contiguous = stated["images"], True
        channels, slices = stated.get("channels", 1), stated.get("slices", 1)
        shape, letters = (count // channels // slices, slices, channels), "TZC"
    check_size(path, max(key.imagewidth * key.imagelength, 1000), count)
    sizes: list[int] = []
    names = ""
    for size, letter in zip(shape, letters, strict=True):
        if size > 1 and math.prod(sizes) < count:
            sizes.append(size)
            names += "P" if letter in POSITION_AXES else letter if letter in "TCZ" else "?"
    palette = key.colormap.T if key.photometric == PALETTE else None
    return _Planes(key, [] if is_contiguous else list(series.pages), palette), sizes, names


def _letter_of_samples(
    path: Path, series: Any, planes: _Planes, axes: str | None, named: int
) -> tuple[str, list[str]]:
    """tifffile saves an array of three or four frames as the planes of one colour picture."""
    if axes is not None:
        return "?" if len(axes) > named else "S", []
    key = series.keyframe
    letter = series.axes[max(0, series.axes.find("Y") - 1)]
    if letter in "TZC":
        return letter, []
    if key.photometric < RGB or series.kind != "shaped" or named:
        return "S", []
    split = replace(planes, split=key.samplesperpixel)
    samples = np.array([split(k, False).ravel() for k in range(split.split)], dtype=np.float32)
    if (samples[:3] == samples[0]).all():
        return "S", []
    start = f"The {len(samples)} planes of {path.name} were taken as"
    if np.ptp(samples, axis=1).all() and np.diag(np.corrcoef(samples), 1).min() > 0.2:
        return "T", [f"{start} frames. --axes S takes them as colours, and --axes C as channels."]
    return "S", [f"{start} colours. --axes T takes them as frames, and --axes C as channels."]


def _guessed(
    path: Path, file: Any, kind: str, letters: str, sizes: list[int]
) -> tuple[str, list[str]]:
    if letters.count("?") == 1 and "T" not in letters:
        letters = letters.replace("?", "T")
    # tifffile calls the first axis of an ImageJ file channels, unless it is told otherwise.
    if letters == "C" and sizes[0] > MOST_CHANNELS:
        note = f"The {sizes[0]} channels of {path.name} were taken as frames. --axes C keeps them."
        return "T", [note]
    if "Z" not in letters:
        return letters, []
    start = f"The {sizes[letters.index('Z')]} slices of {path.name} were"
    stated = file.imagej_metadata or {}
    # ImageJ calls the images of any plain stack slices, and Set Scale spaces them by one pixel.
    is_plain = "T" not in letters and kind in ("imagej", "stk", "nih")
    pixels, length = file.pages.first.tags.valueof("XResolution", (1, 1))
    spacing = _quantity(stated.get("spacing"), 1) or 1
    is_spaced = spacing != 1 and not math.isclose(spacing * pixels, length, rel_tol=1e-3)
    if is_plain and ("finterval" in stated or not is_spaced):
        note = f"{start} taken as frames. --axes {letters} takes them as depths."
        return letters.replace("Z", "T"), [note]
    note = f"{start} projected along z, by their maximum."
    if "T" not in letters:
        note += f" --axes {letters.replace('Z', 'T')} takes them as frames."
    return letters, [note]


def _arranged(path: Path, numbers: Any, letters: str) -> Any:
    """As (positions, times, channels, depths)."""
    letters = letters.removesuffix("S")
    if len(letters) != numbers.ndim or len(set(letters) & set("PTCZ")) != numbers.ndim:
        raise RefusedError(
            f"{path} has {numbers.ndim} axes beside rows and columns, of sizes {numbers.shape}. "
            "Name them in that order with --axes, as in --axes TC: T is time, C channel, Z depth "
            "and P position."
        )
    absent = "".join(letter for letter in "PTCZ" if letter not in letters)
    numbers = numbers.reshape(*numbers.shape, *[1] * len(absent))
    return numbers.transpose([(letters + absent).index(letter) for letter in "PTCZ"])


def _quantity(value: Any, size: float | None) -> float | None:
    """None unless it is a number in a known unit."""
    try:
        result = float(value) * size  # type: ignore[operator]
    except (TypeError, ValueError):
        return None
    return result if math.isfinite(result) else None


def _scales(width: float | None, height: float | None, interval: float | None) -> dict[str, Any]:
    """Programs write 0 for what they do not know."""
    scales: dict[str, Any] = {}
    if width and width > 0:
        scales["pixel"] = width, height if height and height > 0 else width
    if interval and interval > 0:
        scales["interval"] = interval
    return scales


def _imagej_scales(file: Any) -> dict[str, Any]:
    """The resolution tags count pixels to the unit that the description names."""
    stated = file.imagej_metadata or {}

    def side(tag: str, unit: Any) -> float | None:
        pixels, length = file.pages.first.tags.valueof(tag, (1, 1))
        spelled = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), str(unit))
        return _quantity(length / pixels, micrometres(spelled)) if pixels else None

    if "unit" not in stated and "finterval" not in stated:
        return {}
    return _scales(
        side("XResolution", stated.get("unit")),
        side("YResolution", stated.get("yunit", stated.get("unit"))),
        _quantity(stated.get("finterval"), hours(str(stated.get("tunit", "s")))),
    )


def _ome_images(file: Any) -> list[ElementTree.Element]:
    try:
        images = ElementTree.fromstring(file.ome_metadata or "<OME/>").findall("{*}Image")
    except ElementTree.ParseError:
        return []
    return [image for image in images if image.find("{*}Pixels/{*}TiffData") is not None]


def _ome_scales(image: ElementTree.Element) -> dict[str, Any]:
    def length(element: Any, name: str) -> float | None:
        return _quantity(element.get(name), micrometres(element.get(f"{name}Unit", "µm")))

    def time(element: Any, name: str) -> float | None:
        return _quantity(element.get(name), hours(element.get(f"{name}Unit", "s")))

    pixels = image.findall("{*}Pixels")[0]
    stamps: dict[int, float] = {}
    for plane in pixels.findall("{*}Plane"):
        if (stamp := time(plane, "DeltaT")) is not None:
            index = int(plane.get("TheT", 0))
            stamps[index] = min(stamp, stamps.get(index, stamp))
    width, height = (length(pixels, f"PhysicalSize{axis}") for axis in "XY")
    return _scales(width, height, time(pixels, "TimeIncrement")) | {"stamps": stamps}
