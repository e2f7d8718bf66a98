#pragma once

#include "term.h"

namespace avm {

struct Friction : Term<Friction> {
    static constexpr const char *name = "Friction";

    struct Params {
        double alpha = 0;
    };
    static Members<Params> by_type() { return {{"alpha", &Params::alpha}}; }

    AVM_INLINE Vec2 force(const Params &p, const Particle &particle) const {
        return (-particle.mass() * p.alpha) * particle.velocity();
    }
};

} // namespace avm
