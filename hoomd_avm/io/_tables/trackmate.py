"""TrackMate's XML files as a table: its model, or its simple export of tracks."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np

from .._options import Options
from .._text import read_bytes

if TYPE_CHECKING:
    import pandas as pd

Records = dict[str, list[tuple[Any, ...]]]

# The attributes that are kept of each kind of element.
_KEPT = {
    "Model": ("spatialunits", "timeunits"),
    "Spot": ("ID", "FRAME", "POSITION_T", "POSITION_X", "POSITION_Y", "POSITION_Z", "VISIBILITY"),
    "Edge": ("SPOT_SOURCE_ID", "SPOT_TARGET_ID"),
    "FilteredTracks": (),
    "TrackID": ("TRACK_ID",),
    "Tracks": ("spaceUnits", "timeUnits", "frameInterval"),
    "detection": ("t", "x", "y", "z"),
}


def is_xml(start: bytes) -> bool:
    return re.match(rb"[\s\xef\xbb\xbf\xfe\xff]*<[?!A-Z]", start.replace(b"\0", b"")) is not None


def _records(path: Path) -> Records:
    """An edge and a detection end with the number of their track."""
    records: Records = {tag: [] for tag in _KEPT}
    track, particle, root = None, -1, ""
    try:
        for event, node in ElementTree.iterparse(io.BytesIO(read_bytes(path)), ("start", "end")):
            if event == "end":
                node.clear()
                continue
            root = root or node.tag
            if root not in ("TrackMate", "Tracks"):
                raise ValueError(f"{path} is XML of the kind <{root}>. Only TrackMate's is read.")
            track = node.get("TRACK_ID") if node.tag == "Track" else track
            particle += node.tag == "particle"
            if node.tag in _KEPT:
                owner = {"Edge": [track], "detection": [particle]}.get(node.tag, [])
                records[node.tag].append((*map(node.get, _KEPT[node.tag]), *owner))
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"{path} is damaged XML: {error}") from None
    return records


def _numbers(path: Path, records: Records, tag: str, *extra: str) -> "pd.DataFrame":
    import pandas as pd

    try:
        values = np.array(records[tag], dtype=object).astype(float)
    except ValueError as error:
        raise ValueError(f"{path} has a damaged <{tag}>: {error}") from None
    names = [*_KEPT[tag], *extra]
    return pd.DataFrame(values.reshape(-1, len(names)), columns=names)


def _exported(path: Path, records: Records) -> "pd.DataFrame":
    length, time, interval = records["Tracks"][0]
    spots = _numbers(path, records, "detection", "track")
    spots = spots.rename(columns={"t": "frame", **{a: f"{a} ({length or ''})" for a in "xyz"}})
    if re.fullmatch(r"\d+\.?\d*(E-?\d+)?", interval or ""):
        spots[f"time ({time or ''})"] = spots["frame"] * float(interval)
    return spots.set_axis(spots.index + 1)


def read_xml(path: Path, options: Options) -> tuple["pd.DataFrame", list[str]]:
    """The spots that TrackMate shows, each linked to the one before it, and warnings."""
    records = _records(path)
    if records["Tracks"] and records["detection"]:
        return _exported(path, records), []
    if not (records["Model"] and records["Spot"]):
        raise ValueError(f"{path} holds no spots.")
    spots, edges = _numbers(path, records, "Spot"), _numbers(path, records, "Edge", "track")
    if not (spots["ID"].is_unique and (spots["ID"].abs() < 2**53).all()):
        raise ValueError(f"{path} has spots without an ID of their own.")
    spots = spots.set_axis(spots["ID"].to_numpy(dtype=np.int64))
    ends = edges[list(_KEPT["Edge"])].to_numpy()
    for end in ends[~np.isin(ends, spots.index)][:1]:
        raise ValueError(f"{path} has a link to the spot {end:.0f}, which it does not hold.")
    # An edge that was drawn by hand may point back in time.
    rows = spots.index.get_indexer(ends.ravel()).reshape(-1, 2)
    frames = spots["FRAME"].to_numpy()[rows]
    earlier, later = np.where(frames[:, :1] > frames[:, 1:], rows[:, ::-1], rows).T
    points = spots[["POSITION_X", "POSITION_Y"]].to_numpy()
    # Of the spots that merge, the nearest goes on.
    by_length = np.argsort(np.hypot(*(points[later] - points[earlier]).T))
    kept = by_length[np.unique(later[by_length], return_index=True)[1]]
    tracks, previous = np.full((2, len(spots)), np.nan)
    tracks[earlier] = tracks[later] = edges["track"]
    previous[later[kept]] = spots.index[earlier[kept]]
    is_shown = spots.pop("VISIBILITY").to_numpy() != 0
    warnings = []
    if records["FilteredTracks"]:
        shown = _numbers(path, records, "TrackID")["TRACK_ID"]
        is_hidden = ~np.isnan(tracks) & ~np.isin(tracks, shown)
        is_shown &= ~is_hidden
        if count := len(np.unique(tracks[is_hidden])):
            warnings.append(f"Tracks left out as TrackMate's filters hide them: {count:,}.")
    if merges := len(later) - len(kept):
        warnings.append(f"Where tracks merge, the nearer goes on and the other ends: {merges:,}.")
    length, time = (unit or "" for unit in records["Model"][0])
    units = {f"POSITION_{a}": f"POSITION_{a} ({time if a == 'T' else length})" for a in "XYZT"}
    spots = spots.assign(TRACK_ID=tracks, previous_spot=previous)[is_shown]
    return spots.dropna(axis=1, how="all").rename(columns=units), warnings
