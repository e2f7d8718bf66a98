// Each particle gathers its own force with the core's formulas. Parameters are by type.
#pragma once

#include "core/physics/boundary_energy.h"
#include "core/physics/motility.h"
#include "core/physics/outline_force.h"
#include "cuda/mesh_kernels.h"

namespace avm::cuda {

/// Laid out as HOOMD's Scalar4.
struct alignas(16) Quad {
    double x, y, z, w;

    AVM_INLINE Vec2 planar() const { return {x, y}; }
};

/// A force's arrays, as HOOMD lays them out.
struct Output {
    Quad *force;
    /// Null when no virials are wanted.
    double *virial;
    std::size_t pitch;

    AVM_INLINE void store(int i, Vec2 value, double energy = 0) const {
        force[i] = {value.x, value.y, 0, energy};
    }
    AVM_INLINE void store_virial(int i, Tensor2 value) const {
        virial[i] = value.xx;
        virial[i + pitch] = value.xy;
        virial[i + 3 * pitch] = value.yy;
    }
};

/// A cell's parameters, with its own target area.
struct OwnParams {
    const CellParams *by_type;
    TargetAreas target_area;

    AVM_INLINE CellParams of(int i, int type) const {
        return with_target_area(by_type[type], target_area[i]);
    }
};

struct CheckSpeeds {
    const Quad *velocity;
    double limit;
    Flags *flags;

    AVM_INLINE void operator()(int i) const {
        if (is_runaway(velocity[i].planar(), limit))
            raise_flag(flags->fault);
    }
};

struct ElasticLoads {
    Cells cells;
    OwnParams params;
    /// Area and perimeter.
    Vec2 *shape, *load;

    AVM_INLINE void operator()(int i) const {
        shape[i] = cells.is_rim()(i) ? Vec2{} : area_and_perimeter(cells.outline(i), cells.r_max);
        load[i] = elastic_load(params.of(i, cells.type[i]), shape[i].x, shape[i].y);
    }
};

struct VertexForces {
    Cells cells;
    OwnParams params;
    VertexField field;
    const Vec2 *shape;
    Output output;

    AVM_INLINE void operator()(int i) const {
        const ForceAndEnergy<double> result =
            outline_force(field, SingleOutline{i, cells.outline(i)}, shape[i].y);
        output.store(i, result.force,
                     result.energy +
                         elastic_energy(params.of(i, cells.type[i]), shape[i].x, shape[i].y));
    }
};

struct VertexVirials {
    Cells cells;
    OwnParams params;
    VertexField field;
    Output output;

    AVM_INLINE void operator()(int i) const {
        output.store_virial(
            i, outline_virial(field, i, cells.outline(i), params.of(i, cells.type[i])));
    }
};

struct RimJoints {
    Cells cells;
    BoundaryParams params;
    RimJoint *joint;

    AVM_INLINE void operator()(int i) const {
        if (!cells.is_rim()(i))
            return;
        joint[i].links = rim_links(i, cells.outline(i), cells.is_rim());
        joint[i].bend = bend(params, joint[i].links);
    }
};

struct BoundaryForces {
    Cells cells;
    BoundaryParams params;
    const RimJoint *joint;
    Output output;

    AVM_INLINE void operator()(int i) const {
        BoundaryResult result{};
        if (cells.is_rim()(i))
            result = boundary_force(params, i, cells.outline(i), cells.is_rim(),
                                    [this](int j) -> const RimJoint & { return joint[j]; });
        output.store(i, result.force, result.energy);
        if (output.virial)
            output.store_virial(i, result.virial);
    }
};

/// The particles as the driving forces need them. A velocity's w is the mass.
template <class Params> struct Driven {
    Points points;
    const Quad *velocity;
    const Params *by_type;
    Output output;

    AVM_INLINE const Params &params(int i) const { return by_type[points.type[i]]; }
};

struct AlignmentForces {
    Driven<AlignmentParams> on;
    Cells cells;

    AVM_INLINE void operator()(int i) const {
        const Vec2 slip =
            outline_slip(i, cells.outline(i), cells.is_rim(), {on.velocity, sizeof(Quad)});
        on.output.store(i, alignment_force(on.velocity[i].w, on.params(i).beta, slip));
    }
};

struct FrictionForces {
    Driven<FrictionParams> on;

    AVM_INLINE void operator()(int i) const {
        on.output.store(
            i, friction_force(on.velocity[i].w, on.params(i).alpha, on.velocity[i].planar()));
    }
};

struct NoiseForces {
    Driven<NoiseParams> on;
    const OrnsteinUhlenbeck *process;
    RandomKey key;
    /// Each particle's Noise is its x, y and z.
    Quad *state;

    AVM_INLINE void operator()(int i) const {
        Noise noise{state[i].x, {state[i].y, state[i].z}};
        advance_noise(noise, process[on.points.type[i]], key.step,
                      normal_pair(key, on.points.id[i]));
        state[i] = {noise.stamp, noise.eta.x, noise.eta.y, state[i].w};
        on.output.store(i, noise_force(on.velocity[i].w, on.params(i).sigma0, noise));
    }
};

struct PushForces {
    Driven<PushParams> on;
    double L;
    Box box;

    AVM_INLINE void operator()(int i) const {
        on.output.store(
            i, push_force(on.velocity[i].w, on.params(i), L, box.wrapped(on.points.position[i])));
    }
};

struct EdgePullForces {
    Driven<PullParams> on;
    Cells cells;

    AVM_INLINE void operator()(int i) const {
        const RimTest is_rim = cells.is_rim();
        on.output.store(
            i, is_rim(i) ? Vec2{} : on.params(i).force * outward_normal(cells.outline(i), is_rim));
    }
};

struct AddTerms {
    const double *term;
    double *sum;

    AVM_INLINE void operator()(int i) const { sum[i] += term[i]; }
};

} // namespace avm::cuda
