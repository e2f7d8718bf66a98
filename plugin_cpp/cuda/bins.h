#pragma once

#include "atomics.h"
#include "core/box.h"

namespace avm::cuda {

/// Finds the points near a place. The bins are hashed, so empty space costs nothing.
struct Bins {
    using Bin = Vector2<int>;

    Box box;
    Periodic periodic;
    /// Across the box. Each bin is wider than 2 r_max, unless there is only one.
    Bin count;
    /// A linked list of points for each of `mask + 1` buckets, ended by -1.
    int *head, *next;
    unsigned mask;
    /// By point, and not wrapped into the box.
    Bin *home;

    AVM_INLINE Bin bin_at(Vec2 position) const {
        const Vec2 r = box.untilted(position);
        return {int(::floor((r.x / box.lx + 0.5) * count.x)),
                int(::floor((r.y / box.ly + 0.5) * count.y))};
    }

    AVM_INLINE Bin wrapped(Bin bin) const {
        return {periodic.x ? (bin.x % count.x + count.x) % count.x : bin.x,
                periodic.y ? (bin.y % count.y + count.y) % count.y : bin.y};
    }

    AVM_INLINE int &bucket(Bin bin) const {
        return head[(unsigned(bin.x) + 0x9E3779B1u * unsigned(bin.y)) & mask];
    }

    AVM_INLINE void add(int i, Vec2 position) const {
        home[i] = bin_at(position);
        next[i] = exchange(&bucket(wrapped(home[i])), i);
    }

    /// Call `visit(j, shift)` for each image of a point within `span` bins, in no fixed order.
    template <class Visit>
    AVM_INLINE void for_each_near(Vec2 position, int span, Visit visit) const {
        const Bin centre = bin_at(position);
        for (int y = centre.y - span; y <= centre.y + span; ++y)
            for (int x = centre.x - span; x <= centre.x + span; ++x) {
                const Bin bin = wrapped({x, y});
                for (int j = bucket(bin); j >= 0; j = next[j])
                    if (wrapped(home[j]) == bin)
                        visit(j, Shift{std::int16_t((x - home[j].x) / count.x),
                                       std::int16_t((y - home[j].y) / count.y)});
            }
    }

    AVM_INLINE Shift nearest_shift(Vec2 d) const {
        const Vec2 periods = box.periods(d);
        return {std::int16_t(periodic.x ? -periods.x : 0),
                std::int16_t(periodic.y ? -periods.y : 0)};
    }
};

} // namespace avm::cuda
