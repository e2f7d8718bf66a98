#pragma once

#include "outline.h"

namespace avm {

/// The covariance of a cell's points: its second moment about the centroid, over its area.
AVM_INLINE Tensor2 shape_tensor(Outline outline, double r_max) {
    double area = 0;
    Vec2 first{};
    Tensor2 second{};
    const auto add_sector = [&](Arc arc) {
        const Vec2 u = arc.direction(0), v = arc.direction(1);
        const double r2 = r_max * r_max, skew = v.x * v.y - u.x * u.y;
        area += r2 * arc.angle / 2;
        first += (r2 * r_max / 3) * perp(u - v);
        second.xx += r2 * r2 / 8 * (arc.angle + skew);
        second.xy += r2 * r2 / 8 * (v.y * v.y - u.y * u.y);
        second.yy += r2 * r2 / 8 * (arc.angle - skew);
    };
    if (outline.size == 0)
        add_sector(full_circle());
    for (int k = 0; k < outline.size; ++k) {
        const Side &side = outline[k];
        const Vec2 p = junction_point(side.d, side.start), q = junction_point(side.d, side.end);
        const double wedge = wedge_area(side.d, side.end - side.start);
        area += wedge;
        first += (wedge / 3) * (p + q);
        second.xx += wedge / 6 * (p.x * p.x + p.x * q.x + q.x * q.x);
        second.xy += wedge / 6 * (p.x * p.y + (p.x * q.y + q.x * p.y) / 2 + q.x * q.y);
        second.yy += wedge / 6 * (p.y * p.y + p.y * q.y + q.y * q.y);
        if (side.end_cut)
            add_sector(arc_after(outline, k));
    }
    const Vec2 centroid = (1 / area) * first;
    return {second.xx / area - centroid.x * centroid.x, second.xy / area - centroid.x * centroid.y,
            second.yy / area - centroid.y * centroid.y};
}

/// Points at twice the long axis's angle. Its length is 0 for a round cell and 1 for a line.
AVM_INLINE Vec2 elongation(Tensor2 shape) {
    return (1 / (shape.xx + shape.yy)) * Vec2{shape.xx - shape.yy, 2 * shape.xy};
}

} // namespace avm
