// Random numbers as a pure function of (seed, purpose, step, id): a trajectory then depends on
// neither the engine, the rank count nor the order in memory.
#pragma once

#include "elementary.h"

namespace avm {

/// HOOMD leaves stream ids from 200 up to components, and azplugins has the first four.
enum class Stream : std::uint32_t {
    noise = 210,
    polarity,
    division,
    division_axis,
    death,
    rule,
    bridge
};

/// HOOMD's seed has 16 bits. The others tell apart the operations of one class, from 0.
AVM_INLINE std::uint32_t seed_of_instance(std::uint32_t seed, std::uint32_t instance) {
    return seed | instance << 16;
}

struct RandomKey {
    std::uint32_t seed;
    Stream stream;
    std::uint64_t step;
};

/// Philox4x32-10 (Salmon et al. 2011). Word 0 of the counter is the low half of `counter.x`.
template <class Real, class Bits = typename Math<Real>::Bits>
AVM_INLINE Vector2<Bits> philox(Vector2<Bits> counter, std::uint32_t key0, std::uint32_t key1) {
    // Each word sits in the low half of 64 bits. The high half is ignored until the end.
    Bits w0 = counter.x, w1 = counter.x >> 32, w2 = counter.y, w3 = counter.y >> 32;
    for (int round = 0; round < 10; ++round) {
        const Bits p0 = Math<Real>::multiply_low_words(w0, 0xD2511F53u);
        const Bits p1 = Math<Real>::multiply_low_words(w2, 0xCD9E8D57u);
        w0 = (p1 >> 32) ^ w1 ^ std::uint64_t(key0);
        w2 = (p0 >> 32) ^ w3 ^ std::uint64_t(key1);
        w1 = p1;
        w3 = p0;
        key0 += 0x9E3779B9u;
        key1 += 0xBB67AE85u;
    }
    return {(w0 & 0xffffffffu) | (w1 << 32), (w2 & 0xffffffffu) | (w3 << 32)};
}

/// Two independent numbers, uniform on [0, 1).
template <class Real, class Bits = typename Math<Real>::Bits>
AVM_INLINE Vector2<Real> uniform_pair(RandomKey key, Bits id) {
    const auto bits =
        philox<Real>(Vector2<Bits>{id, Bits{} + key.step}, key.seed, std::uint32_t(key.stream));
    constexpr std::uint64_t one = 0x3ff0000000000000;
    return {bit_cast<Real>((bits.x >> 12) | one) - 1.0, bit_cast<Real>((bits.y >> 12) | one) - 1.0};
}

/// The squared length of a pair of standard normal numbers, from a uniform one.
template <class Real> AVM_INLINE Real normal_length2(Real uniform) {
    return -2.0 * logarithm(1.0 - uniform);
}

/// Two independent standard normal numbers (Box and Muller).
template <class Real> AVM_INLINE Vector2<Real> normal_pair(Real length2, Real uniform) {
    return square_root(length2) * unit_vector(uniform);
}

AVM_INLINE Vec2 normal_pair(RandomKey key, Id id) {
    const Vec2 u = uniform_pair<double>(key, std::uint64_t(id));
    return normal_pair(normal_length2(u.x), u.y);
}

} // namespace avm
