#pragma once

#include "term.h"

namespace avm {

/// A force along the polarity. HOOMD has its own, Active.
struct Propulsion : Term<Propulsion> {
    static constexpr const char *name = "Propulsion";

    struct Params {
        double force = 0;
    };
    static Members<Params> by_type() { return {{"force", &Params::force}}; }

    AVM_INLINE Vec2 force(const Params &p, const Particle &particle) const {
        return propulsion(particle.half_angle(), p.force);
    }
};

} // namespace avm
