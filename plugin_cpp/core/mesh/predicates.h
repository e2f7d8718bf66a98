// Exact geometric tests on integer coordinates below 2^61. Floating point answers when it can.
#pragma once

#include "core/box.h"

namespace avm {

using GridVector = Vector2<std::int64_t>;
__extension__ typedef __int128 Int128;
__extension__ typedef unsigned __int128 Uint128;

/// Integer coordinates as fine as a double at the scale of the box.
class Grid {
  public:
    Grid() = default;
    /// `extent` bounds the coordinates and the box vectors, within a factor of 8.
    Grid(const Box &box, double extent)
        : m_scale(std::ldexp(1.0, 54 - std::ilogb(extent))),
          m_across(round(box.translation(Shift{1, 0}))), m_up(round(box.translation(Shift{0, 1}))) {
    }

    AVM_INLINE GridVector round(Vec2 r) const {
        return {std::int64_t(r.x * m_scale), std::int64_t(r.y * m_scale)};
    }
    AVM_INLINE GridVector separation(Vec2 from, Vec2 to, Shift shift) const {
        return place(to, shift) - round(from);
    }
    AVM_INLINE GridVector place(Vec2 r, Shift shift) const {
        return shift == Shift{} ? round(r) : round(r) + shift.x * m_across + shift.y * m_up;
    }

  private:
    double m_scale = 1;
    GridVector m_across{}, m_up{};
};

AVM_INLINE Int128 exact_cross(GridVector a, GridVector b) {
    return Int128(a.x) * b.y - Int128(a.y) * b.x;
}

/// A sum of products of 128-bit numbers, as 64-bit digits whose carries wait until the end.
class WideSum {
  public:
    AVM_INLINE void add_product(Int128 a, Int128 b) {
        const Int128 a_high = a >> 64, b_high = b >> 64;
        const std::uint64_t a_low = std::uint64_t(a), b_low = std::uint64_t(b);
        const Uint128 low = Uint128(a_low) * b_low;
        m_digit[0] += std::uint64_t(low);
        m_digit[1] += std::uint64_t(low >> 64);
        const Int128 middle = a_high * b_low + b_high * a_low;
        m_digit[1] += std::uint64_t(middle);
        m_digit[2] += (middle >> 64) + a_high * b_high;
    }

    AVM_INLINE int sign() const {
        const Int128 middle = m_digit[1] + (m_digit[0] >> 64);
        const Int128 top = m_digit[2] + (middle >> 64);
        if (top != 0)
            return top > 0 ? 1 : -1;
        return (std::uint64_t(middle) | std::uint64_t(m_digit[0])) != 0;
    }

  private:
    Int128 m_digit[3] = {0, 0, 0};
};

/// -1, 0 or 1 as `d` is inside, on or outside the circle through the origin, `b` and `c`, which
/// run counterclockwise.
AVM_INLINE int side_of_circle(GridVector b, GridVector c, GridVector d) {
    const Vec2 fb{double(b.x), double(b.y)}, fc{double(c.x), double(c.y)};
    const Vec2 fd{double(d.x), double(d.y)};
    const double b2 = dot(fb, fb), c2 = dot(fc, fc), d2 = dot(fd, fd);
    const double estimate = b2 * cross(fc, fd) + c2 * cross(fd, fb) + d2 * cross(fb, fc);
    // The three terms, and so their round-off, are bounded by a multiple of this sum.
    if (::fabs(estimate) > 1e-14 * (b2 * c2 + c2 * d2 + d2 * b2))
        return estimate > 0 ? 1 : -1;
    WideSum sum;
    sum.add_product(exact_cross(b, perp(b)), exact_cross(c, d));
    sum.add_product(exact_cross(c, perp(c)), exact_cross(d, b));
    sum.add_product(exact_cross(d, perp(d)), exact_cross(b, c));
    return sum.sign();
}

/// must_flip for four points on a circle. It is settled as if each had an infinitesimal weight, the
/// larger the lower its id. Periodic images share a weight.
AVM_INLINE bool tie_flips(GridVector b, GridVector c, GridVector d, const Id (&id)[4]) {
    Int128 pull[4] = {0, exact_cross(c, d), exact_cross(d, b), exact_cross(b, c)};
    pull[0] = -(pull[1] + pull[2] + pull[3]);
    int decider = -1;
    bool flip = false;
    for (int i = 0; i < 4; ++i) {
        Int128 total = 0;
        for (int j = 0; j < 4; ++j)
            total += id[j] == id[i] ? pull[j] : 0;
        if (total != 0 && (decider < 0 || id[i] < id[decider])) {
            decider = i;
            flip = total < 0;
        }
    }
    return flip;
}

/// Whether the edge from the origin to `b` must give way to the one between `c`, on its left, and
/// `d`, on its right. `id` names the four points in that order.
AVM_INLINE bool must_flip(GridVector b, GridVector c, GridVector d, const Id (&id)[4]) {
    const int side = side_of_circle(b, c, d);
    return side ? side < 0 : tie_flips(b, c, d, id);
}

} // namespace avm
