#pragma once

#include "particles/particle_access.h"

namespace avm::component {

/// The faces that a rank's domain shares with others.
class Faces {
  public:
    explicit Faces(const hoomd::BoxDim &domain)
        : m_shape(planar(domain)), m_unslant(1 / m_shape.slant()) {
        const Scalar3 low = domain.getLo(), high = domain.getHi();
        m_middle = {(low.x + high.x) / 2, (low.y + high.y) / 2};
        // A direction that is not divided wraps around, and has no face.
        m_half = {domain.getPeriodic().x ? INFINITY : m_unslant * m_shape.lx / 2,
                  domain.getPeriodic().y ? INFINITY : m_shape.ly / 2};
    }

    /// How far a point lies inside the nearer face, in x and in y.
    Vec2 depths(Vec2 r) const {
        const Vec2 d = from_middle(r);
        return {m_half.x - std::abs(d.x), m_half.y - std::abs(d.y)};
    }

    /// Whether a point has come within `inner` of a face, from beyond `outer`.
    bool has_entered(Vec2 before, Vec2 now, double outer, double inner) const {
        const auto enters = [&](double half, double from, double to) {
            // A particle on the very border of the layer may or may not have been sent.
            return half - std::abs(to) < inner && half - (to < 0 ? -from : from) > 0.999 * outer;
        };
        const Vec2 from = from_middle(before), to = from_middle(now);
        return enters(m_half.x, from.x, to.x) || enters(m_half.y, from.y, to.y);
    }

  private:
    Vec2 from_middle(Vec2 r) const {
        const Vec2 d = m_shape.untilted(r) - m_middle;
        return {m_unslant * d.x, d.y};
    }

    Box m_shape;
    double m_unslant;
    Vec2 m_middle, m_half;
};

} // namespace avm::component
