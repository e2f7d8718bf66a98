#pragma once

#include "term.h"

namespace avm {

struct Alignment : Term<Alignment> {
    static constexpr const char *name = "Alignment";
    static constexpr unsigned reads = reads::slip;

    struct Params {
        double beta = 0;
    };
    static Members<Params> by_type() { return {{"beta", &Params::beta}}; }

    AVM_INLINE Vec2 force(const Params &p, const Particle &particle) const {
        return (particle.mass() * p.beta) * particle.slip;
    }
};

} // namespace avm
