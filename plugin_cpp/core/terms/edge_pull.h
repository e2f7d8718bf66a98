#pragma once

#include "core/terms/term.h"

namespace avm {

/// An outward force that weakens by `drag` for each unit of outward speed.
struct EdgePull : Term<EdgePull> {
    static constexpr const char *name = "EdgePull";
    static constexpr unsigned reads = reads::outline;
    static constexpr ActsOn acts_on = ActsOn::edge_cells;

    struct Params {
        double force = 0, drag = 0;
    };
    static Members<Params> by_type() {
        return {{"force", &Params::force}, {"drag", &Params::drag}};
    }

    AVM_INLINE Vec2 force(const Params &p, const Particle &cell) const {
        const Vec2 outward = outward_normal(cell.outline, cell.is_rim);
        return (p.force - p.drag * dot(cell.velocity(), outward)) * outward;
    }
};

} // namespace avm
