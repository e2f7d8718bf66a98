#include "device_tessellation.h"

#include <algorithm>

namespace avm::cuda {

Bins DeviceTessellation::bins() const {
    const Box &box = m_space.box;
    const auto count = [this](double width) {
        return int(std::clamp(width / (2.000001 * m_space.r_max), 1.0, 1e8));
    };
    return {box,           m_space.wraps, {count(box.lx / box.slant()), count(box.ly)},
            m_head.data(), m_next.data(), m_buckets - 1,
            m_home.data()};
}

/// If that moves the buffers, the cells are forgotten.
void DeviceTessellation::make_room(int size) {
    if (std::size_t(size) > m_position.capacity())
        m_size = 0;
    m_position.reserve(size);
    m_home.reserve(size);
    for (Buffer<int> *buffer : {&m_type, &m_side_count, &m_state, &m_doubted, &m_next})
        buffer->reserve(size);
    m_sides.reserve(m_position.capacity() * m_capacity);
    while (m_buckets < unsigned(size))
        m_buckets *= 2;
}

bool DeviceTessellation::update(const Points &points, const Space &space, bool ids_changed) {
    const bool same_space =
        space.box == m_space.box && space.wraps == m_space.wraps && space.r_max == m_space.r_max;
    m_space = space;
    m_id = points.id;
    m_owned = points.owned;
    make_room(points.size);
    // Stays zero if the points are refused half way.
    const int before = std::exchange(m_size, 0);
    if (points.size == 0)
        return true;

    m_device->launch(points.size, LoadPoints{points, cells(), before, space.box,
                                             OpenEdges(space.box, space.may_cross, space.r_max),
                                             m_flags.cleared()});
    Flags flags = m_flags.read();
    if (flags.fault)
        return false;
    m_size = points.size;
    if (same_space && !flags.moved && !ids_changed && before == m_size)
        return true;

    m_head.fill(m_buckets, 0xff);
    m_device->launch(m_size, BinPoints{cells(), bins()});
    while ((flags = repair()).overflow && !flags.fault) {
        m_capacity += m_capacity / 2;
        m_sides.reserve(m_position.capacity() * m_capacity);
        m_side_count.fill(m_size, 0);
    }
    if (flags.fault)
        m_size = 0;
    return !flags.fault;
}

Flags DeviceTessellation::repair() {
    const Bins near = bins();
    // A kept side finds its neighbour as the nearest image, which needs a box over 4 r_max wide.
    const bool is_narrow =
        (near.periodic.x && near.count.x < 2) || (near.periodic.y && near.count.y < 2);
    m_device->launch(m_size, TestCells{cells(), near, is_narrow ? 0 : m_size, m_state.data()});

    // The extent is that of the CPU's Enclosure for a periodic box, and so is the grid.
    const Box &box = m_space.box;
    const double extent = 2 * std::max(box.lx, box.ly) + std::abs(box.xy) * (2 * box.ly);
    int *doubted = m_doubted.fill(m_size, 0);
    Flags *raised = m_flags.cleared();
    const auto clip_and_compare = [&] {
        m_device->launch(m_size, ClipCells{cells(), near, Grid(box, extent), 1e-15 * extent,
                                           m_state.data(), doubted, raised});
        m_device->fill(&raised->unsettled, 0, sizeof(int));
        m_device->launch(m_size, CompareCells{cells(), m_state.data(), doubted, raised});
    };
    // A flip takes two rounds, so the first is not worth waiting for.
    clip_and_compare();
    Flags flags;
    do {
        clip_and_compare();
        flags = m_flags.read();
    } while (flags.unsettled && !flags.overflow && !flags.fault);
    return flags;
}

int DeviceTessellation::count_clipped() const {
    const std::vector<int> state = m_state.download(m_size);
    return int(std::count(state.begin(), state.end(), clipped));
}

} // namespace avm::cuda
