// What lets one formula serve a double, a SIMD pack, a dual number and a GPU thread.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

// Forced inlining also keeps the linker from handing baseline code a copy built for AVX-512.
#ifdef __CUDACC__
#define AVM_INLINE __host__ __device__ __forceinline__
#else
#define AVM_INLINE inline __attribute__((always_inline))
#endif
#define AVM_LAMBDA __attribute__((always_inline))

namespace avm {

constexpr double pi = 3.14159265358979323846;

/// Cells count up from 0 and rim particles down from -1.
using Id = std::int64_t;
constexpr Id no_parent = -1;

/// The operations that have no operator. Specialised for each number type.
template <class Real> struct Math;

template <> struct Math<double> {
    using Bits = std::uint64_t;
    static AVM_INLINE double sqrt(double x) { return ::sqrt(x); }
    static AVM_INLINE double atan2(double y, double x) { return ::atan2(y, x); }
    static AVM_INLINE bool any(bool holds) { return holds; }
    static AVM_INLINE Bits multiply_low_words(Bits a, std::uint32_t b) {
        return (a & 0xffffffffu) * b;
    }
};

template <class Real> AVM_INLINE Real square_root(Real x) { return Math<Real>::sqrt(x); }
template <class Real> AVM_INLINE Real splat(double x) { return x - Real{}; }
template <class Real> AVM_INLINE Real lesser(Real a, Real b) { return b < a ? b : a; }
template <class Real> AVM_INLINE Real greater(Real a, Real b) { return b > a ? b : a; }

template <class To, class From> AVM_INLINE To bit_cast(From from) {
    static_assert(sizeof(To) == sizeof(From));
    To to;
    memcpy(&to, &from, sizeof to);
    return to;
}

} // namespace avm
