#pragma once

#include "core/turnover/turnover.h"
#include "particle_access.h"
#include "ranks.h"

namespace avm::component {

/// Gives each particle a lasting id. Tags cannot serve: HOOMD reuses them and GSD drops them.
class Lineage {
  public:
    explicit Lineage(hoomd::SystemDefinition &system);
    Lineage(const Lineage &) = delete;
    ~Lineage();

    /// Particles of this type will count down from -1.
    void add_edge_type(int type) { m_is_edge.at(type) = true; }

    /// The ids may have been changed, or the last change of the population was our own.
    void distrust() { m_may_have_newcomers = m_reordered = true; }
    void trust() { m_may_have_newcomers = false; }

    /// Collective. Particles without an id get one, in tag order, and copied ids are refused.
    void name_newcomers();

    /// Collective.
    FreshIds fresh_ids();

    void note_given(Id id) { m_next_cell = std::max(m_next_cell, id + 1); }

    /// Collective. Call before cells are removed, so that their ids are never given out again.
    void retire_ids();

    /// Collective. Write the next id into the particles again, for GSD files, if they have lost it.
    void restore_mark();

    /// By index, ghosts included. Collective.
    const std::vector<Id> &ids();

    /// Changes whenever `ids` has a new answer.
    std::uint64_t revision() const { return m_revision; }

  private:
    FreshIds fresh_ids_of_particles() const;
    void check_for_copies() const;
    void on_reorder() { m_reordered = true; }

    std::shared_ptr<hoomd::ParticleData> m_particles;
    Ranks m_ranks;
    std::vector<char> m_is_edge;
    /// FIRE, thermalising and a new snapshot can all take it from the particles.
    Id m_next_cell = 0;
    bool m_may_have_newcomers = true, m_reordered = true;
    std::vector<Id> m_ids;
    std::uint64_t m_revision = 0;
};

} // namespace avm::component
