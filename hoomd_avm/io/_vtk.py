"""Polygons for ParaView, in VTK's XML formats."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats
from ._atomic import replacing


def _add_array(parent: Element, name: str, values: NDArray) -> None:
    kind, dtype = ("Float64", "<f8") if values.dtype.kind == "f" else ("Int64", "<i8")
    data = values.astype(dtype).tobytes()
    components = str(values.shape[1] if values.ndim > 1 else 1)
    array = SubElement(
        parent, "DataArray", type=kind, Name=name, NumberOfComponents=components, format="binary"
    )
    array.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()


def _document(kind: str) -> tuple[Element, Element]:
    root = Element(
        "VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )
    return root, SubElement(root, kind)


def _save(path: Path, root: Element) -> None:
    with replacing(path) as draft:
        ElementTree(root).write(draft, encoding="utf-8", xml_declaration=True)


def write_polygons(path: Path, polygons: Sequence[Floats], fields: Mapping[str, NDArray]) -> None:
    """A .vtp file. Each field has one row per polygon."""
    corners = np.concatenate([np.empty((0, 2)), *polygons])
    root, data = _document("PolyData")
    piece = SubElement(
        data, "Piece", NumberOfPoints=str(len(corners)), NumberOfPolys=str(len(polygons))
    )
    _add_array(SubElement(piece, "Points"), "points", np.pad(corners, [(0, 0), (0, 1)]))
    faces = SubElement(piece, "Polys")
    _add_array(faces, "connectivity", np.arange(len(corners)))
    _add_array(faces, "offsets", np.cumsum([len(polygon) for polygon in polygons], dtype=np.int64))
    cell_data = SubElement(piece, "CellData")
    for name, values in fields.items():
        _add_array(cell_data, name, values)
    _save(path, root)


def write_collection(path: Path, files: Sequence[tuple[float, Path]]) -> None:
    """A .pvd file, which gives each of the .vtp files below its folder a time."""
    root, collection = _document("Collection")
    for time, file in files:
        name = file.relative_to(path.parent).as_posix()
        SubElement(collection, "DataSet", timestep=repr(float(time)), file=name)
    _save(path, root)
