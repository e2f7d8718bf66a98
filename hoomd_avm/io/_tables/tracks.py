"""Following cells through the rows of a table."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..._base.types import Floats, Integers
from .._linking import Tracks
from .._numbers import Label, ranks
from .headings import plain_name
from .table import Table


def types_of(table: Table) -> tuple[Integers, list[str]]:
    if "type" not in table:
        return np.zeros(len(table), dtype=np.int64), ["cell"]
    codes, labels = table.labels("type")
    names = ["unknown" if label is None else str(label) for label in labels]
    distinct, types = np.unique(names, return_inverse=True)
    return types[codes], distinct.tolist()


def identities(table: Table, in_series: bool) -> tuple[Integers, Integers]:
    """Ids and parents. Whole numbers stay as they are, and a row without an id gets its own."""
    codes, labels = table.labels("id")
    labels = [None if label in table.dialect.no_track else label for label in labels]
    if "cluster" in table and len((clusters := table.labels("cluster"))[1]) > 1:
        # MTrackJ numbers the tracks of each cluster from 1.
        codes, pairs = ranks(clusters[0] * len(labels) + codes)
        labels = list(range(1, len(pairs) + 1))
    is_name = np.array([isinstance(label, str) for label in labels])
    for row in np.flatnonzero(is_name[codes])[:1].tolist() if is_name.any() else []:
        if in_series:
            raise table.error(row, "with one file to a frame, every id must be a whole number.")
        if row == len(table) - 1 and any(isinstance(label, int) for label in labels):
            name = labels[codes[row]]
            raise table.error(
                -1, f"{name!r} is the only id that is no number. Is this row a total?"
            )
    numbers: dict[Label, int] = {k: k for k in labels if isinstance(k, int)}
    fresh = max([-1, *numbers.values()]) + 1
    names = sorted(label for label in labels if isinstance(label, str))
    numbers |= {name: fresh + k for k, name in enumerate(names)}
    ids = np.array([numbers.get(label, -1) for label in labels])[codes]
    if None in labels:
        unnamed = np.flatnonzero(np.array([label is None for label in labels])[codes])
        for row in unnamed[: int(in_series)].tolist():
            raise table.error(row, "with one file to a frame, every id must be a whole number.")
        ids[unnamed] = fresh + len(names) + np.arange(len(unnamed))
    if "parent" not in table:
        return ids, np.broadcast_to(-1, len(ids))
    codes, labels = table.labels("parent")
    parents = np.array([numbers.get(label, -1) for label in labels])[codes]
    # btrack makes a founder its own parent.
    return ids, np.where(parents == ids, -1, parents)


def _rows_named(table: Table, keys: list[str], references: list[str]) -> Integers | None:
    """The row that each row refers to, or -1. It is None unless the keys tell all rows apart."""
    import pandas as pd

    own, wanted = np.zeros((2, len(table)), dtype=np.int64)
    for key, reference in zip(keys, references, strict=True):
        (codes, labels), (pointers, names) = table.labels(key), table.labels(reference)
        # 0 stands for a name that no row has.
        known = {label: k for k, label in enumerate(labels, 1)} | {None: 0}
        own = own * (len(labels) + 1) + codes + 1
        wanted = wanted * (len(labels) + 1) + np.array([known.get(n, 0) for n in names])[pointers]
    index = pd.Index(own)
    return index.get_indexer(wanted) if index.is_unique else None


def stated_links(table: Table, frames: Integers) -> Integers | None:
    """For each row the one before it in its lineage or -1, if the table links spots."""
    key = "spot" if "spot" in table else "id"
    if key not in table:
        return None
    if "previous" in table:
        within = ["_image"] * ("previous_image" in table and "spot_image" in table)
        keys = [key, *(f"spot{end}" for end in within)]
        previous = _rows_named(table, keys, ["previous", *(f"previous{end}" for end in within)])
    elif "parent" in table and "track" not in plain_name(table.headers["parent"]):
        previous = _rows_named(table, [key], ["parent"])
        if previous is not None:
            # A parent that is a track's number points to no spot of the frame before.
            gaps = (frames - frames[previous])[previous >= 0]
            previous = (
                previous if 2 * np.count_nonzero(gaps == 1) > np.count_nonzero(gaps) else None
            )
    else:
        return None
    if previous is None:
        return None
    return np.where((previous >= 0) & (frames[previous] < frames), previous, -1)


def nearest_links(tracks: Tracks, positions: Floats) -> Integers:
    """As `stated_links`, for tracks whose branches share an id: the nearest spots are linked."""
    order, points = tracks.order, positions[tracks.order]
    is_first = np.append(True, ~tracks.continues[:-1])
    # A group is the spots of one track in one frame.
    opens = is_first | np.append(True, np.diff(tracks.frames) != 0)
    groups, starts = np.cumsum(opens) - 1, np.append(np.flatnonzero(opens), len(order))
    follows = ~is_first[starts[groups]]
    previous = np.where(follows, starts[groups] - 1, -1)
    is_crowded = np.diff(starts)[groups] > 1
    asking = np.flatnonzero(follows & is_crowded[previous])
    if len(asking):
        # A third coordinate keeps the groups apart.
        apart, crowd = 4 * np.ptp(points) + 1, np.flatnonzero(is_crowded)
        tree = KDTree(np.column_stack([points[crowd], apart * groups[crowd]]), balanced_tree=False)
        wanted = np.column_stack([points[asking], apart * (groups[asking] - 1)])
        previous[asking] = crowd[tree.query(wanted)[1]]
    # Where that is not one to one, a cell has divided, gone, or been missed for a while.
    uneven = np.bincount(previous[follows], minlength=len(order)) != 1
    track_of, track, missed = np.cumsum(is_first), -1, np.arange(0)
    for group in np.unique(groups[uneven]) + 1:
        if starts[group] == len(order) or is_first[starts[group]]:
            continue
        before, now = (np.arange(starts[k], starts[k + 1]) for k in (group - 1, group))
        missed = missed if track_of[now[0]] == track else missed[:0]
        track = track_of[now[0]]
        linked, to = linear_sum_assignment(cdist(points[now], points[before]))
        previous[now[linked]] = before[to]
        for spot in np.delete(now, linked):
            candidates = np.append(before, missed)
            previous[spot] = candidates[cdist(points[[spot]], points[candidates]).argmin()]
            missed = missed[missed != previous[spot]]
        missed = np.append(missed, np.delete(before, to))
    links = np.empty_like(order)
    links[order] = np.where(previous < 0, -1, order[previous])
    return links
