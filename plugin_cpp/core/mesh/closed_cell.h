// The common case: a polygon wholly inside its disk, measured in one walk round its neighbours.
//
// A Ring has a number type `Real`, which may hold several cells at once, and:
//   longest      a bound on the neighbour counts
//   length()     the largest neighbour count among those cells
//   count()      the neighbour count of each
//   counts(k)    whether k is below it
//   offset(k)    the separation to neighbour k, counterclockwise, repeating past the count
#pragma once

#include "core/mesh/junction.h"

namespace avm {

template <class Real> struct ClosedCell {
    /// The last is the squared distance of its furthest vertex.
    Real area, perimeter, reach2;
    /// Positive when the ring is certainly Delaunay and the disk cuts nothing off.
    Real slack;
    /// The same for the ring alone.
    Real ring_slack;
};

template <class Ring, class Real = typename Ring::Real>
AVM_INLINE ClosedCell<Real> measure_closed_cell(const Ring &ring, double r_max) {
    const Real zero{};
    Real wedges = zero, perimeter = zero, slack = ring.count(), reach = zero;
    Vector2<Real> a = ring.offset(0);
    Real distance_a = norm(a), start_of_a = zero, first_start = zero, first_end = zero;
    for (int k = 0; k < ring.length(); ++k) {
        const Vector2<Real> b = ring.offset(k + 1);
        const Real distance_b = norm(b);
        const Corner<Real> c = corner(a, b);
        const auto counts = ring.counts(k);

        const Real wedge = dot(a, a) * c.end_of_a - dot(b, b) * c.start_of_b;
        const Real length = distance_a * c.end_of_a - distance_b * c.start_of_b;
        wedges = counts ? wedges + wedge : wedges;
        perimeter = counts ? perimeter + length : perimeter;
        first_start = counts ? c.start_of_b : first_start;

        // Corners past the count repeat real ones, so the tests need no mask.
        slack = lesser(slack, orientation_slack(a, b, c));
        reach = greater(reach, reach2(a, c.end_of_a));
        if (k == 0)
            first_end = c.end_of_a;
        else
            slack = lesser(slack, junction_slack(start_of_a, c.end_of_a));

        a = b;
        distance_a = distance_b;
        start_of_a = c.start_of_b;
    }
    slack = lesser(slack, junction_slack(first_start, first_end));
    return {0.25 * wedges, perimeter, reach, lesser(slack, r_max * r_max - reach), slack};
}

} // namespace avm
