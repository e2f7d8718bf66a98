// When and where one cell appears, grows or disappears, decided from its own outline.
#pragma once

#include "core/box.h"
#include "core/math/random.h"
#include "core/shapes/moments.h"
#include "rim_geometry.h"

namespace avm {

/// Whether something that happens with `probability` happens to this particle now.
AVM_INLINE bool happens(double probability, RandomKey key, Id id) {
    return probability > 0 && uniform_pair<double>(key, std::uint64_t(id)).x < probability;
}

struct DivisionParams {
    /// Per unit of time and of area above the threshold.
    double rate = 0;
    /// Zero means the cell's target area.
    double threshold = 0;
    /// Of the mother's target area, what each of the two cells gets.
    double share = 1;
};

AVM_INLINE double division_probability(DivisionParams p, double area, double A0, double time) {
    return p.rate * time * (area - (p.threshold > 0 ? p.threshold : A0));
}

/// The line along which the two cells part.
struct DivisionAxis {
    enum Rule { random, long_axis, short_axis, polarity, fixed } rule = random;
    /// For `fixed`, from the x axis.
    double angle = 0;
};

AVM_INLINE Vec2 division_direction(DivisionAxis axis, Outline outline, double r_max, Vec2 polarity,
                                   RandomKey key, Id id) {
    const double chance = uniform_pair<double>(key, std::uint64_t(id)).x;
    if (axis.rule == DivisionAxis::random)
        return unit_vector(chance);
    Vec2 direction =
        axis.rule == DivisionAxis::fixed ? unit_vector(axis.angle / (2 * pi)) : polarity;
    if (axis.rule == DivisionAxis::long_axis || axis.rule == DivisionAxis::short_axis) {
        const Vec2 doubled = elongation(shape_tensor(outline, r_max));
        // A round cell has no axis, and round-off must not choose one.
        if (dot(doubled, doubled) < 1e-12)
            return unit_vector(chance);
        direction = unit_vector(::atan2(doubled.y, doubled.x) / (4 * pi));
        if (axis.rule == DivisionAxis::short_axis)
            direction = perp(direction);
    }
    return chance < 0.5 ? direction : -direction;
}

/// How far the new cell, and the mother the other way, step from the old centre. A quarter of the
/// way to the nearest neighbour keeps both clear of every other particle, dividing or not.
AVM_INLINE double division_step(Outline outline, double area) {
    return lesser(2 * ::sqrt(area / pi), nearest_distance(outline)) / 4;
}

struct GrowthParams {
    /// Area per unit of time.
    double rate = 0;
    double limit = 0;
};

/// A cell's own target area after `time`, given the one in force now. Zero stays "its type's".
AVM_INLINE double grown(GrowthParams p, double own_target_area, double A0, double time) {
    return p.rate > 0 && A0 < p.limit ? lesser(A0 + p.rate * time, p.limit) : own_target_area;
}

struct DeathParams {
    double rate = 0;
    /// A cell squeezed below this area is extruded at once.
    double min_area = 0;
};

AVM_INLINE double death_probability(DeathParams p, double area, double time) {
    return area < p.min_area ? 1.0 : -::expm1(-p.rate * time);
}

/// The points within `radius` of a rectangle: a disk, a rectangle, or one with round corners.
struct Region {
    Vec2 center{}, size{};
    double radius = 0;

    AVM_INLINE bool holds(Vec2 position, const Box &box) const {
        const Vec2 d = box.minimum_image(position - center);
        const Vec2 beyond{greater(::fabs(d.x) - size.x / 2, 0.0),
                          greater(::fabs(d.y) - size.y / 2, 0.0)};
        return dot(beyond, beyond) <= radius * radius;
    }
};

} // namespace avm
