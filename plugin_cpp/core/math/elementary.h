// A logarithm, sine and cosine from +, * and / alone. Unlike libm's they vectorise and give the
// same bits on every processor, so a seed means one trajectory.
#pragma once

#include "vector2.h"

namespace avm {

template <class Real> AVM_INLINE Real polynomial(Real, double last) { return splat<Real>(last); }

/// Coefficients in rising order.
template <class Real, class... Rest> AVM_INLINE Real polynomial(Real x, double c, Rest... rest) {
    return c + x * polynomial(x, rest...);
}

/// For positive, normal x.
template <class Real> AVM_INLINE Real logarithm(Real x) {
    using Bits = typename Math<Real>::Bits;
    constexpr std::uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    constexpr std::uint64_t two_to_52 = 0x4330000000000000, mantissa = 0x000fffffffffffff;
    // Split x into 2^exponent * m, with m between sqrt(1/2) and sqrt(2).
    const Bits biased = bit_cast<Bits>(x) + (one - root_half);
    const Real exponent = bit_cast<Real>((biased >> 52) | two_to_52) - (0x1p52 + 1023);
    const Real m = bit_cast<Real>((biased & mantissa) + root_half);
    const Real s = (m - 1.0) / (m + 1.0);
    const Real atanh_over_s = polynomial(s * s, 1., 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11,
                                         1. / 13, 1. / 15, 1. / 17, 1. / 19);
    return exponent * 0.6931471805599453 + 2.0 * s * atanh_over_s;
}

/// (cos, sin) of an angle given in whole turns.
template <class Real> AVM_INLINE Vector2<Real> unit_vector(Real turns) {
    using Bits = typename Math<Real>::Bits;
    // Adding this rounds to an integer and leaves it in the low bits.
    constexpr double rounder = 0x1.8p52;
    const Real quarters = 4.0 * turns + rounder;
    const Real r = (4.0 * turns - (quarters - rounder)) * (pi / 2);
    const Real sine = r * polynomial(r * r, 1., -1. / 6, 1. / 120, -1. / 5040, 1. / 362880,
                                     -1. / 39916800, 1. / 6227020800, -1. / 1307674368000);
    const Real cosine =
        polynomial(r * r, 1., -1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800,
                   1. / 479001600, -1. / 87178291200, 1. / 20922789888000);
    const Bits quadrant = bit_cast<Bits>(quarters);
    const auto even = (quadrant & 1) == 0;
    const Bits sign = (quadrant & 2) << 62;
    return {bit_cast<Real>(bit_cast<Bits>(even ? cosine : -sine) ^ sign),
            bit_cast<Real>(bit_cast<Bits>(even ? sine : cosine) ^ sign)};
}

} // namespace avm
