// The general case: a cell as the junctions that the disk leaves it, joined by arcs where cut.
#pragma once

#include "core/math/elementary.h"
#include "core/mesh/junction.h"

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
};

/// Counterclockwise. Empty for a whole disk.
using Outline = Span<const Side>;

struct Traced {
    int slot;
    Outline outline;
};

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

/// Sums an outline's area and perimeter. Arcs fill whatever angle the junctions leave.
template <class Real> class ShapeSum {
  public:
    AVM_INLINE ShapeSum(Outline outline, double r_max) : m_cut(has_arc(outline)), m_r_max(r_max) {}

    /// Returns the junction's length.
    AVM_INLINE Real add(Vector2<Real> d, Real distance, Real start, Real end) {
        const Real span = end - start;
        m_wedges = m_wedges + wedge_area(d, span);
        m_junctions = m_junctions + distance * span;
        if (m_cut)
            turn_by({0.25 + start * end, 0.5 * span});
        return distance * span;
    }

    AVM_INLINE Vector2<Real> area_and_perimeter() const {
        const Real arcs =
            !m_cut ? 0.0
                   : m_r_max * ((2 - m_half_turns) * pi - Math<Real>::atan2(m_turn.y, m_turn.x));
        return {m_wedges + 0.5 * m_r_max * arcs, m_junctions + arcs};
    }

  private:
    /// Angles add as complex numbers multiply, which leaves one arctangent for the whole cell.
    AVM_INLINE void turn_by(Vector2<Real> step) {
        // A side of no length may turn back by round-off, so the product is kept near the
        // positive x axis, where no such step can pass for a half turn.
        const int is_wide = 0.0 > step.x;
        step = Real(1 - 2 * is_wide) * step;
        m_turn = rotated(m_turn, step);
        // Without branches, which these signs would defeat.
        const int has_passed = 0.0 > m_turn.x;
        m_half_turns += is_wide + has_passed * (2 * int(step.y > 0.0) - 1);
        m_turn = Real(1 - 2 * has_passed) * m_turn;
        // Hundreds of sides would underflow.
        if (1e-100 > dot(m_turn, m_turn))
            m_turn = Real(0x1p160) * m_turn;
    }

    bool m_cut;
    double m_r_max;
    int m_half_turns = 0;
    Vector2<Real> m_turn{1.0, 0.0};
    Real m_wedges{}, m_junctions{};
};

AVM_INLINE Vec2 area_and_perimeter(Outline outline, double r_max) {
    ShapeSum<double> shape(outline, r_max);
    for (const Side &side : outline)
        shape.add(side.d, side.distance, side.start, side.end);
    return shape.area_and_perimeter();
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
