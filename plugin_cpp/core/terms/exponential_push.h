#pragma once

#include "term.h"

namespace avm {

/// Toward -x, on whatever lies beyond x = L.
struct ExponentialPush : Term<ExponentialPush> {
    static constexpr const char *name = "ExponentialPush";

    double L = 0;
    static Members<ExponentialPush> settings() { return {{"L", &ExponentialPush::L}}; }

    struct Params {
        double a = 0, decay = 1;
    };
    static Members<Params> by_type() { return {{"a", &Params::a}, {"decay", &Params::decay}}; }

    AVM_INLINE Vec2 force(const Params &p, const Particle &particle) const {
        const double x = particle.position().x;
        return {x > L ? -particle.mass() * p.a * ::exp((L - x) / p.decay) : 0.0, 0.0};
    }
};

} // namespace avm
