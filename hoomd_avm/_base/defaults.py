"""Starting values that several entry points share, in units where a cell's area is pi."""

R_MAX = 4.0
RIM_TYPE = "rim"
WALL_TYPE = "wall"
RIM_CLEARANCE = 0.5
RIM_SPACING = 2.0
FADE_LENGTH = 0.25
