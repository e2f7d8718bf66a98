"""What an assay file may say, and what is wrong with one."""

# Released pickles name these here.
from .keys import Section
from .sections import (
    Assay,
    CellType,
    Mechanics,
    Output,
    Region,
    Relax,
    Shear,
    Stage,
    Start,
    Time,
    Turnover,
    Wall,
)
from .terms import Inertial, Overdamped, Rim

__all__ = [
    "Assay",
    "CellType",
    "Inertial",
    "Mechanics",
    "Output",
    "Overdamped",
    "Region",
    "Relax",
    "Rim",
    "Section",
    "Shear",
    "Stage",
    "Start",
    "Time",
    "Turnover",
    "Wall",
]
