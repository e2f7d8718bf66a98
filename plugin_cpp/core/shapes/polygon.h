#pragma once

#include "outline.h"

namespace avm {

/// Call `visit(offset)` for the corners of a cell, counterclockwise. An arc becomes chords that
/// each span at most `arc_step` radians.
template <class Visit>
void for_each_corner(Outline outline, double r_max, double arc_step, Visit &&visit) {
    const auto visit_arc = [&](Arc arc) {
        const int chords = 1 + int(arc.angle / arc_step);
        for (int k = 0; k < chords; ++k)
            visit(r_max * arc.direction(double(k) / chords));
    };
    if (outline.size == 0)
        visit_arc(full_circle());
    for (int k = 0; k < outline.size; ++k) {
        visit(junction_point(outline[k].d, outline[k].start));
        if (outline[k].end_cut)
            visit_arc(arc_after(outline, k));
    }
}

} // namespace avm
