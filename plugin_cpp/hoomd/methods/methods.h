// HOOMD's integration methods in the plane, shared among threads.
#pragma once

#include "core/physics/methods.h"
#include "particles/members.h"

#include <hoomd/Variant.h>
#include <hoomd/md/TwoStepBD.h>

// From HOOMD 7.2, a box can deform at a rate, and what crosses its face changes velocity.
#if __has_include(<hoomd/md/BoxDeformer.h>)
#define AVM_HAS_DEFORMER 1
#else
#define AVM_HAS_DEFORMER 0
#endif

namespace avm::component {

/// Advance and wrap the group's members. `stepper_of(type)` gives a Stepper, and `drive` holds
/// what that takes as its x and y.
template <class ForEach, class Drive, class StepperOf>
void move_members(hoomd::ParticleData &particles, ForEach for_each_member,
                  const hoomd::GPUArray<Drive> &drives, StepperOf stepper_of) {
    const Reading<Drive> drive(drives);
    const Writing<Scalar4> position(particles.getPositions()), velocity(particles.getVelocities());
    const Writing<int3> image(particles.getImages());
    const hoomd::BoxDim local = particles.getBox();
    for_each_member([&, stepper_of, box = planar(particles.getGlobalBox())](int i) {
        Vec2 r = planar(position[i]), v = planar(velocity[i]);
        const Stepper stepper = stepper_of(type_of(position[i]));
        stepper.advance(r, v, Vec2{drive[i].x, drive[i].y});
        position[i].x = r.x;
        position[i].y = r.y;
        velocity[i].x = v.x;
        velocity[i].y = v.y;
        if (box.holds_safely(r))
            return;
#if AVM_HAS_DEFORMER
        if (!stepper.overdamped)
            return local.wrap(position[i], velocity[i], image[i]);
#endif
        local.wrap(position[i], image[i]);
    });
}

/// OverdampedViscous, without the random numbers that it draws and discards.
class OverdampedMethod : public hoomd::md::TwoStepBD {
  public:
    OverdampedMethod(std::shared_ptr<hoomd::SystemDefinition> system,
                     std::shared_ptr<hoomd::ParticleGroup> group)
        : TwoStepBD(system, group, std::make_shared<hoomd::VariantConstant>(0), true, true) {}

    GroupMembers members;

    double gamma(int type) const { return Reading<double>(m_gamma)[type]; }

    void integrateStepOne(std::uint64_t) override {
        const Reading<double> gamma(m_gamma);
        move_members(*m_pdata, members.of(*m_group, *m_pdata), m_pdata->getNetForce(),
                     [gamma = gamma.data, dt = m_deltaT](int type) {
                         return Stepper{dt, true, gamma[type]};
                     });
    }
};

/// ConstantVolume without a thermostat. It is no subclass, since HOOMD 7.0 does not install all
/// the headers of that one.
class InertialMethod : public hoomd::md::IntegrationMethodTwoStep {
  public:
    using IntegrationMethodTwoStep::IntegrationMethodTwoStep;

    GroupMembers members;

    void integrateStepOne(std::uint64_t) override {
        move_members(*m_pdata, members.of(*m_group, *m_pdata), m_pdata->getAccelerations(),
                     [dt = m_deltaT](int) { return Stepper{dt, false, 0}; });
    }

    void integrateStepTwo(std::uint64_t) override {
        const auto for_each_member = members.of(*m_group, *m_pdata);
        const Reading<Scalar4> force(m_pdata->getNetForce());
        const Writing<Scalar4> velocity(m_pdata->getVelocities());
        const Writing<Scalar3> acceleration(m_pdata->getAccelerations());
        for_each_member([&, kick_time = 0.5 * m_deltaT](int i) {
            const Vec2 a = (1 / velocity[i].w) * planar(force[i]);
            const Vec2 v = planar(velocity[i]) + kick_time * a;
            acceleration[i] = hoomd::make_scalar3(a.x, a.y, 0);
            velocity[i].x = v.x;
            velocity[i].y = v.y;
        });
    }
};

} // namespace avm::component
