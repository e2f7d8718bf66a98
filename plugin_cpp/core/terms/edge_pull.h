#pragma once

#include "core/terms/term.h"

namespace avm {

struct EdgePull : Term<EdgePull> {
    static constexpr const char *name = "EdgePull";
    static constexpr unsigned reads = reads::outline;
    static constexpr ActsOn acts_on = ActsOn::edge_cells;

    struct Params {
        double force = 0;
    };
    static Members<Params> by_type() { return {{"force", &Params::force}}; }

    AVM_INLINE Vec2 force(const Params &p, const Particle &cell) const {
        return p.force * outward_normal(cell.outline, cell.is_rim);
    }
};

} // namespace avm
