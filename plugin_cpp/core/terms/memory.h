#pragma once

#include "noise.h"

namespace avm {

/// The force m w, where tau dw/dt = -w - alpha v + beta slip + sigma0 white noise. It keeps w where
/// CorrelatedNoise keeps eta. The velocities are those of the middle of the step that w crosses.
struct Memory : Term<Memory> {
    static constexpr const char *name = "Memory";
    static constexpr unsigned reads = reads::slip | reads::normals | reads::noise;
    static constexpr Stream stream = Stream::noise;

    struct Params : CorrelatedNoise::Params {
        double alpha = 0, beta = 0;
    };
    static Members<Params> by_type() {
        return {{"alpha", &Params::alpha},
                {"beta", &Params::beta},
                {"sigma0", &Params::sigma0},
                {"tau", &Params::tau}};
    }

    static void prepare(Params &p, double dt) { CorrelatedNoise::prepare(p, dt); }

    AVM_INLINE Vec2 force(const Params &p, const Particle &particle) const {
        const Vec2 target = p.beta * particle.slip - p.alpha * particle.velocity();
        const auto relaxed = [&](Vec2 w)
                                 AVM_LAMBDA { return p.memory * w + (1 - p.memory) * target; };
        return particle.mass() * CorrelatedNoise::advanced(p, particle, relaxed, p.sigma0);
    }
};

} // namespace avm
