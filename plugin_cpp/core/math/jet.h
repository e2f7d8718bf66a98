// Forward differentiation to second order, so that the Hessian needs no formulas of its own.
#pragma once

#include "vector2.h"

// Unrolled, the entries that are known to be zero cost nothing.
#define AVM_UNROLL _Pragma("GCC unroll 8")

namespace avm {

/// A function of N variables, with its gradient and its Hessian.
template <int N> struct Jet {
    double value;
    double slope[N] = {};
    /// The lower triangle only.
    double curvature[N][N] = {};

    AVM_INLINE Jet(double constant = 0) : value(constant) {}

    static AVM_INLINE Jet variable(double value, int which) {
        Jet x(value);
        x.slope[which] = 1;
        return x;
    }

    /// f of this, given f and its two derivatives.
    AVM_INLINE Jet through(double f, double first, double second = 0) const {
        Jet result(f);
        AVM_UNROLL for (int i = 0; i < N; ++i) {
            result.slope[i] = first * slope[i];
            AVM_UNROLL for (int j = 0; j <= i; ++j) result.curvature[i][j] =
                first * curvature[i][j] + second * (slope[i] * slope[j]);
        }
        return result;
    }

    AVM_INLINE Jet inverse() const {
        const double r = 1 / value;
        return through(r, -r * r, 2 * r * r * r);
    }

    friend AVM_INLINE Jet operator+(Jet a, const Jet &b) {
        a.value += b.value;
        AVM_UNROLL for (int i = 0; i < N; ++i) {
            a.slope[i] += b.slope[i];
            AVM_UNROLL for (int j = 0; j <= i; ++j) a.curvature[i][j] += b.curvature[i][j];
        }
        return a;
    }

    friend AVM_INLINE Jet operator*(const Jet &a, const Jet &b) {
        Jet result(a.value * b.value);
        AVM_UNROLL for (int i = 0; i < N; ++i) {
            result.slope[i] = a.value * b.slope[i] + b.value * a.slope[i];
            AVM_UNROLL for (int j = 0; j <= i; ++j) result.curvature[i][j] =
                a.value * b.curvature[i][j] + b.value * a.curvature[i][j] +
                (a.slope[i] * b.slope[j] + b.slope[i] * a.slope[j]);
        }
        return result;
    }

    friend AVM_INLINE Jet operator*(double s, Jet a) {
        a.value *= s;
        AVM_UNROLL for (int i = 0; i < N; ++i) {
            a.slope[i] *= s;
            AVM_UNROLL for (int j = 0; j <= i; ++j) a.curvature[i][j] *= s;
        }
        return a;
    }

    friend AVM_INLINE Jet operator*(const Jet &a, double s) { return s * a; }
    friend AVM_INLINE Jet operator-(const Jet &a) { return -1.0 * a; }
    friend AVM_INLINE Jet operator-(const Jet &a, const Jet &b) { return a + -b; }
    friend AVM_INLINE Jet operator/(const Jet &a, const Jet &b) { return a * b.inverse(); }
    friend AVM_INLINE Jet operator/(double s, const Jet &b) { return s * b.inverse(); }
    friend AVM_INLINE bool operator>(const Jet &a, const Jet &b) { return a.value > b.value; }
};

template <int N> struct Math<Jet<N>> {
    static AVM_INLINE bool any(bool holds) { return holds; }
    static AVM_INLINE Jet<N> sqrt(const Jet<N> &x) {
        const double root = ::sqrt(x.value);
        return x.through(root, 0.5 / root, -0.25 / (root * x.value));
    }
    static AVM_INLINE Jet<N> atan2(const Jet<N> &y, const Jet<N> &x) {
        // The tangent of the angle from the present direction is 0, where atan has no curvature.
        Jet<N> angle = (x.value * y - y.value * x) / (x.value * x + y.value * y);
        angle.value = ::atan2(y.value, x.value);
        return angle;
    }
};

} // namespace avm
