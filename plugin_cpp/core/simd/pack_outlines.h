// Traced outlines, a lane to each, as the formulas walk them. Only for kernels.cc.
#pragma once

#include "core/shapes/outline.h"
#include "pack.h"

#include <cstddef>

namespace avm {
// Each instruction set has its own.
namespace {

struct Slots {
    int lane[pack_width];
};

struct PackSide {
    Vector2<Pack> d;
    Pack distance, start, end;
    Slots neighbor;
    MaskPack start_cut, end_cut;
};

/// SingleOutline's counterpart. No outline may be empty.
class PackOutlines {
  public:
    using Real = Pack;

    /// Lanes beyond `size` repeat the last particle.
    AVM_INLINE PackOutlines(const SingleOutline *particles, int size) {
        for (int lane = 0; lane < pack_width; ++lane) {
            const SingleOutline &particle = particles[lesser(lane, size - 1)];
            slot.lane[lane] = particle.slot;
            m_first[lane] = particle.outline.first;
            m_size[lane] = particle.outline.size;
            m_length = greater(m_length, particle.outline.size);
            m_is_cut[lane] = -std::int64_t(has_arc(particle.outline));
        }
    }

    /// Sorted by size, outlines come in an order that the processor cannot foresee.
    static AVM_INLINE void prefetch(Span<const SingleOutline> particles, int first) {
        for (int k = first; k < lesser(first + pack_width, particles.size); ++k)
            for (const Side &side : particles[k].outline)
                __builtin_prefetch(&side.end);
    }

    Slots slot;

    AVM_INLINE int length() const { return m_length; }
    AVM_INLINE Pack count() const { return Packs::from_ints(load<IntPack>(m_size)); }
    AVM_INLINE MaskPack is_cut() const { return load<MaskPack>(m_is_cut); }

    AVM_INLINE PackSide side(int k) const {
        PackSide side;
        const Side *of_lane[pack_width];
        for (int lane = 0; lane < pack_width; ++lane) {
            of_lane[lane] = m_first[lane] + (k < m_size[lane] ? k : 0);
            side.neighbor.lane[lane] = of_lane[lane]->neighbor;
        }
        // A Side is three pairs. The last number is the neighbour and the two flags.
        const auto pair_at = [&](std::size_t offset) AVM_LAMBDA {
            return Packs::gather([&](int lane) AVM_LAMBDA {
                return load<Couple>(reinterpret_cast<const char *>(of_lane[lane]) + offset);
            });
        };
        const Vector2<Pack> middle = pair_at(offsetof(Side, distance)),
                            last = pair_at(offsetof(Side, end));
        const auto flag_at = [&](std::size_t offset) AVM_LAMBDA {
            const std::size_t byte = offset - offsetof(Side, neighbor);
            const std::size_t place = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? byte : 7 - byte;
            return (bit_cast<MaskPack>(last.y) & (std::int64_t(1) << 8 * place)) != 0;
        };
        side.d = pair_at(offsetof(Side, d));
        side.distance = middle.x;
        side.start = middle.y;
        side.end = last.x;
        side.start_cut = flag_at(offsetof(Side, start_cut));
        side.end_cut = flag_at(offsetof(Side, end_cut));
        return side;
    }

    template <class Pair, class... Each>
    static AVM_INLINE Vector2<Pack> look_up(Pair pair_of, const Each &...slots) {
        return Packs::gather([&](int lane) AVM_LAMBDA {
            const Vec2 pair = pair_of(slots.lane[lane]...);
            return Couple{pair.x, pair.y};
        });
    }

  private:
    static_assert(sizeof(Side) == 48 && offsetof(Side, start) == 24 &&
                  offsetof(Side, neighbor) == 40);

    const Side *m_first[pack_width];
    std::int32_t m_size[pack_width];
    std::int64_t m_is_cut[pack_width];
    int m_length = 0;
};

} // namespace
} // namespace avm
