// A file of its own, since it is compiled to take 0 x for 0, and so must meet no NaN.
#include "side_derivatives.h"

#include "core/physics/outline_force.h"

namespace avm {
namespace {

AVM_INLINE SideDerivatives of_side(const VertexField &field, int slot, const Side &side,
                                   Vec2 before, Vec2 after, bool is_cut, Vec2 load) {
    const auto variable = [](Vec2 d, int first) AVM_LAMBDA {
        return Vector2<Jet<6>>{Jet<6>::variable(d.x, first), Jet<6>::variable(d.y, first + 1)};
    };
    ShapeSum<Jet<6>> shape(is_cut, field.r_max);
    const Jet<6> direct = side_energy(field, slot, side, variable(before, 0), variable(side.d, 2),
                                      variable(after, 4), shape);
    const auto [area, perimeter] = shape.area_and_perimeter();
    SideDerivatives result{direct + load.x * area + load.y * perimeter, {}, {}};
    AVM_UNROLL for (int i = 0; i < 6; ++i) {
        result.area[i] = area.slope[i];
        result.perimeter[i] = perimeter.slope[i];
    }
    return result;
}

} // namespace

SideDerivatives differentiate_side(const VertexField &field, int slot, Outline outline, int k,
                                   Vec2 load) {
    Side side = outline[k];
    const Vec2 before = outline.before(k).d, after = outline.after(k).d;
    if (has_arc(outline))
        return of_side(field, slot, side, before, after, true, load);
    // So they are, but the compiler must see it.
    side.start_cut = side.end_cut = false;
    return of_side(field, slot, side, before, after, false, load);
}

} // namespace avm
