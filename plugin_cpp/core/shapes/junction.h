// The geometry of one Voronoi junction, seen from a cell centred on the origin.
//
// The junction with a neighbour at `d` lies on the line d/2 + t perp(d), and runs counterclockwise
// from t = start to t = end.
#pragma once

#include "core/math/vector2.h"

namespace avm {

/// The Voronoi vertex between the neighbours at `a` and, next counterclockwise, `b`.
template <class Real> struct Corner {
    Real cross, end_of_a, start_of_b;
};

template <class Real> AVM_INLINE Corner<Real> corner(Vector2<Real> a, Vector2<Real> b) {
    const Real twice_area = cross(a, b), ab = dot(a, b), inverse = 0.5 / twice_area;
    return {twice_area, inverse * (dot(b, b) - ab), inverse * (ab - dot(a, a))};
}

template <class Real> AVM_INLINE Vector2<Real> junction_point(Vector2<Real> d, Real t) {
    return 0.5 * d + t * perp(d);
}

/// The squared distance of that point from the cell's centre.
template <class Real> AVM_INLINE Real reach2(Vector2<Real> d, Real t) {
    return dot(d, d) * (0.25 + t * t);
}

/// The positive t at which the junction leaves the disk of radius r_max.
template <class Real> AVM_INLINE Real disk_crossing(Vector2<Real> d, double r_max) {
    return square_root(r_max * r_max / dot(d, d) - 0.25);
}

/// Whether the disk, of squared radius `r2`, holds the corner's vertex.
template <class Real>
AVM_INLINE auto holds_vertex(Vector2<Real> a, Vector2<Real> b, const Corner<Real> &c, double r2) {
    return (reach2(a, c.end_of_a) < r2) & (reach2(b, c.start_of_b) < r2);
}

/// Whether a junction passes through the disk, should neither of its ends lie inside.
template <class Real> AVM_INLINE auto spans_disk(Vector2<Real> d, Real start, Real end, double r2) {
    return (start < 0.0) & (end > 0.0) & (reach2(d, Real{}) < r2);
}

/// The area between the centre and a stretch `span` of t.
template <class Real> AVM_INLINE Real wedge_area(Vector2<Real> d, Real span) {
    return 0.25 * dot(d, d) * span;
}

/// Floating point vouches for a triangle or an edge only when it is this far from degenerate, in
/// dimensionless terms. Closer calls go to the exact predicates.
constexpr double safe_margin = 1e-7;

/// Positive when the corner's triangle is safely counterclockwise.
template <class Real>
AVM_INLINE Real orientation_slack(Vector2<Real> a, Vector2<Real> b, const Corner<Real> &c) {
    return c.cross - safe_margin * (dot(a, a) + dot(b, b));
}

/// Positive when the junction safely has a length, so that its edge is Delaunay.
template <class Real> AVM_INLINE Real junction_slack(Real start, Real end) {
    return end - start - 4 * safe_margin * (0.25 + end * end);
}

} // namespace avm
