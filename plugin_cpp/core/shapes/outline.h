// The general case: a cell as the junctions that the disk leaves it, joined by arcs where cut.
#pragma once

#include "core/math/elementary.h"
#include "junction.h"

namespace avm {

template <class T> struct Span {
    T *first;
    int size;

    AVM_INLINE T *begin() const { return first; }
    AVM_INLINE T *end() const { return first + size; }
    AVM_INLINE T &operator[](int k) const { return first[k]; }
    AVM_INLINE T &after(int k) const { return first[k + 1 < size ? k + 1 : 0]; }
    AVM_INLINE T &before(int k) const { return first[k > 0 ? k - 1 : size - 1]; }
};

struct Side {
    Vec2 d;
    double distance, start, end;
    int neighbor;
    /// Whether an arc, rather than a vertex, lies beyond that end.
    bool start_cut, end_cut;

    AVM_INLINE double length() const { return (end - start) * distance; }
    /// The gradient, by the cell's centre, of the area that the junction sweeps outward.
    AVM_INLINE Vec2 swept_area() const {
        return (end - start) * junction_point(d, 0.5 * (start + end));
    }
};

/// Counterclockwise. Empty for a whole disk.
using Outline = Span<const Side>;

/// Turn a ring of Delaunay neighbours, given `d` and `neighbor`, into an outline in place.
/// Returns whether floating point vouches for the ring.
AVM_INLINE bool cut_by_disk(Span<Side> &ring, double r_max) {
    const double r2 = r_max * r_max;
    bool certain = true;
    for (int k = 0; k < ring.size; ++k) {
        Side &a = ring[k], &b = ring.after(k);
        const Corner<double> c = corner(a.d, b.d);
        certain &= orientation_slack(a.d, b.d, c) > 0;
        a.end = c.end_of_a;
        b.start = c.start_of_b;
        a.end_cut = b.start_cut = !holds_vertex(a.d, b.d, c, r2);
    }
    int kept = 0;
    for (Side side : ring) {
        certain &= junction_slack(side.start, side.end) > 0;
        if (side.start_cut && side.end_cut && !spans_disk(side.d, side.start, side.end, r2))
            continue;
        side.distance = norm(side.d);
        if (side.start_cut || side.end_cut) {
            const double crossing = disk_crossing(side.d, r_max);
            side.start = side.start_cut ? ::copysign(crossing, side.start) : side.start;
            side.end = side.end_cut ? ::copysign(crossing, side.end) : side.end;
        }
        ring[kept++] = side;
    }
    ring.size = kept;
    return certain;
}

/// Gives sums over an outline one order, however it was found.
AVM_INLINE void start_at_lowest_id(Span<Side> ring, const Id *id) {
    int first = 0;
    for (int k = 1; k < ring.size; ++k) {
        const Side &a = ring[k], &b = ring[first];
        // Two images of one particle are told apart by where they are.
        if (a.neighbor != b.neighbor ? id[a.neighbor] < id[b.neighbor]
                                     : a.d.x < b.d.x || (a.d.x == b.d.x && a.d.y < b.d.y))
            first = k;
    }
    // std::rotate, which device code lacks.
    for (int to = 0, from = first; to != from;) {
        const Side displaced = ring[to];
        ring[to++] = ring[from];
        ring[from++] = displaced;
        if (from == ring.size)
            from = first;
        else if (to == first)
            first = from;
    }
}

AVM_INLINE bool has_arc(Outline outline) {
    bool cut = outline.size == 0;
    for (const Side &side : outline)
        cut |= side.end_cut;
    return cut;
}

/// Infinite for a whole disk.
AVM_INLINE double nearest_distance(Outline outline) {
    double nearest = INFINITY;
    for (const Side &side : outline)
        nearest = lesser(nearest, side.distance);
    return nearest;
}

/// One outline, as the formulas walk it. Its counterpart for several at once is PackOutlines.
struct SingleOutline {
    using Real = double;

    int slot;
    Outline outline;

    /// The largest number of sides, and that of each outline.
    AVM_INLINE int length() const { return outline.size; }
    AVM_INLINE double count() const { return outline.size; }
    AVM_INLINE bool is_cut() const { return has_arc(outline); }
    /// The first again, past the last.
    AVM_INLINE Side side(int k) const { return outline[k < outline.size ? k : 0]; }
    template <class Pair, class... Slots>
    static AVM_INLINE Vec2 look_up(Pair pair_of, Slots... slots) {
        return pair_of(slots...);
    }
};

/// Sums an outline's area and perimeter. Arcs fill whatever angle the junctions leave.
template <class Real, class Mask = bool> class ShapeSum {
  public:
    AVM_INLINE ShapeSum(Mask is_cut, double r_max) : m_cut(is_cut), m_r_max(r_max) {}

    /// Returns the junction's length.
    AVM_INLINE Real add(Vector2<Real> d, Real distance, Real start, Real end, Mask counts) {
        const Real span = end - start;
        m_wedges = counts ? m_wedges + wedge_area(d, span) : m_wedges;
        m_junctions = counts ? m_junctions + distance * span : m_junctions;
        if (Math<Real>::any(m_cut))
            turn_by({0.25 + start * end, 0.5 * span}, counts);
        return distance * span;
    }

    AVM_INLINE Vector2<Real> area_and_perimeter() const {
        Real arcs{};
        if (Math<Real>::any(m_cut)) {
            const Real angle = (2.0 - m_half_turns) * pi - Math<Real>::atan2(m_turn.y, m_turn.x);
            arcs = m_cut ? m_r_max * angle : arcs;
        }
        return {m_wedges + 0.5 * m_r_max * arcs, m_junctions + arcs};
    }

  private:
    /// Angles add as complex numbers multiply, which leaves one arctangent for the whole cell.
    AVM_INLINE void turn_by(Vector2<Real> step, Mask counts) {
        const Real zero{}, one = splat<Real>(1);
        // A side of no length may turn back by round-off, so the product is kept near the
        // positive x axis, where no such step can pass for a half turn.
        const Real is_wide = 0.0 > step.x ? one : zero;
        step = (1.0 - 2.0 * is_wide) * step;
        Vector2<Real> turn = rotated(m_turn, step);
        const Real has_passed = 0.0 > turn.x ? one : zero;
        const Real half_turns = is_wide + has_passed * (step.y > 0.0 ? one : -one);
        turn = (1.0 - 2.0 * has_passed) * turn;
        // Hundreds of sides would underflow.
        turn = choose(1e-100 > dot(turn, turn), splat<Real>(0x1p160) * turn, turn);
        m_turn = choose(counts, turn, m_turn);
        m_half_turns = counts ? m_half_turns + half_turns : m_half_turns;
    }

    Mask m_cut;
    double m_r_max;
    Vector2<Real> m_turn{splat<Real>(1), Real{}};
    Real m_half_turns{}, m_wedges{}, m_junctions{};
};

template <class Outlines, class Real = typename Outlines::Real>
AVM_INLINE Vector2<Real> measure_outline(const Outlines &cell, double r_max) {
    ShapeSum<Real, decltype(cell.is_cut())> shape(cell.is_cut(), r_max);
    for (int k = 0; k < cell.length(); ++k) {
        const auto side = cell.side(k);
        shape.add(side.d, side.distance, side.start, side.end, cell.count() > double(k));
    }
    return shape.area_and_perimeter();
}

AVM_INLINE Vec2 area_and_perimeter(Outline outline, double r_max) {
    return measure_outline(SingleOutline{0, outline}, r_max);
}

/// The directions that an arc covers, counterclockwise.
struct Arc {
    Vec2 first_direction;
    double angle;

    AVM_INLINE Vec2 direction(double fraction) const {
        return rotated(first_direction, unit_vector(fraction * angle / (2 * pi)));
    }
};

AVM_INLINE Arc full_circle() { return {{1, 0}, 2 * pi}; }

/// The arc that follows side `k`, whose end must be cut.
AVM_INLINE Arc arc_after(Outline outline, int k) {
    const Side &a = outline[k], &b = outline.after(k);
    double between = ::atan2(cross(a.d, b.d), dot(a.d, b.d));
    if (between <= 0)
        between += 2 * pi;
    const Vec2 first = junction_point(a.d, a.end);
    return {(1 / norm(first)) * first, between - ::atan(2 * a.end) + ::atan(2 * b.start)};
}

} // namespace avm
