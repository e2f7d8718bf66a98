#pragma once

#include "core/mesh/predicates.h"
#include "core/shapes/outline.h"

namespace avm::cuda {

/// One point's Delaunay neighbours, found by clipping its cell with each candidate in turn. The
/// predicates are those of the CPU's triangulation, so the order of the candidates is immaterial
/// and neighbouring cells settle a tie alike.
class Star {
  public:
    /// Starts from four sentinels, too far away for their junctions to reach the disk.
    AVM_INLINE Star(Side *storage, int capacity, const Id *id, int centre, const Grid &grid,
                    double r_max)
        : ring{storage, 0}, m_capacity(capacity), m_id(id), m_centre(centre) {
        for (Vec2 d{2 * r_max, 1.5 * r_max}; ring.size < 4; d = perp(d), ++ring.size)
            ring[ring.size] = spoke(-1 - ring.size, d, grid.round(d));
    }

    /// Counterclockwise, with `d` and `neighbor` as `cut_by_disk` takes them.
    Span<Side> ring;

    /// Returns false if there is no room. `exact` is `d` on the grid.
    AVM_INLINE bool clip(int neighbor, Vec2 d, GridVector exact) {
        // The corners whose circles hold the candidate are consecutive.
        const bool last = conflicts(ring.size - 1, neighbor, exact);
        int first = 0, run = 0;
        bool before = last;
        for (int k = 0; k < ring.size; ++k) {
            const bool here = k == ring.size - 1 ? last : conflicts(k, neighbor, exact);
            first = here && !before ? k : first;
            run += here;
            before = here;
        }
        if (run == 0)
            return true;
        if (run == 1 && ring.size == m_capacity)
            return false;

        // The neighbours between those corners go, and the candidate takes their place.
        int kept = 0, place = 0;
        for (int k = 0; k < ring.size; ++k) {
            const int past_first = (k - first + ring.size) % ring.size;
            if (past_first == 0 || past_first >= run)
                ring[kept++] = ring[k];
            place = past_first == 0 ? kept : place;
        }
        for (int k = kept; k > place; --k)
            ring[k] = ring[k - 1];
        ring[place] = spoke(neighbor, d, exact);
        ring.size = kept + 1;
        return true;
    }

  private:
    /// Until the disk cuts it, a side has no ends, and keeps its grid vector in their place.
    static AVM_INLINE Side spoke(int neighbor, Vec2 d, GridVector exact) {
        return {d, 0, bit_cast<double>(exact.x), bit_cast<double>(exact.y), neighbor, false, false};
    }
    static AVM_INLINE GridVector on_grid(const Side &side) {
        return {bit_cast<std::int64_t>(side.start), bit_cast<std::int64_t>(side.end)};
    }

    AVM_INLINE Id id(int point) const { return point < 0 ? INT64_MAX + point : m_id[point]; }

    AVM_INLINE bool conflicts(int k, int candidate, GridVector exact) const {
        const Side &a = ring[k], &b = ring.after(k);
        const Id ids[4] = {id(m_centre), id(a.neighbor), id(b.neighbor), id(candidate)};
        return must_flip(on_grid(a), on_grid(b), exact, ids);
    }

    int m_capacity;
    const Id *m_id;
    int m_centre;
};

} // namespace avm::cuda
