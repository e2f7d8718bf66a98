// The forces that have no energy.
#pragma once

#include "core/physics/alignment.h"
#include "core/physics/boundary_force.h"
#include "planar_force.h"
#include "tessellation_compute.h"

namespace avm::component {

/// A force on each particle from its own state and its type's parameters.
template <class Params> class TypedForce : public PlanarForce {
  public:
    explicit TypedForce(SystemPointer system) : PlanarForce(system), params(m_pdata->getNTypes()) {}

    std::vector<Params> params;

  protected:
    /// `force_on(index, type, position, velocity, mass)`
    template <class ForceOn> void fill(ForceOn &&force_on) {
        fill([](int, int) { return 0; },
             [&](int, auto... particle) { return force_on(particle...); });
    }

    /// The same, with the result of `prepare(first, last)` for the chunk as a first argument.
    template <class Prepare, class ForceOn> void fill(Prepare &&prepare, ForceOn &&force_on) {
        const Reading<Scalar4> position(m_pdata->getPositions());
        const Reading<Scalar4> velocity(m_pdata->getVelocities());
        const Writing<Scalar4> force(m_force);
        for_each_chunk(owned(), [&](int first, int last) {
            const auto prepared = prepare(first, last);
            for (int i = first; i < last; ++i)
                force[i] = pack(force_on(prepared, i, type_of(position[i]), planar(position[i]),
                                         planar(velocity[i]), velocity[i].w));
        });
    }
};

class FrictionForceCompute : public TypedForce<FrictionParams> {
  public:
    using TypedForce::TypedForce;

  protected:
    void computeForces(std::uint64_t) override {
        check_stability();
        fill([this](int, int type, Vec2, Vec2 velocity, double mass) {
            return friction_force(mass, params[type].alpha, velocity);
        });
    }

    void check_stability() const {
        for (const FrictionParams &p : params)
            check_damping(m_deltaT, p.alpha, 0);
    }
};

class AlignmentForceCompute : public TypedForce<AlignmentParams> {
  public:
    AlignmentForceCompute(SystemPointer system, TessellationPointer tessellation)
        : TypedForce(system), m_tessellation(tessellation) {
        tessellation->halo().carry_velocities();
    }

    /// The friction that acts as well, if any. Stability depends on the two together.
    std::weak_ptr<FrictionForceCompute> friction;

  protected:
    void computeForces(std::uint64_t step) override {
        check_stability();
        m_tessellation->compute(step);
        const Tessellation &cells = m_tessellation->cells();
        m_slip.compute(cells, planar(Reading<Scalar4>(m_pdata->getVelocities())),
                       owned() + int(m_pdata->getNGhosts()));
        fill([&](int i, int type, Vec2, Vec2, double mass) {
            return alignment_force(mass, params[type].beta, m_slip[cells.slot_of(i)]);
        });
    }

    void check_stability() const {
        const auto partner = friction.lock();
        for (std::size_t type = 0; type < params.size(); ++type)
            check_damping(m_deltaT, partner ? partner->params[type].alpha : 0, params[type].beta);
    }

    TessellationPointer m_tessellation;

  private:
    NeighborSlip m_slip;
};

class NoiseForceCompute : public TypedForce<NoiseParams> {
  public:
    NoiseForceCompute(SystemPointer system, const std::string &rim_type,
                      const std::string &wall_type)
        : TypedForce(system), m_lineage(*system, find_edge_types(*m_pdata, rim_type, wall_type)) {}

  protected:
    void computeForces(std::uint64_t step) override {
        const std::vector<OrnsteinUhlenbeck> process = processes();
        const Id *id = m_lineage.ids().data();
        const auto draw = [&, seed = m_sysdef->getSeed()](int first, int last) {
            std::array<Vec2, chunk_size> normals;
            kernels().normal_pairs({seed, Stream::noise, step}, id + first, last - first,
                                   normals.data());
            return normals;
        };
        const Writing<Scalar4> angmom(m_pdata->getAngularMomentumArray());
        fill(draw, [&](const auto &normals, int i, int type, Vec2, Vec2, double mass) {
            Noise noise{angmom[i].x, {angmom[i].y, angmom[i].z}};
            advance_noise(noise, process[type], step, normals[unsigned(i) % chunk_size]);
            angmom[i] = hoomd::make_scalar4(noise.stamp, noise.eta.x, noise.eta.y, angmom[i].w);
            return noise_force(mass, params[type].sigma0, noise);
        });
    }

    std::vector<OrnsteinUhlenbeck> processes() const {
        std::vector<OrnsteinUhlenbeck> process;
        for (const NoiseParams &p : params)
            process.emplace_back(p.tau, m_deltaT);
        return process;
    }

    Lineage m_lineage;
};

class PushForceCompute : public TypedForce<PushParams> {
  public:
    using TypedForce::TypedForce;

    double L = 0;

  protected:
    void computeForces(std::uint64_t) override {
        const Box box = planar(m_pdata->getGlobalBox());
        fill([&](int, int type, Vec2 position, Vec2, double mass) {
            // Under MPI a particle stays outside the box until it next migrates.
            return push_force(mass, params[type], L, box.wrapped(position));
        });
    }
};

class EdgePullForceCompute : public TypedForce<PullParams> {
  public:
    EdgePullForceCompute(SystemPointer system, TessellationPointer tessellation)
        : TypedForce(system), m_tessellation(tessellation) {}

  protected:
    void computeForces(std::uint64_t step) override {
        m_tessellation->compute(step);
        const Tessellation &cells = m_tessellation->cells();
        const Writing<Scalar4> force(m_force);
        clear(force);
        for_each_edge_normal(cells, [&](int i, Vec2 normal) {
            force[i] = pack(params[cells.type(cells.slot_of(i))].force * normal);
        });
    }

    TessellationPointer m_tessellation;
};

} // namespace avm::component
