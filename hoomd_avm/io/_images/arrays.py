"""Images that NumPy saved, and the masks in Cellpose's _seg.npy."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .pictures import RefusedError, Stack, check_size

MAGIC = npy.MAGIC_PREFIX
CELLPOSE_ENDING = "_seg.npy"
# A narrower array is a table, or has its colours last.
LEAST_SIDE = 16


class _Inert:
    """Stands in for every class and function that a pickle names, and only keeps what it gets."""

    arguments: Any = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self, *arguments: Any) -> "_Inert":
        return _Inert(*arguments)

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _InertUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type:
        # A class of its own, since a pickle can set a class's attributes.
        return type("Inert", (_Inert,), {})


def _cellpose_masks(path: Path) -> Any:
    with path.open("rb") as file:
        is_old = npy.read_magic(file) == (1, 0)
        (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
        pickled = _InertUnpickler(file).load()
    try:
        _, shape, kind, is_fortran, data = pickled.state[-1][0]["masks"].state
        dtype = np.dtype(kind.state[1] + kind.arguments[0])
        return np.frombuffer(data, dtype).reshape(shape, order="F" if is_fortran else "C")
    except (AttributeError, LookupError, TypeError, ValueError):
        raise RefusedError(
            f"{path} holds no array of masks. Export them as PNG or TIFF, as with cellpose "
            "--save_tif."
        ) from None


def _array(path: Path) -> Any:
    if path.name.endswith(CELLPOSE_ENDING):
        return _cellpose_masks(path)
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    return array[..., 0] if array.ndim > 2 and array.shape[-1] == 1 else array


def array_stack(path: Path, axes: str | None) -> Stack:
    array = _array(path)
    shape = array.shape
    if array.dtype.kind not in "buif" or len(shape) not in (2, 3) or min(shape[-2:]) < LEAST_SIDE:
        raise RefusedError(
            f"{path} is a NumPy file of {array.dtype} in the shape {shape}, and images have "
            "(rows, columns) or (frames, rows, columns). If it is a table, save it as CSV, or "
            "open it with pandas and give the DataFrame to io.read."
        )
    count = shape[0] if len(shape) == 3 else 1
    check_size(path, shape[-2] * shape[-1], count)
    axis = axes if axes and count > 1 else "T"
    if axis not in ("T", "C", "Z"):
        raise RefusedError(f"{path} has one axis beside its rows and columns: give T, C or Z.")
    planes = np.arange(count).reshape([count if letter == axis else 1 for letter in "TCZ"])

    def read(number: int, as_labels: bool | None) -> Any:
        return _array(path).reshape(count, *shape[-2:], 1)[number]

    note = f"The {count} images of {path.name} were taken as frames. --axes Z takes them as depths."
    return Stack(path, planes, read, False, notes=(note,) * (count > 1 and not axes))
