"""Which column plays which role, going by the headings and by what the user said."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from typing import NamedTuple

from .._options import Columns, hours, is_count, micrometres
from .dialects import DIALECTS, OPTIONAL, PLAIN, REQUIRED, Aliases, Dialect

# Every column that could play one of these is read, since the values decide.
MANY_COLUMNS = ("frame", "series")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[ _/]+([^ _/]+(?:(?:/|[ _]per[ _])[^ _/]+)?)")


class Place(NamedTuple):
    """A column, from 0. Those of one `rank` have the same name."""

    column: int
    unit: str
    rank: int = 0


@dataclass(frozen=True)
class Match:
    """`lacking` holds the roles that must have a column and have none."""

    headings: list[str]
    dialect: Dialect
    places: dict[str, list[Place]]
    lacking: list[str]


def plain_name(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def _is_unit(text: str) -> bool:
    return all(is_count(p) or micrometres(p) or hours(p) for p in text.split("/"))


def _split_unit(heading: str) -> tuple[str, str] | None:
    match = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading))
    return (match[1], match[2].strip()) if match else None


def unit_below(heading: str, cell: str) -> str:
    """The unit that a cell under the heading gives, or ""."""
    if (parts := _split_unit(cell)) and not parts[0]:
        return parts[1]
    return cell if _is_unit(cell) and plain_name(cell) != plain_name(heading) else ""


def _readings(heading: str) -> dict[str, str]:
    """The names that a heading may stand for, each with the unit that is then left over."""
    readings = {plain_name(heading): ""}
    if parts := _split_unit(heading):
        readings[plain_name(parts[0])] = parts[1]
    elif match := _SUFFIXED.fullmatch(heading):
        unit = re.sub("[ _]per[ _]", "/", match[2])
        if _is_unit(unit):
            readings[plain_name(match[1])] = unit
    return readings


@cache
def _pattern(alias: str) -> str:
    return "*".join(map(plain_name, alias.split("*")))


def chosen_columns(columns: Columns | None) -> dict[str, str]:
    """The user's choices by role. A role may go by any of its usual names, as u for vx."""
    roles, chosen = REQUIRED | OPTIONAL, {}
    for key, column in dict(columns or {}).items():
        named = (role for role, names in roles.items() if plain_name(key) in map(_pattern, names))
        role = key if key in roles else next(named, None)
        if role is None:
            raise ValueError(f"{key!r} is not the role of a column. They are {', '.join(roles)}.")
        chosen[role] = "" if column is None else str(column).strip()
        if role in REQUIRED and not chosen[role]:
            raise ValueError(f"{role} needs a column, as in --column {role}=NAME.")
    return chosen


def is_numbered(column: str) -> bool:
    return (_split_unit(column) or [column])[0].isdecimal()


class _Header:
    def __init__(self, headings: list[str]) -> None:
        self.headings = headings
        self.readings = [_readings(heading) for heading in headings]
        self.units: dict[str, dict[int, str]] = {}
        for column, readings in enumerate(self.readings):
            for name, unit in readings.items():
                self.units.setdefault(name, {})[column] = unit

    def named(self, alias: str) -> dict[int, str]:
        """The units of the columns with this name."""
        pattern = _pattern(alias)
        if "*" not in pattern:
            return self.units.get(pattern, {})
        names = [name for name in self.units if fnmatchcase(name, pattern)]
        return {column: unit for name in names for column, unit in self.units[name].items()}

    def chosen(self, text: str) -> dict[int, str]:
        """By heading or by number from 1, either of which may be followed by a unit."""
        columns = [k for k, heading in enumerate(self.headings) if heading == text]
        name, unit = (text, "") if columns else _split_unit(text) or (text, "")
        if name.isdecimal():
            columns = [int(name) - 1] * (0 < int(name) <= len(self.headings))
        columns = columns or [k for k, heading in enumerate(self.headings) if heading == name]
        columns = columns or list(self.named(name) if not name.isdecimal() else [])
        return {k: unit or max(self.readings[k].values()) for k in columns}

    def places(self, role: str, aliases: Sequence[str], taken: set[int]) -> list[Place]:
        places: dict[int, Place] = {}
        for rank, alias in enumerate(aliases):
            for column, unit in self.named(alias).items():
                if column not in taken:
                    places.setdefault(column, Place(column, unit, rank))
            if places and role not in MANY_COLUMNS:
                break
        return list(places.values())


@dataclass(frozen=True)
class Wanted:
    """The roles to look for, each with its usual names, and those that the user has `chosen`."""

    required: Aliases
    optional: Aliases
    chosen: Mapping[str, str]

    def match(self, headings: list[str]) -> Match:
        header = _Header(headings)
        fitting = (d for d in DIALECTS if all(map(header.named, d.marks.split())))
        dialect = next(fitting, PLAIN)
        places = {
            role: [Place(*pair) for pair in header.chosen(text).items()] if text else []
            for role, text in self.chosen.items()
        }
        # Whichever clock the user names is the one that counts.
        for role, other in (("time", "frame"), ("frame", "time")):
            if self.chosen.get(role):
                places.setdefault(other, [])
        taken = {place.column for found in places.values() for place in found}
        for role, aliases in {**self.required, **self.optional, **dialect.names}.items():
            if role not in places:
                if role in self.required:
                    # A table may have gained plain x and y beside a program's own.
                    aliases = [role, *aliases, *self.required[role]]
                places[role] = header.places(role, aliases, set() if "image" in role else taken)
                taken |= {place.column for place in places[role]}
        needed = {**self.required, **{role: text for role, text in self.chosen.items() if text}}
        lacking = [role for role in needed if not places[role]]
        return Match(headings, dialect, {r: found for r, found in places.items() if found}, lacking)

    def refusal(self, match: Match) -> str:
        lacking = (f"{r} ({self.chosen[r]})" if r in self.chosen else r for r in match.lacking)
        found = ", ".join(f"{k} {name!r}" for k, name in enumerate(match.headings[:60], 1))
        options = " ".join(f"--column {role}=NAME" for role in match.lacking)
        return (
            f"no column for {' or '.join(lacking)}. The columns are: {found[:1500]}. "
            f"Say which it is, by name or number, with {options}."
        )
