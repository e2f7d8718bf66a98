#pragma once

#include "term.h"

namespace avm {

/// An outward force that weakens by `drag` for each unit of outward speed.
///
/// On the centre alone, it draws that ahead of its cell until the rim cuts the cell into a tooth.
/// So it passes to the free side as the centre nears it, where it pulls the rim along.
struct EdgePull : Term<EdgePull> {
    static constexpr const char *name = "EdgePull";
    static constexpr unsigned reads = reads::outline | reads::velocities;
    static constexpr ActsOn acts_on = ActsOn::edge;

    struct Params {
        double force = 0, drag = 0;
        /// The share that acts on the free side wherever the centre is.
        double on_side = 0;
    };
    static Members<Params> by_type() {
        return {{"force", &Params::force}, {"drag", &Params::drag}, {"on_side", &Params::on_side}};
    }

    struct Note {
        Vec2 on_center;
        /// For each unit of the free side's length.
        double traction;
    };

    AVM_INLINE Note note(const Params &p, const Particle &cell) const {
        // In roots of the cell's area. A centred cell has the rim at about 1. A narrower side
        // gets less than the whole pull, or it would run ahead of its neighbours.
        constexpr double passing_starts = 0.65, passing_ends = 0.6, narrowest = 0.9;
        if (cell.is_rim(cell.slot))
            return {};
        const Vec2 outward = outward_normal(cell.outline, cell.is_rim);
        if (outward == Vec2{})
            return {};
        double width = 0, nearest = INFINITY;
        for (const Side &side : cell.outline)
            if (cell.is_rim.is_free(side.neighbor)) {
                width += (side.end - side.start) * dot(side.d, outward);
                nearest = lesser(nearest, side.distance);
            }
        const double size = ::sqrt(area_and_perimeter(cell.outline, cell.r_max).x);
        const double passed = (passing_starts - nearest / size) / (passing_starts - passing_ends);
        const double pull = p.force - p.drag * dot(cell.velocity(), outward);
        // Braking stays on the centre. On the sides it would crush a fast cell.
        const double on_side =
            lesser(greater(passed, p.on_side), 1.0) * greater(lesser(pull, p.force), 0.0);
        return {(pull - on_side) * outward, on_side / greater(width, narrowest * size)};
    }

    /// A traction does work on the area that a side sweeps, which both of its particles move.
    template <class NoteOf>
    AVM_INLINE Vec2 force(const Params &, const Particle &particle, NoteOf note_of) const {
        const RimTest is_rim = particle.is_rim;
        const Note own = note_of(particle.slot);
        Vec2 sum = own.on_center;
        for (const Side &side : particle.outline) {
            const bool is_cells = !is_rim(particle.slot) && is_rim.is_free(side.neighbor);
            if (!is_cells && !(is_rim.is_free(particle.slot) && !is_rim(side.neighbor)))
                continue;
            const double traction = is_cells ? own.traction : -note_of(side.neighbor).traction;
            sum += traction * side.swept_area();
        }
        return sum;
    }
};

} // namespace avm
