// The forces that derive from an energy.
#pragma once

#include "core/physics/boundary_force.h"
#include "core/physics/vertex_force.h"
#include "planar_force.h"
#include "tessellation_compute.h"

namespace avm::component {

class VertexForceCompute : public PlanarForce {
  public:
    VertexForceCompute(SystemPointer system, TessellationPointer tessellation)
        : PlanarForce(system), vertex(int(m_pdata->getNTypes())), tessellation(tessellation) {}

    VertexForce vertex;
    const TessellationPointer tessellation;

    /// `value_of(cells, slot)` in tag order, with the core's force up to date.
    template <class ValueOf> pybind11::object gather(std::uint64_t step, ValueOf &&value_of) {
        evaluate(step);
        return tessellation->gather(step, value_of);
    }

  protected:
    void computeForces(std::uint64_t step) override {
        check_for_blow_up(step);
        evaluate(step);
        const Tessellation &cells = tessellation->cells();
        const Writing<Scalar4> force(m_force);
        for_each_index(owned(), [&](int i) {
            const int slot = cells.slot_of(i);
            force[i] = pack(vertex.force(slot), vertex.energy(cells, slot));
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
        vertex.compute(tessellation->cells(),
                       target_areas_of(Reading<Scalar3>(m_pdata->getMomentsOfInertiaArray())));
    }

    void check_for_blow_up(std::uint64_t step) {
        Points points;
        points.id = tessellation->lineage().ids().data();
        points.owned = owned();
        const Reading<Scalar4> velocity(m_pdata->getVelocities());
        at_step(step, [&] {
            check_speeds(points, planar(velocity), m_deltaT, tessellation->cells().r_max());
        });
    }
};

class BoundaryForceCompute : public PlanarForce {
  public:
    BoundaryForceCompute(SystemPointer system, TessellationPointer tessellation)
        : PlanarForce(system), m_tessellation(tessellation) {}

    BoundaryForce boundary;

  protected:
    void computeForces(std::uint64_t step) override {
        m_tessellation->compute(step);
        const bool with_virials = start_virials();
        const Writing<Scalar4> force(m_force);
        const Writing<double> virial(m_virial);
        clear(force);
        boundary.compute(m_tessellation->cells(), [&](int i, const BoundaryResult &result) {
            force[i] = pack(result.force, result.energy);
            if (with_virials)
                store_virial(virial, i, result.virial);
        });
    }

    TessellationPointer m_tessellation;
};

} // namespace avm::component
