#pragma once

#include "particles/members.h"

#include <hoomd/md/ActiveForceCompute.h>

namespace avm::component {

/// HOOMD's Active, shared among threads, and without working out torques that are zero.
class ActiveForce : public hoomd::md::ActiveForceCompute {
  public:
    using ActiveForceCompute::ActiveForceCompute;

    GroupMembers members;

  protected:
    void setForces() override {
        // Once more after the torques are switched off, which clears them.
        const bool had_torques = std::exchange(m_has_torques, has_torques());
        if (m_has_torques || had_torques)
            return ActiveForceCompute::setForces();

        const auto for_each_member = members.of(*m_group, *m_pdata);
        const Reading<Scalar4> position(m_pdata->getPositions()),
            orientation(m_pdata->getOrientationArray());
        const Writing<Scalar4> force(m_force);
        if (!members.are_all())
            for_each_index(int(m_pdata->getN()), [&](int i) { force[i] = {}; });
        const std::vector<hoomd::vec3<double>> by_type = unturned_forces();
        for_each_member([&](int i) {
            const Scalar4 &turn = orientation[i];
            const hoomd::vec3<double> &unturned = by_type[type_of(position[i])];
            if (is_zero(turn.y, turn.z) && is_zero(unturned.y, unturned.z)) {
                const Vec2 along = propulsion({turn.x, turn.w}, unturned.x);
                force[i] = hoomd::make_scalar4(along.x, along.y, 0, 0);
            } else {
                force[i] = vec_to_scalar4(rotate(hoomd::quat<double>(turn), unturned), 0);
            }
        });
    }

  private:
    static bool is_zero(double a, double b) {
        return (bit_cast<std::uint64_t>(a) | bit_cast<std::uint64_t>(b)) << 1 == 0;
    }

    std::vector<hoomd::vec3<double>> unturned_forces() const {
        // Each is a direction, and in w a size.
        const Reading<Scalar4> stored(m_f_activeVec);
        std::vector<hoomd::vec3<double>> forces;
        for (unsigned int type = 0; type < m_pdata->getNTypes(); ++type)
            forces.push_back(stored[type].w * hoomd::vec3<double>(stored[type]));
        return forces;
    }

    bool has_torques() const {
        const Reading<Scalar4> torque(m_t_activeVec);
        return std::any_of(torque.data, torque.data + m_pdata->getNTypes(),
                           [](const Scalar4 &t) { return t.w != 0; });
    }

    bool m_has_torques = false;
};

} // namespace avm::component
