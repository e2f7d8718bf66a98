// Building, testing and repairing the cells. A kernel is a struct that is called with each index.
//
// A closed cell keeps its neighbours while they still bound a convex polygon and each of them
// agrees about the vertices that they share. Polygons that fit together so are the Voronoi cells,
// whatever happened to the points or their order. Every other cell is clipped afresh.
#pragma once

#include "bins.h"
#include "core/guards.h"
#include "star.h"

namespace avm::cuda {

/// What kernels see of the tessellation. All is by the driver's index.
struct Cells {
    Vec2 *position;
    int *type;
    const Id *id;
    /// A row of `capacity` for each point.
    Side *sides;
    int *side_count;
    int capacity;
    EdgeTypes edge;
    double r_max;

    AVM_INLINE Span<Side> ring(int i) const {
        return {sides + std::size_t(i) * capacity, side_count[i]};
    }
    AVM_INLINE Outline outline(int i) const { return {ring(i).first, side_count[i]}; }
    AVM_INLINE RimTest is_rim() const { return {type, edge}; }

    /// Rounded as the CPU rounds it.
    AVM_INLINE Vec2 separation(int i, int j, Shift shift, const Box &box) const {
        return (position[j] + box.translation(shift)) - position[i];
    }
};

enum CellState : int { kept, stale, clipped };

/// Copies the points, and looks for what ends a run.
struct LoadPoints {
    Points points;
    Cells cells;
    /// How many points there were.
    int before;
    Box box;
    OpenEdges edges;
    Flags *flags;

    AVM_INLINE void operator()(int i) const {
        const Vec2 r = points.position[i], upright = box.untilted(r);
        if (!(::fabs(upright.x) <= 2 * box.lx && ::fabs(upright.y) <= 2 * box.ly) ||
            (i < points.owned && edges.reached_axis(r)))
            raise_flag(flags->fault);
        if (i >= before)
            cells.side_count[i] = 0;
        else if (r == cells.position[i] && points.type[i] == cells.type[i])
            return;
        cells.position[i] = r;
        cells.type[i] = points.type[i];
        raise_flag(flags->moved);
    }
};

struct BinPoints {
    Cells cells;
    Bins bins;

    AVM_INLINE void operator()(int i) const { bins.add(i, cells.position[i]); }
};

/// Moves each cell's sides with its neighbours, and finds whether they still close it.
struct TestCells {
    Cells cells;
    Bins bins;
    /// No neighbour from this index on can be kept.
    int trusted;
    int *state;

    AVM_INLINE bool still_closes(int i) const {
        Span<Side> ring = cells.ring(i);
        const int size = ring.size;
        for (Side &side : ring) {
            if (side.neighbor >= trusted || side.end_cut)
                return false;
            const Shift shift =
                bins.nearest_shift(cells.position[side.neighbor] - cells.position[i]);
            side.d = cells.separation(i, side.neighbor, shift, bins.box);
        }
        int turns = 0;
        for (int k = 0; k < size; ++k)
            turns += ring[k].d.y < 0 && ring.after(k).d.y >= 0;
        if (turns != 1 || !cut_by_disk(ring, cells.r_max) || ring.size < size ||
            has_arc(cells.outline(i)))
            return false;
        start_at_lowest_id(ring, cells.id);
        return true;
    }

    AVM_INLINE void operator()(int i) const { state[i] = still_closes(i) ? kept : stale; }
};

struct ClipCells {
    Cells cells;
    Bins bins;
    Grid grid;
    /// Points closer than this coincide.
    double resolution;
    int *state, *doubted;
    Flags *flags;

    AVM_INLINE void operator()(int i) const {
        if (state[i] != stale && !doubted[i])
            return;
        state[i] = clipped;
        doubted[i] = false;
        Star star(cells.ring(i).first, cells.capacity, cells.id, i, grid, cells.r_max);
        const double reach2 = 4.000001 * cells.r_max * cells.r_max;
        bool fits = true;
        bins.for_each_near(cells.position[i], 1, [&](int j, Shift shift) {
            const Vec2 d = cells.separation(i, j, shift, bins.box);
            if (j == i || !fits || dot(d, d) > reach2)
                return;
            if (dot(d, d) <= resolution * resolution)
                raise_flag(flags->fault);
            else
                fits =
                    star.clip(j, d, grid.separation(cells.position[i], cells.position[j], shift));
        });
        if (!fits) {
            raise_flag(flags->overflow);
            star.ring.size = 0;
        }
        cut_by_disk(star.ring, cells.r_max);
        start_at_lowest_id(star.ring, cells.id);
        cells.side_count[i] = star.ring.size;
    }
};

/// Doubts each kept cell that disagrees with a neighbour.
struct CompareCells {
    Cells cells;
    const int *state;
    int *doubted;
    Flags *flags;

    /// Whether the neighbour beyond side `k` has that side too, with the same vertex at its end.
    AVM_INLINE bool agrees(int i, Outline own, int k) const {
        const Outline other = cells.outline(own[k].neighbor);
        for (int m = 0; m < other.size; ++m)
            if (other[m].neighbor == i)
                return !own[k].end_cut && !other[m].start_cut &&
                       other.before(m).neighbor == own.after(k).neighbor;
        return false;
    }

    AVM_INLINE void doubt(int i) const {
        if (state[i] != kept)
            return;
        raise_flag(doubted[i]);
        raise_flag(flags->unsettled);
    }

    AVM_INLINE void operator()(int i) const {
        const Outline own = cells.outline(i);
        for (int k = 0; k < own.size; ++k) {
            if (agrees(i, own, k))
                continue;
            doubt(i);
            doubt(own[k].neighbor);
        }
    }
};

} // namespace avm::cuda
