"""SAMoS's particle files (.input, .dat) and the .boundary file that lists a tissue's rim."""

import re
from pathlib import Path

import numpy as np

from ..._base.types import Flags, Integers
from .. import _numbers
from .._options import Options
from .._tables.dialects import OPTIONAL
from .._tables.table import Table
from .._text import decoded, read_bytes, read_text
from .._trajectory import Frame, Trajectory, reach

# The columns of a file without a header.
OLD_COLUMNS = ["id", "type", "radius", "x", "y", "z", "vx", "vy", "vz", "nx", "ny", "nz", "omega"]
ID_COLUMNS = ("flag", "id")


def is_samos(path: Path, options: Options) -> bool:
    """Other programs write .dat files too. SAMoS's hold one frame, and call no velocity u."""
    if path.suffix.lower() != ".dat":
        return path.suffix.lower() in (".input", ".boundary")
    if options.columns:
        return False
    foreign = {"u", *OPTIONAL["time"], *OPTIONAL["frame"]}
    for line in decoded(path, read_bytes(path, 8000), options.encoding, "ignore").split("\n"):
        words = re.findall(r"\w+", line.lower())
        if "keys" in words[:1]:
            return True
        if {"x", "y"} <= set(words) and not foreign.isdisjoint(words):
            return False
        if {"x", "y"} <= set(line.lower().replace("#", " ").split()):
            return not re.search(r"[\[(]", line)
        if line.strip() and _numbers.is_number(line.split()[0]):
            return len(line.split()) >= len(OLD_COLUMNS)
    return False


def _table(path: Path, options: Options, columns: list[str]) -> Table:
    rows: list[list[str]] = []
    lines = []
    has_header = False
    for line, text in enumerate(read_text(path, options.encoding).split("\n"), 1):
        words = _numbers.tidy(text).replace("#", "# ").replace("keys:", "keys: ").lower().split()
        if not words:
            continue
        if words[0] in ("#", "keys:") or {"x", "y"} <= set(words):
            is_header = words[0] == "keys:" or {"x", "y"} <= set(words)
            if is_header and not rows and not (has_header and words[0] == "#"):
                columns, has_header = [word for word in words if word not in ("#", "keys:")], True
            continue
        words = words[: words.index("#")] if "#" in words else words
        if len(words) < len(columns) or (has_header and len(words) > len(columns)):
            raise ValueError(
                f"{path}, line {line}: {len(words)} values for the {len(columns)} columns "
                f"{' '.join(columns)}."
            )
        rows.append(words)
        lines.append(line)
    if not rows:
        raise ValueError(f"{path} holds no rows.")
    cells = {
        name: np.array([row[k] for row in rows], dtype=object) for k, name in enumerate(columns)
    }
    return Table(path, np.array(lines), {name: name for name in columns}, {}, cells)


def _whole(table: Table, name: str) -> Integers:
    values = table.numbers(name)
    for row in np.flatnonzero((values != np.round(values)) | (abs(values) > 2**53))[:1].tolist():
        raise table.error(row, f"{name} is {table.text(name, row)}, which is not a whole number.")
    return values.astype(np.int64)


def _listed_rim(path: Path, ids: Integers, options: Options) -> Flags:
    edges = _table(path, options, ["edge", "start", "end"])
    ends = np.column_stack([_whole(edges, "start"), _whole(edges, "end")])
    for row, end in np.argwhere(~np.isin(ends, ids))[:1]:
        raise edges.error(row, f"there is no particle {ends[row, end]}.")
    return np.isin(ids, ends)


def _particle_file(boundary: Path) -> Path:
    for suffix in (".input", ".dat"):
        if boundary.with_suffix(suffix).exists():
            return boundary.with_suffix(suffix)
    raise ValueError(
        f"{boundary} lists rim edges only. Put the particles beside it as {boundary.stem}.input."
    )


def read_samos(path: Path, name: str, options: Options) -> Trajectory:
    if path.suffix.lower() == ".boundary":
        path = _particle_file(path)
    table = _table(path, options, OLD_COLUMNS)
    if not ("x" in table and "y" in table):
        raise table.error(0, f"no columns x and y among {' '.join(table.headers)}.")
    if "z" in table:
        heights = table.numbers("z")
        for row in np.flatnonzero(abs(heights - heights[0]) > 1e-6)[:1].tolist():
            raise table.error(row, "z varies, so the tissue is 3D. Only a plane can be read.")
    count, scale = len(table), options.pixel_size or 1.0
    is_rim = table.numbers("boundary") != 0 if "boundary" in table else np.zeros(count, dtype=bool)
    if path.with_suffix(".boundary").exists():
        numbers = _whole(table, "id") if "id" in table else np.arange(count)
        is_rim |= _listed_rim(path.with_suffix(".boundary"), numbers, options)
    # SAMoS renumbers ids when a particle goes. A flag stays with its particle.
    key = next((column for column in ID_COLUMNS if column in table), None)
    ids = _whole(table, key) if key else np.arange(count)
    first_rows = np.unique(ids, return_index=True)[1]
    for row in np.setdiff1d(np.arange(count), first_rows)[:1].tolist():
        raise table.error(row, f"{key} {ids[row]} occurs twice.")
    kinds, types = np.unique(
        _whole(table, "type") if "type" in table else np.ones(count, dtype=int), return_inverse=True
    )
    positions = scale * np.column_stack([table.numbers("x"), table.numbers("y")])
    velocities = None
    if "vx" in table and "vy" in table:
        velocities = scale * np.column_stack([table.numbers("vx"), table.numbers("vy")])
    frame = Frame.of(
        positions,
        velocities if velocities is not None and velocities.any() else None,
        ids=np.where(is_rim, -ids - 1, ids),
        parents=_whole(table, "parent") if "parent" in table and key == "flag" else None,
        types=types,
        type_names=[str(kind) for kind in kinds],
        is_rim=is_rim,
        r_max=options.r_max or reach(positions[~is_rim], closed=bool(is_rim.any())),
    )
    return Trajectory(
        [frame],
        name=name,
        length_unit="µm" if options.pixel_size else "length unit",
        time_unit="time unit",
        is_tracked=key == "flag",
    )
