"""What a user may tell a reader, and units as files spell them."""

import math
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

# For a role such as "x": a heading, a number from 1, or None for no column.
Columns = Mapping[str, str | int | None] | Iterable[tuple[str, str | int | None]]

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

    def __post_init__(self) -> None:
        for name in ("pixel_size", "frame_interval", "time_step", "r_max"):
            value = getattr(self, name)
            if value is not None and not (math.isfinite(value) and value > 0):
                raise ValueError(f"the {name.replace('_', ' ')} must be positive, not {value:g}.")
        if self.frame_interval and self.time_step:
            raise ValueError("give the frame interval or the time step, not both.")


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
