#pragma once

#include "core/stepping/control.h"
#include "particles/particle_access.h"
#include "particles/ranks.h"

namespace avm::component {

/// Python's RuntimeWarning, from the root rank.
inline void warn(const hoomd::ParticleData &particles, const std::string &message) {
    const pybind11::gil_scoped_acquire gil;
    if (particles.getExecConf()->isRoot() && PyErr_WarnEx(PyExc_RuntimeWarning, message.c_str(), 1))
        throw pybind11::error_already_set();
}

/// Tells an unstable step where it cannot be retaken, by a force that turns back between two steps.
class StepWatch {
  public:
    bool is_due(std::uint64_t step) const { return !m_has_found && step % period < 2; }

    /// Collective. True once at most.
    bool finds_instability(std::uint64_t step, const Ranks &ranks, const std::vector<Id> &ids,
                           Strided<Vec2> force, int owned, double compliance, double cell_size) {
        if (step % period == 0) {
            m_step = step;
            m_before.resize(owned);
            for (int i = 0; i < owned; ++i)
                m_before[i] = {ids[i], force[i]};
            return false;
        }
        if (std::exchange(m_step, UINT64_MAX) != step - 1)
            return false;
        Findings own;
        for (int i = 0; i < std::min(owned, int(m_before.size())); ++i)
            if (m_before[i].first == ids[i]) {
                own.strides.add(Stepper{1, true, 1}.stride(m_before[i].second, force[i]));
                ++own.particles;
            }
        // Forces that thermal noise has made independent undo a third.
        return m_has_found = turns_back(ranks.total(own), 0.5, compliance, cell_size);
    }

  private:
    static constexpr std::uint64_t period = 100;
    std::uint64_t m_step = UINT64_MAX;
    std::vector<std::pair<Id, Vec2>> m_before;
    bool m_has_found = false;
};

} // namespace avm::component
