// The vertex-model energy and its gradient, gathered by each particle from its own ring.
#pragma once

#include "core/mesh/junction.h"
#include "core/particles.h"

namespace avm {

/// All zero for the rim type.
struct CellParams {
    double K = 0, Gamma = 0, A0 = 0, Lambda_free = 0;
};

/// The type's parameters with a cell's own target area, where it has a positive one.
AVM_INLINE CellParams with_target_area(CellParams params, double target_area) {
    if (target_area > 0)
        params.A0 = target_area;
    return params;
}

struct SoftCore {
    double stiffness = 0, diameter = 0;
};

/// What a particle needs of the others, by slot, and of the parameters.
struct VertexField {
    /// The derivatives of each cell's elastic energy: x by its area, y by its perimeter.
    const Vec2 *load;
    const int *type;
    const CellParams *params;
    /// By pair of types, row by row. x is Lambda, whose rim row is zero: a side counts only for
    /// the cell that has it. y is what a junction carries from both of its sides.
    const Vec2 *tensions;
    /// Likewise: what each of the two sides carries beyond an arc's tension, at full grip.
    const Vec2 *adhesions;
    int types;
    SoftCore core;
    double r_max, detachment_length;

    AVM_INLINE const Vec2 &tensions_between(int i, int j) const {
        return tensions[unsigned(type[i] * types + type[j])];
    }
    AVM_INLINE const Vec2 &adhesions_between(int i, int j) const {
        return adhesions[unsigned(type[i] * types + type[j])];
    }
};

template <class Real> struct ForceAndEnergy {
    Vector2<Real> force;
    Real energy;
};

/// The part of a cell's energy that depends on its area and perimeter alone.
struct Elasticity {
    double K, Gamma, A0;
    /// On the whole perimeter, beyond its type's Lambda. It moves the cell's preferred perimeter.
    double tension;

    template <class Real> AVM_INLINE Real energy(Real area, Real perimeter) const {
        const Real excess = area - A0;
        return 0.5 * K * excess * excess + 0.5 * Gamma * perimeter * perimeter +
               tension * perimeter;
    }

    AVM_INLINE Vec2 load(double area, double perimeter) const {
        return {K * (area - A0), Gamma * perimeter + tension};
    }
};

/// Each cell's Elasticity: its type's, but for the values that it has of its own.
struct Elasticities {
    const CellParams *by_type;
    /// As VertexField has them.
    const Vec2 *tensions;
    int types;
    OwnValues own;

    /// Enough unless `own.has_elasticity()`.
    AVM_INLINE Elasticity plain(int index, int type) const {
        const CellParams p = with_target_area(by_type[type], own.target_area[index]);
        // Adding a negative zero costs nothing.
        return {p.K, p.Gamma, p.A0, -0.0};
    }

    AVM_INLINE Elasticity operator()(int index, int type) const {
        Elasticity e = plain(index, type);
        if (!own.has_elasticity())
            return e;
        const double Gamma = own_or(own.Gamma, index, e.Gamma);
        const double Lambda = tensions[type * types + type].x;
        // A cell with its own Gamma keeps its type's preferred perimeter, -Lambda / Gamma.
        if (has_own(own.P0, index))
            e.tension = -Gamma * own.P0[index] - Lambda;
        else if (e.Gamma > 0)
            e.tension = Lambda * (Gamma / e.Gamma - 1);
        return {own_or(own.K, index, e.K), Gamma, e.A0, e.tension};
    }
};

/// The force from one neighbour's soft core, and half of the pair's energy.
template <class Real>
AVM_INLINE ForceAndEnergy<Real> soft_core(SoftCore core, Vector2<Real> d, Real distance,
                                          Real inverse_distance) {
    const Real overlap = greater(Real{}, core.diameter - distance);
    return {(-core.stiffness * overlap * inverse_distance) * d,
            0.25 * core.stiffness * overlap * overlap};
}

/// A neighbour, as a corner beside it needs it.
template <class Real> struct Flank {
    Vector2<Real> d;
    /// A quarter of the cell's own pressure less the neighbour's.
    Real push;
    /// The junction's tension over the neighbour's distance.
    Real pull;
};

/// A force as `along_a` a + `across_a` perp(a) + `along_b` b.
template <class Real> struct CornerForce {
    Real along_a, across_a, along_b;
};

/// The force through the vertex between `a` and `b`: from the lengths of its three junctions, and
/// from the area that the stretches of the cell's two, from t = 0 to the vertex, sweep.
template <class Real>
AVM_INLINE CornerForce<Real> corner_force(const Flank<Real> &a, const Flank<Real> &b,
                                          const Corner<Real> &c, Real tension_ab) {
    const Real swept_a = a.push * c.end_of_a, swept_b = b.push * c.start_of_b;
    // The vertex is at a / 2 + end_of_a perp(a), and this is half of the force along that ray.
    const Real ray = swept_b - swept_a + a.pull * c.start_of_b - b.pull * c.end_of_a +
                     tension_ab * norm(b.d - a.d) * c.half_inverse_cross;
    return {ray - swept_a, (ray + ray) * c.end_of_a, swept_b};
}

/// The force on a closed cell, and its energy in junctions and soft cores.
///
/// Beyond closed_cell.h, the Ring gives `load()` and `load(k)`, `tensions(k)` as VertexField
/// has them, and `tension_beyond(k)`, the junction's between neighbours k and k + 1.
template <class Ring, class Real = typename Ring::Real>
AVM_INLINE ForceAndEnergy<Real> closed_cell_force(const Ring &ring, SoftCore core) {
    struct Neighbor {
        Flank<Real> flank;
        Real tension, line_energy;
    };

    // In two walks: one would be a chain of roots and quotients too long to overlap with the next.
    const Vector2<Real> own = ring.load();
    const Real zero{};
    ForceAndEnergy<Real> sum{};
    Neighbor neighbors[Ring::longest + 1];
    for (int k = 0; k < ring.length(); ++k) {
        const Vector2<Real> d = ring.offset(k), load = ring.load(k), tensions = ring.tensions(k);
        const Real distance = norm(d), inverse_distance = 1.0 / distance;
        neighbors[k] = {
            {d, 0.25 * (own.x - load.x), (own.y + load.y + tensions.y) * inverse_distance},
            load.y,
            tensions.x * distance};
        if (core.stiffness != 0) {
            const auto repulsion = soft_core(core, d, distance, inverse_distance);
            const auto counts = ring.counts(k);
            sum.force += {counts ? repulsion.force.x : zero, counts ? repulsion.force.y : zero};
            sum.energy += counts ? repulsion.energy : zero;
        }
    }

    if (ring.length() <= 0)
        return sum;
    // Right for the longest rings, and the others have closed by then.
    neighbors[ring.length()] = neighbors[0];

    Real carried = zero;
    for (int k = 0; k < ring.length(); ++k) {
        const Neighbor &a = neighbors[k], &b = neighbors[k + 1];
        const Corner<Real> c = corner(a.flank.d, b.flank.d, ring.counts(k));
        const CornerForce<Real> force =
            corner_force(a.flank, b.flank, c, a.tension + b.tension + ring.tension_beyond(k));
        sum.force += rotated(a.flank.d, {force.along_a + carried, force.across_a});
        sum.energy += a.line_energy * c.end_of_a - b.line_energy * c.start_of_b;
        carried = force.along_b;
    }
    sum.force += carried * neighbors[ring.length()].flank.d;
    return sum;
}

} // namespace avm
