#pragma once

#include "core/physics/vertex_force.h"
#include "planar_force.h"

namespace avm::component {

class VertexForceCompute : public PlanarForce {
  public:
    VertexForceCompute(SystemPointer system, TessellationPointer tessellation)
        : PlanarForce(system, tessellation->roster, tessellation),
          vertex(int(m_pdata->getNTypes())) {}

    VertexForce vertex;

    /// `value_of(cells, slot)` in tag order, with the core's force up to date.
    template <class ValueOf> pybind11::object gather(std::uint64_t step, ValueOf &&value_of) {
        catch_up(step);
        evaluate(step);
        return tessellation->gather(step, value_of);
    }

  protected:
    void computeForces(std::uint64_t step) override {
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
};

} // namespace avm::component
