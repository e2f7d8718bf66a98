#pragma once

#include "particle_access.h"

namespace avm::component {

/// HOOMD zeroes the net forces whenever it enlarges its arrays, and an overdamped method would
/// then stand still for a step. This keeps them, for particles whose indices do not change.
class NetForceCopy {
  public:
    void take(hoomd::ParticleData &particles) {
        const Reading<Scalar4> force(particles.getNetForce());
        m_forces.assign(force.data, force.data + particles.getN());
    }

    void put_back(hoomd::ParticleData &particles) const {
        const Writing<Scalar4> force(particles.getNetForce());
        std::copy(m_forces.begin(), m_forces.end(), force.data);
    }

  private:
    std::vector<Scalar4> m_forces;
};

} // namespace avm::component
