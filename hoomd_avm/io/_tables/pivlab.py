"""PIVlab's MAT files as a table: its export of one or all frames, or a saved session."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._options import Options
from .._text import read_bytes
from .table import refuse_unread

if TYPE_CHECKING:
    import pandas as pd

# The rows of a session's resultslist, under the names that an export gives them.
_SESSION = (
    *("x", "y", "u_original", "v_original", "typevector_original", "unused"),
    *("u_filtered", "v_filtered", "typevector_filtered", "u_smoothed", "v_smoothed"),
)
_VARIABLES = (
    *_SESSION,
    *("u", "v", "typevector", "resultslist"),
    *("units", "calxy", "calu", "caluv", "displacement_only"),
)
# The latest stage that a frame has is taken, as in PIVlab's own export of text.
_STAGES = ("_smoothed", "_filtered", "_original", "")


def is_mat(start: bytes) -> bool:
    return start.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF"))


def _variables(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 5"):
        from scipy.io import loadmat

        return dict(loadmat(io.BytesIO(data), variable_names=_VARIABLES))
    import h5py

    def array(node: Any) -> Any:
        values = node[()].T
        if node.attrs.get("MATLAB_empty") or values.ndim < 2:
            return np.empty((0, 0))
        if values.dtype == object:
            for index in np.ndindex(values.shape):
                cell = file[values[index]]
                values[index] = array(cell) if isinstance(cell, h5py.Dataset) else np.empty((0, 0))
        is_text = node.attrs.get("MATLAB_class") == b"char"
        return np.array(["".join(map(chr, values.ravel()))]) if is_text else values

    with h5py.File(io.BytesIO(data)) as file:
        return {n: array(file[n]) for n in _VARIABLES if isinstance(file.get(n), h5py.Dataset)}


def _frames(values: Any) -> list[Any]:
    if values.dtype == object:
        return list(values.ravel())
    return list(np.moveaxis(values, 2, 0)) if values.ndim == 3 else [values]


def _vectors(fields: dict[str, list[Any]]) -> dict[str, Any]:
    def latest(name: str, index: int) -> Any:
        for stage in _STAGES:
            frames = fields.get(name + stage, [])
            # One grid may serve all frames.
            for values in frames[index : index + 1] if len(frames) > 1 else frames:
                if values.size:
                    return np.ravel(values).astype(float)
        return None

    rows = []
    for index in range(max(map(len, fields.values()))):
        x, y, u, v, kinds = (latest(name, index) for name in ("x", "y", "u", "v", "typevector"))
        if u is not None:
            kinds = np.ones(len(u)) if kinds is None else kinds
            rows.append(np.stack([np.full(len(u), index + 1), x, y, u, v, kinds]))
    return dict(zip(("frame", "x", "y", "u", "v", "typevector"), np.hstack(rows), strict=True))


def _table(variables: dict[str, Any], options: Options) -> tuple[dict[str, Any], list[str]]:
    def number(*names: str) -> float:
        known = (variables[name] for name in names if np.size(variables.get(name, [])))
        return abs(float(np.ravel(next(known, 0))[0]))

    size, speed = number("calxy") or 1.0, number("calu", "caluv") or 1.0
    stated = str(variables.get("units", ""))
    if "resultslist" in variables:
        # A session keeps pixels and frames beside its calibration.
        table = _vectors(dict(zip(_SESSION, map(list, variables["resultslist"]), strict=False)))
        for name, factor in zip("xyuv", (size, size, speed, speed), strict=True):
            table[name] *= factor
        stated = ""
    else:
        names = (*_SESSION, "u", "v", "typevector")
        table = _vectors({name: _frames(variables[name]) for name in names if name in variables})
    length = "m" if "[m]" in stated or (not stated and (size, speed) != (1, 1)) else "px"
    is_timed = "m/s" in stated if stated else length == "m" and not number("displacement_only")
    rate = f"{length}/{'s' if is_timed else 'frame'}"
    for name, unit in zip("xyuv", (length, length, rate, rate), strict=True):
        table[f"{name} [{unit}]"] = table.pop(name)
    if not np.ptp(table["frame"]):
        del table["frame"]
    elif is_timed and number("calu", "caluv") and not options.frame_interval:
        table["time [s]"] = (table["frame"] - 1) * size / speed
        return table, [
            f"Frames are taken to be {size / speed:.4g} s apart, as the images of a pair are. If "
            "the pairs were not A-B, B-C and so on, give --frame-interval."
        ]
    return table, []


def read_mat(path: Path, options: Options) -> tuple["pd.DataFrame", list[str]]:
    """The vectors of all frames, and warnings."""
    import pandas as pd

    data = read_bytes(path)
    try:
        variables = _variables(data)
        has_vectors = {"x", "y"} <= variables.keys() and variables.keys() & {"u", "u_original"}
        if has_vectors or "resultslist" in variables:
            table, warnings = _table(variables, options)
            frame = pd.DataFrame(table)
            return frame.set_axis(frame.index + 1), warnings
    except (MemoryError, ImportError):
        raise
    except Exception as error:  # SciPy, zlib and HDF5 each have their own kinds.
        raise ValueError(f"{path} is damaged or holds no PIVlab results: {error}") from None
    refuse_unread(path, data)
    raise ValueError(
        f"{path} is a MATLAB file, but not PIVlab's: it has neither resultslist nor x, y, u and v. "
        "Save its table as CSV."
    )
