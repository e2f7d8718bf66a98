#pragma once

#include "forces/force_sum.h"

#include <hoomd/md/IntegratorTwoStep.h>

namespace avm::component {

/// HOOMD's integrator, with the net force summed in threads. In a step where nothing reads the
/// torques and virials, which are ten of each particle's 14 numbers, it leaves them at zero.
class SummingIntegrator : public hoomd::md::IntegratorTwoStep {
  public:
    using IntegratorTwoStep::IntegratorTwoStep;

    /// Another integrator may have run in between.
    void prepRun(std::uint64_t step) override {
        m_must_clear = true;
        IntegratorTwoStep::prepRun(step);
    }

    void computeNetForce(std::uint64_t step) override {
        if (m_integrate_rotational_dof || m_rigid_bodies || !m_constraint_forces.empty() ||
            m_pdata->getFlags()[hoomd::pdata_flag::pressure_tensor]) {
            m_must_clear = true;
            return IntegratorTwoStep::computeNetForce(step);
        }
        if (std::exchange(m_must_clear, false)) {
            clear(m_pdata->getNetTorqueArray());
            clear(m_pdata->getNetVirial());
        }
        const External external = compute_each(m_forces, step);
        m_pdata->setExternalEnergy(external.energy);
        for (unsigned int k = 0; k < 6; ++k)
            m_pdata->setExternalVirial(k, external.virial[k]);
        sum_forces(m_forces, int(m_pdata->getN() + m_pdata->getNGhosts()), m_pdata->getNetForce());
    }

  private:
    template <class T> static void clear(const hoomd::GPUArray<T> &array) {
        std::fill_n(Writing<T>(array).data, array.getNumElements(), T{});
    }

    bool m_must_clear = true;
};

} // namespace avm::component
