#pragma once

#include "buffer.h"

namespace avm::cuda {

/// Voronoi cells cut by a disk, kept on a device.
class DeviceTessellation {
  public:
    struct Space {
        Box box;
        /// Which directions wrap, and in which the tissue may come up to the box's edge.
        Periodic wraps, may_cross;
        double r_max;
    };

    DeviceTessellation(DevicePointer device, EdgeTypes edge) : m_device(device), m_edge(edge) {}

    /// The points are in the device's memory. Returns false for points that the CPU would refuse.
    /// Cheap when none has moved, unless told that their ids have changed.
    [[nodiscard]] bool update(const Points &points, const Space &space, bool ids_changed);

    Cells cells() const {
        return {m_position.data(),   m_type.data(), m_id,   m_sides.data(),
                m_side_count.data(), m_capacity,    m_edge, m_space.r_max};
    }
    Bins bins() const;
    int size() const { return m_size; }
    int owned() const { return m_owned; }

    /// Copies to the host, so it is for tests.
    int count_clipped() const;

  private:
    void make_room(int size);
    Flags repair();

    DevicePointer m_device;
    EdgeTypes m_edge;
    Space m_space{};
    const Id *m_id = nullptr;
    int m_size = 0, m_owned = 0, m_capacity = 12;
    unsigned m_buckets = 1;

    FlagBuffer m_flags{m_device};
    Buffer<Vec2> m_position{m_device};
    Buffer<Side> m_sides{m_device};
    Buffer<Bins::Bin> m_home{m_device};
    Buffer<int> m_type{m_device}, m_side_count{m_device}, m_state{m_device}, m_doubted{m_device};
    Buffer<int> m_head{m_device}, m_next{m_device};
};

} // namespace avm::cuda
