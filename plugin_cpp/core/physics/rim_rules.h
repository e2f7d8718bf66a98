// Where the rim needs a particle, and which of its particles go.
//
// Either changes the cells beside it at once, so a repair is made only where that change is small.
// `outline_of(slot)` gives the outline of a neighbour, which holds until the next call.
#pragma once

#include "core/shapes/convex.h"
#include "rim_geometry.h"

namespace avm {

struct RimParams {
    /// No particle is inserted closer than this to another.
    double clearance = 0;
    /// About one cell diameter: how far from a bare cell its new rim goes.
    double spacing = 0;
};

/// The share of its area by which a cell may change when a particle comes or gives way, and when
/// one goes. The last of a hole must leave more: a point amid cells never has a small polygon.
constexpr double gentle_change = 0.05, parting_change = 0.1, closing_change = 0.3;

/// Whether a rim particle faces no more empty space than a cell's worth, so that it lines a
/// pinhole or a slit. Such gaps never close by force: the rim's own soft core props them open.
AVM_INLINE bool is_buried(Outline outline, RimTest is_rim, double spacing) {
    const double widest = 0.7 * spacing;
    for (int k = 0; k < outline.size; ++k) {
        const Side &a = outline[k], &b = outline.after(k);
        const bool faces_gap = is_rim(a.neighbor) && is_rim(b.neighbor);
        if (a.end_cut || (faces_gap && reach2(a.d, a.end) > widest * widest))
            return false;
    }
    return true;
}

/// Whether a rim particle has left the rim, is caught between two fronts, or is buried.
AVM_INLINE bool is_spare(int slot, Outline outline, RimTest is_rim, double spacing) {
    const int edges = rim_links(slot, outline, is_rim).count;
    return edges == 0 || edges > 2 || is_buried(outline, is_rim, spacing);
}

/// What becomes of a spare particle.
struct Departure {
    Id id;
    /// In the arrays of the rank that owns it.
    int index;
    Vec2 position;
    /// How far the particles are that count on it to stay, if any cell does.
    double reach = 0;
    /// If it is not zero, the particle cannot go yet, and gives way by this much.
    Vec2 step{};
    /// If it can do neither.
    bool stays = false;
};

/// `area_of(slot)` gives a cell's area.
template <class AreaOf>
AVM_INLINE Departure departure(Departure leaving, Outline outline, RimTest is_rim, double r_max,
                               double clearance, AreaOf &&area_of) {
    // How a neighbour's area grows, as a share of itself, when the particle moves.
    const auto slope = [&](const Side &side) {
        return (-1 / area_of(side.neighbor)) * side.swept_area();
    };
    double gain = 0, reach = 0;
    bool is_last = true;
    Vec2 way{};
    for (const Side &heir : outline) {
        reach = greater(reach, heir.distance);
        if (is_rim(heir.neighbor)) {
            is_last &= !is_rim.is_free(heir.neighbor);
            continue;
        }
        Convex gained(heir.d, r_max);
        gained.keep_nearer({}, heir.d);
        for (const Side &other : outline)
            if (&other != &heir)
                gained.keep_nearer(heir.d, other.d);
        gain = greater(gain, gained.area() / area_of(heir.neighbor));
        way += slope(heir);
    }
    // Any direction will do where it is poised.
    way = norm(way) > 1e-4 / reach ? (1 / norm(way)) * way : Vec2{1, 0};
    double length = nearest_distance(outline) / 4;
    for (const Side &side : outline) {
        if (!is_rim(side.neighbor))
            length = lesser(length, gentle_change / norm(slope(side)));
        // It keeps clear of a neighbour that comes as far toward it.
        if (const double approach = dot(way, side.d) / side.distance; approach > 0)
            length = lesser(length, (side.distance - 0.7 * clearance) / (2 * approach));
    }
    const bool is_stuck = length < 0.05 * clearance;
    if (gain <= (is_last || is_stuck ? closing_change : parting_change))
        leaving.reach = gain > 0 ? reach : 0;
    else if (is_stuck)
        leaving.stays = true;
    else
        leaving.step = length * way;
    return leaving;
}

/// Whether the cell with this outline would lose little to a particle at `offset` from it.
AVM_INLINE bool loses_little(Outline outline, double r_max, Vec2 offset) {
    Convex lost({}, r_max);
    lost.keep_nearer(offset, {});
    for (const Side &side : outline)
        lost.keep_nearer({}, side.d);
    return lost.area() <= gentle_change * area_and_perimeter(outline, r_max).x;
}

/// Call `propose(offset, clearance)` for each place where a cell asks for a new rim particle.
template <class OutlineOf, class Propose>
AVM_INLINE void rim_sites(Outline outline, RimTest is_rim, double r_max, RimParams params,
                          OutlineOf &&outline_of, Propose &&propose) {
    const auto cover = [&](Arc arc) {
        const int count = 1 + int(arc.angle / 1.2);
        for (int k = 0; k < count; ++k)
            propose(lesser(params.spacing, r_max) * arc.direction((k + 0.5) / count),
                    params.clearance);
    };
    const auto is_gentle = [&](Vec2 site) {
        bool gentle = loses_little(outline, r_max, site);
        for (const Side &side : outline)
            gentle = gentle && (is_rim(side.neighbor) ||
                                loses_little(outline_of(side.neighbor), r_max, site - side.d));
        return gentle;
    };
    if (outline.size == 0)
        cover(full_circle());
    for (int k = 0; k < outline.size; ++k) {
        const Side &a = outline[k], &b = outline.after(k);
        if (a.end_cut) {
            cover(arc_after(outline, k));
        } else if (is_rim.can_link(a.neighbor, b.neighbor) && dot(a.d, b.d) < 0) {
            // The cell's mirror image in the rim edge changes no area at a right angle. At a wider
            // one it does, and the site moves out toward the circle through the three.
            const Vec2 edge = b.d - a.d, vertex = junction_point(a.d, a.end);
            const Vec2 mirror = (-2 * cross(a.d, b.d) / dot(edge, edge)) * perp(edge);
            const double to_circle = 2 * dot(vertex, mirror) / dot(mirror, mirror);
            for (int move = 0; move < 8; ++move) {
                const Vec2 site = (1 + (to_circle - 1) * move / 8) * mirror;
                if (!is_gentle(site))
                    continue;
                // With another particle nearer than the edge's own, it may be in another front.
                const double nearest = lesser(norm(site - a.d), norm(site - b.d));
                propose(site, greater(params.clearance, 0.9 * lesser(nearest, norm(site))));
                break;
            }
        }
    }
}

} // namespace avm
