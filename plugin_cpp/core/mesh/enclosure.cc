#include "enclosure.h"

#include "core/guards.h"

#include <algorithm>

namespace avm {

Enclosure::Enclosure(const Points &points, const Box &box, Periodic periodic, double r_max)
    : m_torus(box) {
    check_box(box, periodic, r_max);
    if (!periodic.y)
        m_torus.xy = 0;

    Vec2 low{}, high{};
    for (int i = 0; i < points.size; ++i) {
        const Vec2 r = m_torus.untilted(points.position[i]);
        if (!std::isfinite(r.x) || !std::isfinite(r.y))
            refuse("the position of ", particle_name(points.id[i]), " is NaN or infinite.");
        low = i ? Vec2{std::min(low.x, r.x), std::min(low.y, r.y)} : r;
        high = i ? Vec2{std::max(high.x, r.x), std::max(high.y, r.y)} : r;
    }

    const auto fit = [](bool wraps, double &length, double &from, double &to, double reach) {
        if (wraps) {
            to = 2 * length;
            from = -to;
            return;
        }
        const double room_to_grow = reach + (to - from) / 8;
        from -= room_to_grow;
        to += room_to_grow;
        length = to - from + 3 * reach;
    };
    fit(periodic.x, m_torus.lx, low.x, high.x, r_max * m_torus.slant());
    fit(periodic.y, m_torus.ly, low.y, high.y, r_max);
    if (periodic.x && !periodic.y) {
        // The caller still wraps x by the tilted box.
        high.x += std::abs(box.xy) * std::max(-low.y, high.y);
        low.x = -high.x;
    }
    m_low = low;
    m_high = high;
    const double height = std::max({-low.y, high.y, m_torus.ly});
    m_extent = std::max({-low.x, high.x, m_torus.lx, height}) + std::abs(m_torus.xy) * height;
    if (!(m_extent < 1e12 * r_max && m_extent < 1e60 && m_extent > 1e-60))
        refuse("coordinates as large as ", m_extent, " cannot resolve cells with r_max = ", r_max,
               " in double precision.");

    for (int i = 0; i < points.size; ++i)
        if (!holds(points.position[i]))
            refuse("the run blew up: ", particle_name(points.id[i]),
                   " is far outside the box, at (", points.position[i].x, ", ",
                   points.position[i].y, ").");
}

} // namespace avm
