#pragma once

#include "core/stepping/mover.h"
#include "forces/term_compute.h"
#include "forces/vertex_force_compute.h"
#include "methods.h"
#include "summing_integrator.h"

#include <hoomd/md/ActiveForceCompute.h>
#include <hoomd/md/ConstantForceCompute.h>

namespace avm::component {

/// Takes its steps under the core's control where it can, and otherwise as HOOMD does.
class Integrator : public SummingIntegrator, public Mover {
  public:
    using SummingIntegrator::SummingIntegrator;

    /// Whether to warn of the first unstable step.
    bool warns = true;

    void prepRun(std::uint64_t step) override {
        const Control control(*this);
        SummingIntegrator::prepRun(step);
    }

    void update(std::uint64_t step) override {
        const Control control(*this);
        if (!m_vertex)
            return SummingIntegrator::update(step);
        hoomd::Integrator::update(step);
        m_end = step + 1;
        m_evaluations = 0;
        at_step(m_end, [&] { advance(step, m_deltaT, m_vertex->cell_size()); });
        if (record.unstable && std::exchange(warns, false))
            warn(*m_pdata, worded("At step ", m_end, ", dt = ", m_deltaT,
                                  " was unstable. Such steps are taken in smaller parts."));
    }

  private:
    /// Looks at the operations anew each time, since a script may change them during a run.
    struct Control {
        explicit Control(Integrator &integrator) : self(integrator) {
            self.m_vertex = nullptr;
            self.m_leaves.clear();
            if (!(self.knows_method() && self.can_repeat(self.m_forces)))
                self.m_vertex = nullptr;
            if (self.m_vertex)
                self.m_vertex->is_controlled = true;
        }
        ~Control() {
            if (self.m_vertex)
                self.m_vertex->is_controlled = false;
        }
        Integrator &self;
    };

    /// Whether there is one of ours, for whole types.
    bool knows_method() {
        if (m_methods.size() != 1 || m_integrate_rotational_dof || m_rigid_bodies ||
            !m_constraint_forces.empty() || m_half_step_hook)
            return false;
#if AVM_HAS_DEFORMER
        if (m_box_deformer)
            return false;
#endif
        const auto *dragging = dynamic_cast<OverdampedMethod *>(m_methods[0].get());
        const auto *inertial = dynamic_cast<InertialMethod *>(m_methods[0].get());
        if (!dragging && !inertial)
            return false;
        const std::vector<int> &moves = (dragging ? dragging->members : inertial->members).by_type;
        overdamped = dragging;
        mobility.clear();
        for (int type = 0; type < int(moves.size()); ++type)
            mobility.push_back({!moves[type], dragging ? dragging->gamma(type) : 1});
        return !moves.empty();
    }

    /// Whether all can be computed several times in a step. One with a neighbour list cannot.
    template <class Forces> bool can_repeat(const Forces &forces) {
        namespace md = hoomd::md;
        return std::all_of(forces.begin(), forces.end(), [this](const auto &shared) {
            hoomd::ForceCompute *force = shared.get();
            if (const auto *sum = dynamic_cast<ForceSum *>(force))
                return can_repeat(sum->parts());
            if (auto *vertex = dynamic_cast<VertexForceCompute *>(force); vertex && !m_vertex)
                m_vertex = vertex;
            if (const auto *noise = dynamic_cast<TermCompute<CorrelatedNoise> *>(force))
                for (std::size_t type = 0; type < mobility.size(); ++type)
                    mobility[type].noise = noise->setup.params[type];
            if (auto *ours = dynamic_cast<PlanarForce *>(force)) {
                m_leaves.push_back(ours);
                return true;
            }
            // These do not depend on the positions.
            return dynamic_cast<md::ActiveForceCompute *>(force) ||
                   dynamic_cast<md::ConstantForceCompute *>(force);
        });
    }

    Moving arrays() override {
        const Id *id = m_vertex->tessellation->lineage().ids().data();
        m_positions = Writing<Scalar4>(m_pdata->getPositions()).data;
        m_images = Writing<int3>(m_pdata->getImages()).data;
        m_local_box = m_pdata->getBox();
        return {view_of(*m_sysdef, id, m_end, m_deltaT, true),
                planar(Reading<Scalar4>(m_pdata->getNetForce())),
                {Writing<Scalar3>(m_pdata->getAccelerations()).data, sizeof(Scalar3)}};
    }

    void wrap(int index) override { m_local_box.wrap(m_positions[index], m_images[index]); }

    void compute_forces() override {
#ifdef ENABLE_MPI
        if (m_sysdef->isDomainDecomposed())
            m_comm->communicate(m_end);
#endif
        if (m_evaluations++ > 0)
            for (PlanarForce *force : m_leaves)
                force->parameters_changed();
        computeNetForce(m_end);
        m_vertex->measure_on_host(m_end);
        start_inspection();
        for_each_chunk(int(m_pdata->getN()), [this](int first, int last) { inspect(first, last); });
    }

    const Tessellation &cells() override { return m_vertex->tessellation->cells(); }
    const VertexForce &vertex_force() override { return m_vertex->vertex; }

    const Ranks &ranks() const { return m_vertex->tessellation->ranks; }
    Findings pooled(const Findings &own) override { return ranks().total(own); }
    bool any(bool here) override { return ranks().any(here); }
    void together(const std::function<void()> &work) override { ranks().together(work); }

    /// Null if the step is HOOMD's.
    VertexForceCompute *m_vertex = nullptr;
    std::vector<PlanarForce *> m_leaves;
    /// The step that is being reached, and how often its forces have been computed.
    std::uint64_t m_end = 0;
    int m_evaluations = 0;

    // As of `arrays`.
    Scalar4 *m_positions = nullptr;
    int3 *m_images = nullptr;
    hoomd::BoxDim m_local_box;
};

} // namespace avm::component
