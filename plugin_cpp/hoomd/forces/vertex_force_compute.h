#pragma once

#include "core/mechanics/vertex_force.h"
#include "planar_force.h"
#include "step_watch.h"

namespace avm::component {

class VertexForceCompute : public PlanarForce {
  public:
    VertexForceCompute(SystemPointer system, TessellationPointer tessellation)
        : PlanarForce(system, tessellation->roster, tessellation),
          vertex(int(m_pdata->getNTypes())) {}

    VertexForce vertex;
    /// While an integrator that checks its own steps computes it.
    bool is_controlled = false;

    /// Collective. How the particles answer to it: with a drag, or with inertia if that is zero.
    /// Returns the least mass.
    double set_drag(double gamma) {
        const Reading<Scalar4> velocity(m_pdata->getVelocities());
        // The bits of positive doubles have their order.
        Id lightest[] = {-bit_cast<Id>(double(INFINITY))};
        for (int i = 0; i < owned(); ++i)
            lightest[0] = std::max(lightest[0], -bit_cast<Id>(std::abs(velocity[i].w)));
        tessellation->ranks.maximize(lightest);
        const Vec2 resistance{gamma, bit_cast<double>(-lightest[0])};
        if (std::exchange(m_resistance, resistance) != resistance)
            parameters_changed();
        return resistance.y;
    }

    /// Collective. After `compute`, make `vertex` and the tessellation's cells current.
    virtual void measure_on_host(std::uint64_t) {}

    double cell_size() const {
        return vertex.cell_size(tessellation->cells().edge_types(), tessellation->cells().r_max());
    }

    void compute(std::uint64_t step) override {
        const auto [gamma, mass] = m_resistance;
        vertex.compliance = Stepper{m_deltaT, gamma > 0, gamma}.compliance(mass);
        PlanarForce::compute(step);
        if (is_controlled || !(vertex.compliance > 0) || !m_watch.is_due(step))
            return;
        const std::vector<Id> &ids = tessellation->lineage().ids();
        if (m_watch.finds_instability(step, tessellation->ranks, ids,
                                      planar(Reading<Scalar4>(m_force)), owned(), vertex.compliance,
                                      cell_size()))
            warn(*m_pdata,
                 worded("At step ", step, ", dt = ", m_deltaT,
                        " is unstable: the forces turn back at every step, so speeds and "
                        "stresses are wrong. Use a smaller dt, or on a CPU "
                        "hoomd_avm.Integrator with one of hoomd_avm.methods for all particles."));
    }

    /// `value_of(cells, slot)` in tag order, with the core's force up to date.
    template <class ValueOf> pybind11::object gather(std::uint64_t step, ValueOf &&value_of) {
        catch_up(step);
        evaluate(step);
        return tessellation->gather(step, value_of);
    }

  protected:
    void computeForces(std::uint64_t step) override {
        if (!is_controlled)
            check_for_blow_up(step);
        evaluate(step);
        const Tessellation &cells = tessellation->cells();
        const Writing<Scalar4> force(m_force);
        vertex.for_each_result(cells, [force = force.data](int i, Vec2 value, double energy) {
            force[i] = pack(value, energy);
        });
        if (!start_virials())
            return;
        const Writing<double> virial(m_virial);
        for_each_chunk(owned(), [&](int first, int last) {
            std::vector<Side> scratch;
            for (int i = first; i < last; ++i)
                store_virial(virial, i, vertex.virial(cells, cells.slot_of(i), scratch));
        });
    }

    void evaluate(std::uint64_t step) {
        tessellation->compute(step);
        Fields &fields = elastic_fields();
        const Reading<Scalar3> inertia(m_pdata->getMomentsOfInertiaArray());
        vertex.compute(tessellation->cells(), fields.own(target_areas_of(inertia)));
    }

    /// Collective. Up to date as far as this force reads them.
    Fields &elastic_fields() {
        FieldStore &store = roster->fields;
        return store.as_they_are().has_elasticity() ? store.with_ghosts() : store.as_they_are();
    }

    void check_for_blow_up(std::uint64_t step) {
        Points points;
        points.id = tessellation->lineage().ids().data();
        points.owned = owned();
        const Reading<Scalar4> velocity(m_pdata->getVelocities());
        at_step(step, [&] {
            tessellation->ranks.together([&] {
                check_speeds(points, planar(velocity), m_deltaT, tessellation->cells().r_max());
            });
        });
    }

  private:
    /// The drag, and the least mass.
    Vec2 m_resistance{INFINITY, INFINITY};
    StepWatch m_watch;
};

} // namespace avm::component
