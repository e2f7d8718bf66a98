#pragma once

#include "field_store.h"

namespace avm::component {

/// What all our operations in one simulation share, and what outlasts them: the ids, the fields,
/// and the news that a script has changed the particles.
class Roster {
  public:
    explicit Roster(std::shared_ptr<hoomd::SystemDefinition> system)
        : lineage(*system), fields(*system, lineage), m_particles(system->getParticleData()),
          m_ranks(*system) {}

    Lineage lineage;
    FieldStore fields;

    /// To count degrees of freedom, HOOMD gathers every group's tags on every rank. That can wait
    /// while nothing reads them.
    bool defers_groups = false, owes_degrees_of_freedom = false;

    /// Around a local snapshot, which HOOMD tells nobody of. One that only reads is no edit.
    void before_access() { m_before = fingerprints(); }
    void after_access() {
        const auto after = fingerprints();
        if (after != m_before)
            note_edit(after.first != m_before.first);
    }

    /// Not collective.
    void note_edit(bool of_ids) {
        m_news[0] = true;
        m_news[1] |= of_ids;
        if (m_ranks.is_alone())
            share_news();
    }

    /// Collective. Never call it between two forces of one step: ghosts are exchanged on this
    /// news, which changes the order of the particles.
    void share_news() {
        m_ranks.maximize(m_news);
        m_edits += std::exchange(m_news[0], false);
        if (std::exchange(m_news[1], false))
            lineage.distrust();
    }

    /// The same on every rank.
    std::uint64_t edits() const { return m_edits; }

    /// Collective.
    template <class ValueOf> pybind11::object in_tag_order(ValueOf &&value_of) const {
        return m_ranks.in_tag_order(*m_particles, value_of);
    }
    const unsigned int *tags() const { return Reading<unsigned int>(m_particles->getTags()).data; }

  private:
    /// Of the ids, and of all else that a force reads.
    std::pair<std::uint64_t, std::uint64_t> fingerprints() const {
        const auto mix = [](std::uint64_t &hash, double value) {
            hash = (hash ^ bit_cast<std::uint64_t>(value)) * 0x9e3779b97f4a7c15;
            hash ^= hash >> 32;
        };
        const Reading<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
        const Reading<Scalar4> quads[] = {Reading<Scalar4>(m_particles->getPositions()),
                                          Reading<Scalar4>(m_particles->getVelocities()),
                                          Reading<Scalar4>(m_particles->getOrientationArray())};
        // Separate chains, which the processor works on side by side.
        std::uint64_t ids = 0, rest[4] = {};
        for (unsigned int i = 0; i < m_particles->getN(); ++i) {
            mix(ids, inertia[i].x);
            mix(ids, inertia[i].y);
            mix(rest[3], inertia[i].z);
            for (int k = 0; k < 3; ++k)
                for (double value : {quads[k][i].x, quads[k][i].y, quads[k][i].w})
                    mix(rest[k], value);
        }
        return {ids, rest[0] + 3 * rest[1] + 5 * rest[2] + 7 * rest[3]};
    }

    std::shared_ptr<hoomd::ParticleData> m_particles;
    Ranks m_ranks;
    std::pair<std::uint64_t, std::uint64_t> m_before;
    Id m_news[2] = {};
    std::uint64_t m_edits = 0;
};

using RosterPointer = std::shared_ptr<Roster>;

} // namespace avm::component
