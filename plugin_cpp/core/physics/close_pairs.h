// Two centres that come very close.
//
// Their junction turns with the line between them, so a torque on it is a force across that line
// which grows as 1 / distance, with a stiffness that grows as its square. No fixed step can follow
// that. The torque is therefore weakened to the stiffness that one step can follow, as an implicit
// step would do. The pair turns to the same angle, over a few steps instead of within one.
#pragma once

#include "core/shapes/outline.h"
#include "vertex_energy.h"

namespace avm {

/// The energy's slope by the angle of a junction about the pair's midpoint, and an estimate of its
/// curvature that errs on the large side. Both are to leading order in the pair's distance.
struct Twist {
    double slope, curvature;
};

AVM_INLINE Twist twist_of(const VertexField &field, int slot, Outline outline, int k) {
    const Side &side = outline[k];
    const int other = side.neighbor;
    const auto arc_tension = [&](int i) { return field.load[i].y + field.arc_excess(i); };
    const auto adhesion = [&](int i, int j) {
        return field.adhesions_between(i, j).x + field.adhesions_between(i, j).y;
    };
    const double tension = arc_tension(slot) + arc_tension(other) + adhesion(slot, other),
                 pressure = field.load[slot].x - field.load[other].x;

    Twist twist{};
    // The slopes of the cell's area, of the junction's length, and of the sides that it gives away.
    double area = 0, length = 0, ceded = 0;
    const auto add_end = [&](double sign, double t, bool is_cut, const Side &beyond) {
        const double arm = sign * t * side.distance;
        double tangent = 0, secant = 1, contrast = arc_tension(other) - arc_tension(slot);
        if (!is_cut) {
            // The end slides along the border with the third particle.
            const Vec2 third = beyond.d - 0.5 * side.d;
            tangent = dot(side.d, third) / cross(side.d, third);
            secant = ::sqrt(1 + tangent * tangent);
            contrast += adhesion(other, beyond.neighbor) - adhesion(slot, beyond.neighbor);
        }
        area -= sign * 0.5 * arm * arm;
        length += arm * tangent;
        ceded += sign * arm * secant;
        twist.slope += arm * (tension * tangent + sign * contrast * secant);
        twist.curvature += ::fabs(arm) * secant * secant *
                           (::fabs(tension) + ::fabs(contrast) + ::fabs(pressure * arm));
    };
    add_end(-1, side.start, side.start_cut, outline.before(k));
    add_end(1, side.end, side.end_cut, outline.after(k));

    const Elasticity &a = field.by_type[field.type[slot]].elasticity,
                     &b = field.by_type[field.type[other]].elasticity;
    twist.slope += pressure * area;
    twist.curvature += (a.K + b.K) * area * area + a.Gamma * (length - ceded) * (length - ceded) +
                       b.Gamma * (length + ceded) * (length + ceded);
    return twist;
}

/// What to add to a particle's exact force. Its close neighbours get the opposite.
AVM_INLINE Vec2 close_pair_relief(const VertexField &field, int slot, Outline outline) {
    const double range2 = field.close.range * field.close.range;
    Vec2 relief{};
    for (int k = 0; field.close.compliance > 0 && k < outline.size; ++k) {
        const double distance2 = dot(outline[k].d, outline[k].d);
        if (distance2 >= range2)
            continue;
        const Twist twist = twist_of(field, slot, outline, k);
        const double onset2 = lesser(2 * field.close.compliance * twist.curvature, range2);
        if (distance2 < onset2)
            relief += (twist.slope * (1 / onset2 - 1 / distance2)) * perp(outline[k].d);
    }
    return relief;
}

} // namespace avm
