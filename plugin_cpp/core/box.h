#pragma once

#include "core/math/vector2.h"

namespace avm {

/// A whole number of box vectors.
using Shift = Vector2<std::int16_t>;
using Image = Vector2<std::int32_t>;

/// HOOMD's 2D box: centred on the origin and spanned by (lx, 0) and (xy * ly, ly).
struct Box {
    double lx = 0, ly = 0, xy = 0;

    template <class Real> AVM_INLINE Vector2<Real> translation(Real along_x, Real along_y) const {
        return {along_x * lx + along_y * (xy * ly), along_y * ly};
    }
    AVM_INLINE Vec2 translation(Shift s) const { return translation<double>(s.x, s.y); }

    /// The position with the tilt undone: inside the box, |x| <= lx / 2 and |y| <= ly / 2.
    AVM_INLINE Vec2 untilted(Vec2 r) const { return {r.x - xy * r.y, r.y}; }

    /// Whether a position is so far inside that no way of rounding would wrap it.
    AVM_INLINE bool holds_safely(Vec2 r) const {
        return (::fabs(untilted(r).x) < 0.499999 * lx) & (::fabs(r.y) < 0.499999 * ly);
    }

    /// The number of box vectors nearest to `d`.
    AVM_INLINE Vec2 periods(Vec2 d) const { return {::rint(untilted(d).x / lx), ::rint(d.y / ly)}; }
    AVM_INLINE Vec2 minimum_image(Vec2 d) const {
        const Vec2 n = periods(d);
        return d - translation(n.x, n.y);
    }

    /// By how much `lx` exceeds the distance between the two tilted faces.
    AVM_INLINE double slant() const { return ::sqrt(1 + xy * xy); }

    /// Bring back a position that is less than one box outside, rounding as HOOMD does.
    AVM_INLINE void wrap(Vec2 &r, Image &image) const {
        const int over_x = (r.x >= lx / 2 + xy * r.y) - (r.x < -lx / 2 + xy * r.y);
        const int over_y = (r.y >= ly / 2) - (r.y < -ly / 2);
        if (over_x || over_y) {
            r = {r.x - over_x * lx - over_y * ly * xy, r.y - over_y * ly};
            image += Image{over_x, over_y};
        }
    }

    AVM_INLINE Vec2 wrapped(Vec2 r) const {
        Image unused{};
        wrap(r, unused);
        return r;
    }

    /// Whether even the nearest image of `d` is longer than `limit`.
    AVM_INLINE bool is_beyond(Vec2 d, double limit) const {
        return dot(d, d) > limit * limit && norm(minimum_image(d)) > limit;
    }

    AVM_INLINE bool operator==(const Box &b) const {
        return lx == b.lx && ly == b.ly && xy == b.xy;
    }
};

/// Whether each of the two box directions wraps around.
using Periodic = Vector2<bool>;

} // namespace avm
