#pragma once

#include "planar_force.h"

#include <list>

namespace avm::component {

/// What forces add to the system as a whole.
struct External {
    double energy = 0, virial[6] = {};
};

/// Each force knows whether it is up to date.
template <class Forces> External compute_each(const Forces &forces, std::uint64_t step) {
    External sum;
    for (const auto &force : forces) {
        force->compute(step);
        sum.energy += force->getExternalEnergy();
        for (unsigned int k = 0; k < 6; ++k)
            sum.virial[k] += force->getExternalVirial(k);
    }
    return sum;
}

inline void add_terms(const double *terms, int count, double *sums) {
    for (int k = 0; k < count; ++k)
        sums[k] += terms[k];
}

/// The forces and energies of the first `size` particles.
template <class Forces>
void sum_forces(const Forces &forces, int size, const hoomd::GPUArray<Scalar4> &result) {
    // One handle at a time, since a force may be listed twice. The host's copy stays in place.
    std::vector<const Scalar4 *> terms;
    for (const auto &force : forces)
        terms.push_back(Reading<Scalar4>(force->getForceArray()).data);
    const Writing<Scalar4> total(result);
    for_each_chunk(size, [&](int first, int last) {
        double *sum = &total[first].x;
        const int count = 4 * (last - first);
        if (terms.size() < 2) {
            std::fill_n(sum, count, 0.0);
        } else {
            const double *a = &terms[0][first].x, *b = &terms[1][first].x;
            std::transform(a, a + count, b, sum, std::plus());
        }
        for (std::size_t k = terms.size() < 2 ? 0 : 2; k < terms.size(); ++k)
            add_terms(&terms[k][first].x, count, sum);
    });
}

/// Several forces as one. For each force that it is given, HOOMD's integrator adds up 14 numbers a
/// particle, torques and virials included, which costs more than most of our forces do.
class ForceSum : public PlanarForce {
  public:
    /// Not a vector, which HOOMD binds as an opaque type.
    using Parts = std::list<std::shared_ptr<hoomd::ForceCompute>>;

    ForceSum(SystemPointer system, RosterPointer roster, Parts parts)
        : PlanarForce(system, roster, nullptr), m_parts(std::move(parts)) {}

    const Parts &parts() const { return m_parts; }

    void catch_up(std::uint64_t step) override {
        for (const auto &part : m_parts)
            if (const auto ours = std::dynamic_pointer_cast<PlanarForce>(part))
                ours->catch_up(step);
    }

    void compute(std::uint64_t step) override {
        const External external = compute_each(m_parts, step);
        m_external_energy = external.energy;
        std::copy_n(external.virial, 6, m_external_virial);
        computeForces(step);
    }

    void setDeltaT(double dt) override {
        for (const auto &part : m_parts)
            part->setDeltaT(dt);
    }

#ifdef ENABLE_MPI
    void preCompute(std::uint64_t step) override {
        for (const auto &part : m_parts)
            part->preCompute(step);
    }

    hoomd::CommFlags getRequestedCommFlags(std::uint64_t step) override {
        hoomd::CommFlags flags(0);
        for (const auto &part : m_parts)
            flags |= part->getRequestedCommFlags(step);
        return flags;
    }
#endif

  protected:
    void computeForces(std::uint64_t) override {
        sum_forces(m_parts, owned(), m_force);
        if (!start_virials())
            return;
        const Writing<double> virial(m_virial);
        for (const auto &part : m_parts) {
            const Reading<double> term(part->getVirialArray());
            for (std::size_t k = 0; k < 6; ++k)
                add_terms(&term[k * part->getVirialArray().getPitch()], owned(),
                          &virial[k * m_virial_pitch]);
        }
    }

    const Parts m_parts;
};

} // namespace avm::component
