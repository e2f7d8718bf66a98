// The rim is no stored chain: its edges are read off each particle's outline.
#pragma once

#include "core/particles.h"
#include "core/shapes/outline.h"

namespace avm {

/// Whether side `k` of a rim particle is a rim edge: it leads to another rim particle, and the two
/// share a vertex with a cell.
AVM_INLINE bool is_rim_edge(int slot, Outline outline, int k, RimTest is_rim) {
    const Side &side = outline[k];
    return is_rim.can_link(slot, side.neighbor) &&
           ((!side.start_cut && !is_rim(outline.before(k).neighbor)) ||
            (!side.end_cut && !is_rim(outline.after(k).neighbor)));
}

/// A rim particle's count of rim edges, and the first two of them.
struct RimLinks {
    int count;
    int neighbor[2];
    Vec2 d[2];
};

AVM_INLINE RimLinks rim_links(int slot, Outline outline, RimTest is_rim) {
    RimLinks links{};
    for (int k = 0; k < outline.size; ++k) {
        if (!is_rim_edge(slot, outline, k, is_rim))
            continue;
        if (links.count < 2) {
            links.neighbor[links.count] = outline[k].neighbor;
            links.d[links.count] = outline[k].d;
        }
        ++links.count;
    }
    return links;
}

/// The unit vector out of the tissue at a cell, from its sides that face the rim; zero inside.
AVM_INLINE Vec2 outward_normal(Outline outline, RimTest is_rim) {
    Vec2 sum{};
    double exposed = 0;
    for (const Side &side : outline) {
        if (!is_rim.is_free(side.neighbor))
            continue;
        sum += (side.end - side.start) * side.d;
        exposed += side.length();
    }
    // A cell with rim all round has no outward.
    return norm(sum) > 1e-6 * exposed ? (1 / norm(sum)) * sum : Vec2{};
}

/// How much of a cell's perimeter faces the rim or nothing.
AVM_INLINE double free_length(Outline outline, RimTest is_rim, double perimeter) {
    double exposed = 0, junctions = 0;
    for (const Side &side : outline) {
        junctions += side.length();
        if (is_rim.is_free(side.neighbor))
            exposed += side.length();
    }
    return exposed + (has_arc(outline) ? greater(perimeter - junctions, 0.0) : 0.0);
}

} // namespace avm
