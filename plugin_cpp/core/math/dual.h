// Forward differentiation by the three components of strain, so that the virial needs no formulas
// beyond those of the energy.
#pragma once

#include "vector2.h"

namespace avm {

struct Dual {
    double value;
    Tensor2 slope;

    AVM_INLINE Dual(double constant = 0, Tensor2 derivative = {})
        : value(constant), slope(derivative) {}

    /// f(a, b), given its value and its two partial derivatives.
    static AVM_INLINE Dual chain(double f, double by_a, Dual a, double by_b = 0, Dual b = {}) {
        return {f,
                {by_a * a.slope.xx + by_b * b.slope.xx, by_a * a.slope.xy + by_b * b.slope.xy,
                 by_a * a.slope.yy + by_b * b.slope.yy}};
    }
};

AVM_INLINE Dual operator+(Dual a, Dual b) { return Dual::chain(a.value + b.value, 1, a, 1, b); }
AVM_INLINE Dual operator-(Dual a, Dual b) { return Dual::chain(a.value - b.value, 1, a, -1, b); }
AVM_INLINE Dual operator-(Dual a) { return Dual::chain(-a.value, -1, a); }
AVM_INLINE Dual operator*(Dual a, Dual b) {
    return Dual::chain(a.value * b.value, b.value, a, a.value, b);
}
AVM_INLINE Dual operator/(Dual a, Dual b) {
    const double ratio = a.value / b.value;
    return Dual::chain(ratio, 1 / b.value, a, -ratio / b.value, b);
}
AVM_INLINE bool operator>(Dual a, Dual b) { return a.value > b.value; }

template <> struct Math<Dual> {
    static AVM_INLINE bool any(bool holds) { return holds; }
    static AVM_INLINE Dual sqrt(Dual x) {
        const double root = ::sqrt(x.value);
        return Dual::chain(root, 0.5 / root, x);
    }
    static AVM_INLINE Dual atan2(Dual y, Dual x) {
        const double r2 = x.value * x.value + y.value * y.value;
        return Dual::chain(::atan2(y.value, x.value), x.value / r2, y, -y.value / r2, x);
    }
};

/// The separation `d` as a function of a symmetric strain, at zero strain.
AVM_INLINE Vector2<Dual> strained(Vec2 d) {
    return {{d.x, {d.x, 0.5 * d.y, 0}}, {d.y, {0, 0.5 * d.x, d.y}}};
}

AVM_INLINE Tensor2 virial_of(Dual energy) { return (-energy).slope; }

} // namespace avm
