// How a particle moves in one step, rounded as HOOMD's own methods round it.
#pragma once

#include "core/math/vector2.h"

namespace avm {

/// What a step says of itself, for one particle or many. Each is a distance over dt.
template <class Real> struct Strides {
    /// Summed: the way that they went, and how much of it the next step undoes, both along the
    /// axes.
    Real speed, undone;
    /// The squares of its estimated errors, summed, and the largest squares.
    Real error2, top_speed2, top_error2;

    AVM_INLINE void add(const Strides &more) {
        speed += more.speed;
        undone += more.undone;
        error2 += more.error2;
        top_speed2 = greater(top_speed2, more.top_speed2);
        top_error2 = greater(top_error2, more.top_error2);
    }
};

struct Stepper {
    double dt;
    bool overdamped;
    double gamma;

    /// How far a unit force moves a particle of this mass.
    AVM_INLINE double compliance(double mass) const {
        return overdamped ? dt / gamma : 0.5 * dt * dt / mass;
    }

    /// A whole overdamped step under the force `drive`, or the first half of velocity Verlet with
    /// that acceleration.
    template <class Real>
    AVM_INLINE void advance(Vector2<Real> &position, Vector2<Real> &velocity,
                            Vector2<Real> drive) const {
        if (overdamped && gamma != 1) {
            velocity = {drive.x / gamma, drive.y / gamma};
            position += {drive.x * dt / gamma, drive.y * dt / gamma};
            return;
        }
        velocity = overdamped ? drive : velocity + (0.5 * dt) * drive;
        position += dt * velocity;
    }

    /// Judge an overdamped step by the force at its end. Heun's step would differ by the error.
    template <class Real>
    AVM_INLINE Strides<Real> stride(Vector2<Real> velocity, Vector2<Real> force) const {
        const Vector2<Real> next = (1 / gamma) * force;
        return judged(velocity, next, 0.5 * (next - velocity), dot(velocity, next));
    }

    /// Judge a step of velocity Verlet by the accelerations at its end and at its start. A swing
    /// that it resolves turns back too, but not twice in a row.
    template <class Real>
    AVM_INLINE Strides<Real> stride(Vector2<Real> velocity, Vector2<Real> after,
                                    Vector2<Real> before) const {
        const Vector2<Real> next = velocity + dt * after, last = velocity - dt * before;
        return judged(velocity, next, (0.25 * dt) * (after - before),
                      greater(dot(velocity, next), dot(velocity, last)));
    }

  private:
    template <class Real> static AVM_INLINE Real along_axes(Vector2<Real> v) {
        using Bits = typename Math<Real>::Bits;
        constexpr std::uint64_t size = ~std::uint64_t(0) >> 1;
        return bit_cast<Real>(bit_cast<Bits>(v.x) & size) +
               bit_cast<Real>(bit_cast<Bits>(v.y) & size);
    }

    /// `persistence` is negative if the particle turns back.
    template <class Real>
    static AVM_INLINE Strides<Real> judged(Vector2<Real> velocity, Vector2<Real> next,
                                           Vector2<Real> error, Real persistence) {
        const Real speed = along_axes(velocity), error2 = dot(error, error);
        return {speed, 0.0 > persistence ? lesser(speed, along_axes(next)) : Real{}, error2,
                dot(velocity, velocity), error2};
    }
};

} // namespace avm
