// The widest vector of doubles that the current compiler flags allow.
#pragma once

#include "core/box.h"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace avm {

#if defined(__AVX512F__)
constexpr int pack_width = 8;
#elif defined(__AVX2__)
constexpr int pack_width = 4;
#else
constexpr int pack_width = 2;
#endif

typedef double Pack __attribute__((vector_size(8 * pack_width)));
typedef std::uint64_t BitsPack __attribute__((vector_size(8 * pack_width)));
typedef std::int64_t MaskPack __attribute__((vector_size(8 * pack_width)));
typedef std::int32_t IntPack __attribute__((vector_size(4 * pack_width)));
/// A Vec2 in one register.
typedef double Couple __attribute__((vector_size(16)));

template <class Vector> AVM_INLINE Vector load(const void *first) {
    Vector vector;
    memcpy(&vector, first, sizeof vector);
    return vector;
}

template <class Vector> AVM_INLINE void store(void *first, Vector vector) {
    memcpy(first, &vector, sizeof vector);
}

template <> struct Math<Pack> {
    using Bits = BitsPack;

    static AVM_INLINE Pack sqrt(Pack x) {
#if defined(__AVX512F__)
        return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(__AVX2__)
        return _mm256_sqrt_pd(x);
#else
        return Pack{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
    }

    static AVM_INLINE Pack atan2(Pack y, Pack x) {
        double angle[pack_width];
        for (int lane = 0; lane < pack_width; ++lane)
            angle[lane] = ::atan2(y[lane], x[lane]);
        return load<Pack>(angle);
    }

    static AVM_INLINE Bits multiply_low_words(Bits a, std::uint32_t b) {
        const Bits factor = Bits{} + b;
#if defined(__AVX512F__)
        return Bits(_mm512_maskz_mul_epu32(0xff, __m512i(a), __m512i(factor)));
#elif defined(__AVX2__)
        return Bits(_mm256_mul_epu32(__m256i(a), __m256i(factor)));
#elif defined(__SSE2__)
        return Bits(_mm_mul_epu32(__m128i(a), __m128i(factor)));
#else
        return (a & 0xffffffffu) * factor;
#endif
    }

    static AVM_INLINE Pack from_ints(IntPack values) {
#if defined(__AVX512F__)
        return _mm512_maskz_cvtepi32_pd(0xff, __m256i(values));
#elif defined(__AVX2__)
        return _mm256_cvtepi32_pd(__m128i(values));
#else
        return __builtin_convertvector(values, Pack);
#endif
    }

    /// One bit for each.
    static AVM_INLINE unsigned lanes_where(MaskPack holds) {
#if defined(__AVX512F__)
        return _mm512_movepi64_mask(__m512i(holds));
#elif defined(__AVX2__)
        return unsigned(_mm256_movemask_pd(Pack(holds)));
#else
        return unsigned(holds[0] & 1) | unsigned(holds[1] & 2);
#endif
    }

    static AVM_INLINE bool any(MaskPack holds) { return lanes_where(holds); }

    /// `values[index[lane]]`. Whole pairs are loaded and then transposed, which beats the gather
    /// instructions on most processors.
    static AVM_INLINE Vector2<Pack> gather(const Vec2 *values, const std::int32_t *index) {
        return gather([=](int lane)
                          AVM_LAMBDA { return load<Couple>(values + std::uint32_t(index[lane])); });
    }

    /// `couple_of(lane)` for each lane.
    template <class CoupleOf> static AVM_INLINE Vector2<Pack> gather(CoupleOf couple_of) {
#if defined(__AVX2__)
        const auto two = [&](int low, int high) AVM_LAMBDA {
            return _mm256_set_m128d(couple_of(high), couple_of(low));
        };
#endif
#if defined(__AVX512F__)
        const auto four = [&](int lane) AVM_LAMBDA {
            return _mm512_maskz_insertf64x4(0xff, _mm512_castpd256_pd512(two(lane, lane + 2)),
                                            two(lane + 4, lane + 6), 1);
        };
        const __m512d even = four(0), odd = four(1);
        return {_mm512_maskz_unpacklo_pd(0xff, even, odd),
                _mm512_maskz_unpackhi_pd(0xff, even, odd)};
#elif defined(__AVX2__)
        const __m256d even = two(0, 2), odd = two(1, 3);
        return {_mm256_unpacklo_pd(even, odd), _mm256_unpackhi_pd(even, odd)};
#else
        const Couple first = couple_of(0), second = couple_of(1);
        return {Pack{first[0], second[0]}, Pack { first[1], second[1] }};
#endif
    }

    static AVM_INLINE Vector2<Pack> load_pairs(const Vec2 *values) {
#if defined(__AVX512F__)
        const Pack low = load<Pack>(values), high = load<Pack>(values + 4);
        return {_mm512_permutex2var_pd(low, __m512i{0, 2, 4, 6, 8, 10, 12, 14}, high),
                _mm512_permutex2var_pd(low, __m512i{1, 3, 5, 7, 9, 11, 13, 15}, high)};
#else
        constexpr std::int32_t in_order[4] = {0, 1, 2, 3};
        return gather(values, in_order);
#endif
    }

    static AVM_INLINE void store_pairs(Vec2 *values, Vector2<Pack> pairs) {
#if defined(__AVX512F__)
        store(values, _mm512_permutex2var_pd(pairs.x, __m512i{0, 8, 1, 9, 2, 10, 3, 11}, pairs.y));
        store(values + 4,
              _mm512_permutex2var_pd(pairs.x, __m512i{4, 12, 5, 13, 6, 14, 7, 15}, pairs.y));
#elif defined(__AVX2__)
        const __m256d even = _mm256_unpacklo_pd(pairs.x, pairs.y),
                      odd = _mm256_unpackhi_pd(pairs.x, pairs.y);
        _mm256_storeu2_m128d(&values[2].x, &values[0].x, even);
        _mm256_storeu2_m128d(&values[3].x, &values[1].x, odd);
#else
        for (int lane = 0; lane < pack_width; ++lane)
            values[lane] = {pairs.x[lane], pairs.y[lane]};
#endif
    }
};

using Packs = Math<Pack>;

} // namespace avm
