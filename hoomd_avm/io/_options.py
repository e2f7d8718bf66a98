"""What a user may tell a reader, and units as files spell them."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

# For a role such as "x": a heading, a number from 1, or None for no column.
Columns = Mapping[str, str | int | None] | Iterable[tuple[str, str | int | None]]

IMAGE_KINDS = ("labels", "apart", "nuclei", "raw")
SMALLEST_WINDOW = 8

_MICROMETRES = {
    spelling: size
    for size, spellings in {
        1e-3: "nm nanometer nanometre",
        1.0: "μm um micron micrometer micrometre",
        1e3: "mm millimeter millimetre",
        1e4: "cm",
        1e6: "m meter metre",
    }.items()
    for spelling in spellings.split()
}
_HOURS = {
    spelling: size
    for size, spellings in {
        1 / 3.6e6: "ms msec millisecond",
        1 / 3600: "s sec second",
        1 / 60: "min minute",
        1.0: "h hr hour",
        24.0: "d day",
    }.items()
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Options:
    pixel_size: float | None = None
    frame_interval: float | None = None
    time_step: float | None = None
    r_max: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    # Whether the file is one frame among others.
    in_series: bool = False
    columns: Columns | None = None
    series: str | None = None
    link: bool | None = None
    images: str | None = None
    axes: str | None = None
    times: Sequence[float] | None = None
    channel: int | None = None
    background: int | None = None
    margin: int | None = None
    window_pixels: int | None = None
    whole_image: bool = False

    def __post_init__(self) -> None:
        for name in ("pixel_size", "frame_interval", "time_step", "r_max"):
            if isinstance(value := getattr(self, name), str):
                raise ValueError(f"{name} is a number, in micrometres or hours, not {value!r}.")
            if value is not None and not (math.isfinite(value) and value > 0):
                raise ValueError(f"the {name.replace('_', ' ')} must be positive, not {value:g}.")
        if self.frame_interval and self.time_step:
            raise ValueError("give the frame interval or the time step, not both.")
        if self.images not in (None, *IMAGE_KINDS):
            raise ValueError(f"images are {', '.join(IMAGE_KINDS)}, and not {self.images!r}.")
        if self.margin is not None and self.margin < 0:
            raise ValueError(f"the margin must be 0 pixels or more, not {self.margin}.")
        side = self.window_pixels
        if side is not None and (side < SMALLEST_WINDOW or side % 2):
            raise ValueError(
                f"a PIV window is an even number of pixels from {SMALLEST_WINDOW} on, not {side}."
            )

    def refuse(self, names: Iterable[str], what: object) -> None:
        """An option that the input cannot use is a mistake, which silence would hide."""
        for name in names:
            if getattr(self, name) is not getattr(Options, name):
                raise ValueError(f"--{name.replace('_', '-')} does not apply to {what}.")


def _size(unit: str, sizes: dict[str, float]) -> float | None:
    spelling = unicodedata.normalize("NFKC", unit).strip().casefold()
    singular = spelling.removesuffix("s") if len(spelling) > 2 else spelling
    return sizes.get(singular)


def micrometres(unit: str) -> float | None:
    return _size(unit, _MICROMETRES)


def hours(unit: str) -> float | None:
    return _size(unit, _HOURS)


def is_count(unit: str) -> bool:
    """Whether the unit is missing, or counts pixels or frames."""
    return unit.strip().casefold() in ("", "px", "pix", "pixel", "pixels", "frame", "frames", "dt")
