// The common case: a polygon wholly inside its disk, measured in one walk round its neighbours.
//
// A Ring has a number type `Real`, which may hold several cells at once, and:
//   longest      a bound on the neighbour counts
//   length()     the largest neighbour count among those cells
//   count()      the neighbour count of each
//   counts(k)    whether k is below it
//   offset(k)    the separation to neighbour k, counterclockwise, repeating past the count
#pragma once

#include "junction.h"

namespace avm {

template <class Real> struct ClosedCell {
    /// The last is the squared distance of its furthest vertex.
    Real area{}, perimeter{}, reach2{};
    /// The largest ratio of such a distance to that of a neighbour beside the vertex, squared.
    Real steepest{};
    /// Of its corners and of its junctions. Both are positive if the ring is Delaunay.
    Real least_cross = splat<Real>(INFINITY), least_span = least_cross;

    /// Whether floating point vouches for that: orientation_slack and junction_slack, for all sides
    /// at once. No neighbour is further than twice the reach.
    AVM_INLINE auto is_certain() const {
        return (least_cross > 8 * safe_margin * reach2) & (least_span > 4 * safe_margin * steepest);
    }
};

template <class Ring, class Real = typename Ring::Real>
AVM_INLINE ClosedCell<Real> measure_closed_cell(const Ring &ring) {
    ClosedCell<Real> cell;
    const auto add_junction = [&](Vector2<Real> d, Real span) AVM_LAMBDA {
        cell.area += dot(d, d) * span;
        cell.perimeter += norm(d) * span;
    };
    const auto corner_between = [&](Vector2<Real> a, Vector2<Real> b) AVM_LAMBDA {
        const Corner<Real> c = corner(a, b);
        cell.least_cross = lesser(cell.least_cross, c.cross);
        const Real steepness = 0.25 + c.end_of_a * c.end_of_a;
        cell.steepest = greater(cell.steepest, steepness);
        cell.reach2 = greater(cell.reach2, dot(a, a) * steepness);
        return c;
    };
    // The first junction comes last. Those past the count repeat real ones, so that the tests need
    // no mask.
    Vector2<Real> d = ring.offset(1);
    const Corner<Real> first = corner_between(ring.offset(0), d);
    Real start = first.start_of_b;
    for (int k = 1; k < ring.length(); ++k) {
        const Vector2<Real> next = ring.offset(k + 1);
        const Corner<Real> c = corner_between(d, next);
        const Real span = c.end_of_a - start;
        cell.least_span = lesser(cell.least_span, span);
        add_junction(d, ring.counts(k - 1) ? span : Real{});
        d = next;
        start = c.start_of_b;
    }
    // The shorter rings have closed by now.
    const auto is_longest = ring.count() == double(ring.length());
    const Real span = first.end_of_a - start;
    cell.least_span = is_longest ? lesser(cell.least_span, span) : cell.least_span;
    add_junction(d, is_longest ? span : Real{});
    cell.area *= 0.25;
    return cell;
}

} // namespace avm
