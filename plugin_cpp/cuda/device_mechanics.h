// The forces that take more than one launch.
#pragma once

#include "core/physics/vertex_force.h"
#include "cuda/device_tessellation.h"

namespace avm::cuda {

class DeviceVertexForce {
  public:
    explicit DeviceVertexForce(DevicePointer device) : m_device(device) {}

    /// With the parameters of `vertex`. The target areas are on the device, ghosts included.
    void compute(VertexForce &vertex, const DeviceTessellation &tessellation,
                 double detachment_length, TargetAreas target_area, Output output) {
        const Cells cells = tessellation.cells();
        vertex.prepare_tables(cells.edge);
        const OwnParams params{m_params(vertex.params_in_force()), target_area};
        Vec2 *shape = m_shape.reserve(tessellation.size()),
             *load = m_load.reserve(tessellation.size());
        const VertexField field{load,
                                cells.type,
                                params.by_type,
                                m_tensions(vertex.tensions()),
                                m_adhesions(vertex.adhesions()),
                                int(vertex.params.size()),
                                vertex.core,
                                cells.r_max,
                                detachment_length};
        m_device->launch(tessellation.size(), ElasticLoads{cells, params, shape, load});
        m_device->launch(tessellation.owned(), VertexForces{cells, params, field, shape, output});
        if (output.virial)
            m_device->launch(tessellation.owned(), VertexVirials{cells, params, field, output});
    }

  private:
    DevicePointer m_device;
    Table<CellParams> m_params{m_device};
    Table<Vec2> m_tensions{m_device}, m_adhesions{m_device};
    Buffer<Vec2> m_shape{m_device}, m_load{m_device};
};

class DeviceBoundaryForce {
  public:
    explicit DeviceBoundaryForce(DevicePointer device) : m_device(device) {}

    void compute(BoundaryParams params, const DeviceTessellation &tessellation, Output output) {
        RimJoint *joints = m_joints.reserve(tessellation.size());
        m_device->launch(tessellation.size(), RimJoints{tessellation.cells(), params, joints});
        m_device->launch(tessellation.owned(),
                         BoundaryForces{tessellation.cells(), params, joints, output});
    }

  private:
    DevicePointer m_device;
    Buffer<RimJoint> m_joints{m_device};
};

} // namespace avm::cuda
