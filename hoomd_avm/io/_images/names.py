"""What the names of image files say: position, channel, depth and time."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from .._options import hours

_START, _END = r"(?<![A-Za-z])", r"(?![A-Za-z])"
_DYES = (
    "e?[gyrcb]fp|dapi|hoechst|m?cherry|(?:td)?tomato|fitc|tritc|cy[357]|phase|brightfield|bf|dic|"
    "trans|green|red|blue|magenta"
)
_UNITS = "d|days?|h|hrs?|hours?|mins?|minutes?|s|secs?"
# A whole number, and not that of well_6h.
_COUNT = rf"\d+(?!\d|[\d.,]*(?i:{_UNITS}){_END})"
# An axis, how its mark looks, and whether the mark counts even if it is all that tells files apart.
MARKS = (
    ("P", rf"{_START}(?i:position|pos|xy|site|well)[ _-]?[A-P]?{_COUNT}", True),
    ("P", rf"{_START}r\d\dc\d\d(?:f\d\d)?", True),
    ("C", rf"{_START}(?i:(?:channel|ch)[ _-]?\d+|c\d+|w\d(?!\d)[a-z]*|(?:{_DYES}){_END})", True),
    ("Z", rf"{_START}(?i:z)\d+", True),
    ("P", rf"{_START}(?:(?i:s|p|(?:series|scene|field|fld)[ _-]?)\d+|[A-P]\d\d?(?!\d))", False),
)
MOST_CHANNELS = 6
AXIS_NAMES = {"P": "positions", "C": "channels", "Z": "depths, and projected by their maximum"}
_DURATION = re.compile(
    rf"(\d+(?:[.,]\d+)?)[ _]?({_UNITS}){_END}"
    rf"|(?<=h)(\d+)(m){_END}|{_START}day[ _]?(\d+)()",
    re.IGNORECASE,
)
# As Incucyte writes it.
_DATE = re.compile(r"(\d{4})y(\d\d)m(\d\d)d_(\d\d)h(\d\d)m")


class Place(NamedTuple):
    """Where a file belongs. `moment` is what is left of its name."""

    position: str
    moment: str
    channel: str
    depth: str


def natural(text: str) -> list[Any]:
    """A sort key that puts t2 before t10."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)]


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(natural(text)[1::2])


def _varying(names: Sequence[str]) -> list[int]:
    """Which of the numbers in the names differ."""
    columns = zip(*map(_numbers, names), strict=False)
    return [k for k, column in enumerate(columns) if len(set(column)) > 1]


def _listed(values: Sequence[str]) -> str:
    distinct = sorted(set(values), key=natural)
    return ", ".join(distinct[:4]) + ", ..." * (len(distinct) > 4)


def places(files: Sequence[Path], axes: str | None) -> tuple[list[Place], list[str]]:
    """Each file's place, and the guesses made. `axes` names the numbers that differ, in order."""
    names = [file.stem for file in files]
    marks = {axis: [""] * len(files) for axis in "PTCZ"}
    if axes is not None and len(files) > 1:
        varying = _varying(names)
        if not set(axes) <= set(marks) or len(axes) not in (1, len(varying)):
            raise ValueError(
                f"--axes {axes} does not fit names such as {files[0].name}, in which "
                f"{len(varying)} numbers differ. Give one of T, C, Z and P for each."
            )
        for axis, k in zip(axes, varying, strict=False):
            marks[axis] = [str(_numbers(name)[k]) for name in names]
        if len(axes) == 1:
            marks[axes] = names
        return list(map(Place, *marks.values())), []
    for axis, pattern, is_sure in MARKS:
        found = [" ".join(re.findall(pattern, name)) for name in names]
        rest = [re.sub(pattern, "", name) for name in names]
        count = len(set(found))
        if not all(found) or count == 1 or (axis == "C" and count > MOST_CHANNELS):
            continue
        # A mark that only changes along with the time is part of the time.
        repeats = len(set(rest)) < len(set(names))
        if (is_sure and axis == "P") or (repeats and (is_sure or len(set(rest)) > 1)):
            marks[axis] = [f"{a} {b}".strip() for a, b in zip(marks[axis], found, strict=True)]
            names = rest
    # The same numbers under other words, as in control_1 and treated_1, are another film.
    words = [" ".join(re.findall(r"[^\W\d_]+", _DURATION.sub("", name))) for name in names]
    counts = [(_numbers(name), _duration(name)) for name in names]
    if len(set(words)) > 1 and 1 < len(set(counts)) < len(set(zip(words, counts, strict=True))):
        marks["P"] = [f"{a} {b}".strip() for a, b in zip(words, marks["P"], strict=True)]
    marks["T"] = names
    notes = [
        f"Files named {_listed(marks[axis])} were taken as {what}. --axes T takes every file as "
        "a frame."
        for axis, what in AXIS_NAMES.items()
        if any(marks[axis])
    ]
    return list(map(Place, *marks.values())), notes


def _duration(name: str) -> float | None:
    if date := _DATE.search(name):
        year, month, day, hour, minute = map(int, date.groups())
        try:
            return (datetime(year, month, day, hour, minute) - datetime.min).total_seconds() / 3600
        except ValueError:
            return None
    total = None
    for match in _DURATION.finditer(name):
        number, unit = (group for group in match.groups() if group is not None)
        size = hours({"m": "min", "": "d"}.get(unit.lower(), unit)) or 0
        total = (total or 0) + float(number.replace(",", ".")) * size
    return total


def times_in(names: Sequence[str]) -> list[float] | None:
    """In hours, from names such as well_6h, 30min, day2 or 01d04h30m, if every one has its own."""
    # A duration that all of them share is a treatment's or an exposure's.
    shared = set.intersection(*(set(re.split("[_ -]", name)) for name in names))
    own = ["_".join(w for w in re.split("[_ -]", name) if w not in shared) for name in names]
    for spelled in (names,) if _DATE.search(names[0]) else (own, names):
        times = [time for name in spelled if (time := _duration(name)) is not None]
        if len(set(times)) == len(names) > 1:
            start = min(times) if _DATE.search(names[0]) else 0
            return [round(time - start, 9) for time in times]
    return None


def doubts(names: Sequence[str]) -> list[str]:
    """About taking these files, in this order, as evenly spaced frames."""
    columns = [[_numbers(name)[k] for name in names] for k in _varying(names)]
    if len(names) > 1 and not any(map(_numbers, names)):
        return ["The files have no numbers, and were put in alphabetical order. Number them."]
    if len(columns) > 1 and all(len(set(column)) < len(names) for column in columns):
        return [
            f"{len(columns)} numbers differ among the names, and all were taken as time. --axes "
            "names each, as in --axes PT for position and time."
        ]
    if len(columns) == 1 and len({b - a for a, b in pairwise(columns[0])}) > 1:
        return [
            f"The files' numbers are uneven ({_listed(list(map(str, columns[0])))}), and the "
            "frames were taken as evenly spaced. --times gives each its own time."
        ]
    return []
