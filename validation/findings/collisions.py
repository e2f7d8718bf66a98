"""Claims 6 to 8: wild-type cells against Ras cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hoomd_avm import analysis, io, tda
from hoomd_avm.analysis import Curve

from .runs import at
from .verdicts import Verdict, exceeds, figure, in_most_seeds

PRESETS = ("collision-fingers", "collision-switch", "collision-islands")
SNAPSHOT_HOURS = (2.0, 6.5, 13.0, 20.0)
HOURS = np.arange(0.0, 20.1, 0.5)
SWITCH_H = 10.0
# The paper shows 1 x 2.5 mm of the tissue: x, y, width and height.
WINDOW = (-600.0, -1250.0, 1000.0, 2500.0)
# Twelve frames for Fig. 18, of which Figs. 16 and 17 show the second and the tenth.
GROUPED_HOURS, EARLY, LATE = np.linspace(0, 20, 12), 1, 9
R_MAX_UM = 300.0
# From above the points' spacing to about a cell's width, where one-cell islands fill in.
BETTI_RADII_UM = np.linspace(25, 50, 26)


@dataclass(frozen=True)
class Collision:
    """What one collision shows."""

    snapshots: io.Trajectory
    position: Curve
    fingers: int
    islands: Curve
    island_area: Curve
    twelve: tda.Series


def _fingers(run: io.Trajectory) -> int:
    """Those of Ras in the last frame, with the wild type taken for bare substrate."""
    last, spacing = run[-1], analysis.Cells(run[0]).spacing
    names = analysis.populations_of(last)["ras"]
    is_ras = np.isin(np.array(last.type_names)[last.types], names)
    ras = io.Trajectory([replace(last, is_rim=~is_ras)])
    found = analysis.follow_fingers(ras, analysis.Layout("strip", spacing=spacing, sides=(-1,)))
    return sum(int(0 <= finger.tips[0, 1] - WINDOW[1] <= WINDOW[3]) for finger in found)


def observe(run: io.Trajectory) -> Collision:
    populations = analysis.populations_of(run[0])
    snapshots = at(run, (0.0, *SNAPSHOT_HOURS))
    places = [analysis.find_interface(analysis.Cells(f), populations) for f in snapshots]
    series = tda.read_interfaces(at(run, HOURS), window=WINDOW)
    counts = [len(found.islands) for found in series.interfaces]
    areas = [sum(island.area for island in found.islands) for found in series.interfaces]
    timed = Curve(HOURS, np.array(counts, dtype=float), x_name="time", x_unit="h")
    rows = np.rint(GROUPED_HOURS / HOURS[1]).astype(int)
    return Collision(
        at(run, SNAPSHOT_HOURS),
        Curve(np.array([0, *SNAPSHOT_HOURS]), np.array([p.position for p in places])),
        _fingers(run),
        timed,
        replace(timed, y=np.array(areas) / 1e6, unit="mm²"),
        replace(
            series,
            interfaces=tuple(series.interfaces[k] for k in rows),
            times=tuple(series.times[k] for k in rows),
            labels=tuple(series.labels[k] for k in rows),
        ),
    )


def islands_at(seen: Sequence[Collision], hour: float) -> list[float]:
    return [float(np.interp(hour, s.islands.x, s.islands.y)) for s in seen]


def pushing(seen: Sequence[Collision], mixing: Sequence[Collision]) -> dict[str, Verdict]:
    advances = [s.position.y[0] - s.position.y[-1] for s in seen]
    fingers = [s.fingers for s in seen]
    few, many = islands_at(seen, 20), islands_at(mixing, SWITCH_H)
    return {
        "6a": Verdict(exceeds(advances), figure(advances, "µm")),
        "6b": Verdict(exceeds(fingers, 1), figure(fingers, "fingers")),
        "6c": Verdict(exceeds(np.divide(many, 2), few), f"{figure(few)} against {figure(many)}"),
    }


def switching(seen: Sequence[Collision]) -> dict[str, Verdict]:
    before, after = islands_at(seen, SWITCH_H), islands_at(seen, 20)
    areas = np.array([np.interp([SWITCH_H, 20], HOURS, s.island_area.y) for s in seen]).T
    return {
        "7a": Verdict(exceeds(before, 1), figure(before, "islands")),
        "7b": Verdict(
            exceeds(before, after) and exceeds(*areas),
            f"{figure(after, 'islands')}; area {figure(100 * areas[1] / areas[0], '%')}",
        ),
    }


def grouped(seen: Collision) -> tda.Study:
    return tda.study(seen.twelve, r_max=R_MAX_UM, count=3, jobs=1)


def is_three_periods(study: tda.Study) -> bool:
    """Labels count up in order of appearance, so unbroken periods never step back."""
    labels = study.grouping.labels
    return bool(labels[-1] == 3 and (np.diff(labels) >= 0).all())


def _betti(study: tda.Study, frame: int, dimension: int) -> float:
    return float(tda.betti_curve(study.snapshots[frame].diagrams[dimension], BETTI_RADII_UM).mean())


def growing(seen: Sequence[Collision], studies: Sequence[tda.Study]) -> dict[str, Verdict]:
    early, late = ([len(s.twelve.interfaces[k].islands) for s in seen] for k in (EARLY, LATE))
    betti = [[[_betti(s, k, dim) for s in studies] for k in (EARLY, LATE)] for dim in (0, 1)]
    changes = (f"b{k} from {figure(a)} to {figure(b)}" for k, (a, b) in enumerate(betti))
    return {
        "8a": Verdict(exceeds(late, early), f"from {figure(early)} to {figure(late)}"),
        "8b": Verdict(all(exceeds(b, a) for a, b in betti), "; ".join(changes)),
        "8c": in_most_seeds(list(map(is_three_periods, studies))),
    }
