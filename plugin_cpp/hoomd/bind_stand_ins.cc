// Quicker forms of HOOMD's own classes. Their parameters are those that HOOMD has bound.
#include "active_force.h"
#include "bind_parameters.h"
#include "integrator.h"
#include "methods.h"
#include "tessellation_compute.h"

namespace avm::component {
namespace {

template <class Ours, class Theirs, class... Arguments>
void bind_stand_in(py::module_ &module, const char *name) {
    py::class_<Ours, Theirs, std::shared_ptr<Ours>>(module, name)
        .def(py::init<SystemPointer, Arguments...>());
}

} // namespace

void bind_stand_ins(py::module_ &module) {
    namespace md = hoomd::md;
    using Group = std::shared_ptr<hoomd::ParticleGroup>;
    bind_stand_in<Integrator, md::IntegratorTwoStep, double>(module, "Integrator");
    bind_stand_in<ActiveForce, md::ActiveForceCompute, Group>(module, "Active");
    bind_stand_in<OverdampedMethod, md::TwoStepBD, Group>(module, "Overdamped");
    bind_stand_in<InertialMethod, md::IntegrationMethodTwoStep, Group>(module, "Inertial");
}

} // namespace avm::component
