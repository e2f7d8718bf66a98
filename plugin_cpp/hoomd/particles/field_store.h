#pragma once

#include "core/fields.h"
#include "lineage.h"

namespace avm::component {

/// The cells' named fields. HOOMD has no room for them, so they are kept by id, and find their
/// particles again whenever they are asked for. A rank holds those of its own particles only.
/// All is collective, and does nothing while there are no fields.
class FieldStore {
  public:
    FieldStore(hoomd::SystemDefinition &system, Lineage &lineage)
        : m_particles(system.getParticleData()), m_lineage(lineage), m_ranks(system) {}

    /// By index. The ghosts' values are out of date.
    Fields &owned();
    Fields &with_ghosts();
    /// The same as the last time, without a word to other ranks.
    Fields &as_they_are() { return m_fields; }

    /// Not collective. Call after changing values or adding a field.
    void note_written() {
        m_ghosts_are_stale = true;
        ++m_revision;
    }
    /// Changes whenever the values by index do.
    std::uint64_t revision() const { return m_revision; }

    /// Add or replace a field. Any rank may bring any cell's value, and the others get the blank.
    void assign(Field field, const std::vector<Id> &ids);

    /// Call before the daughters are added.
    void pass_on(const std::vector<Birth> &births, std::uint64_t step);

  private:
    void follow();
    std::vector<double> rows(const std::vector<int> &indices) const;
    std::vector<double> blanks() const;

    std::shared_ptr<hoomd::ParticleData> m_particles;
    Lineage &m_lineage;
    Ranks m_ranks;
    Fields m_fields;
    /// Whose values the first rows are. Any further rows are ghosts'.
    std::vector<Id> m_ids;
    std::uint64_t m_followed = 0, m_revision = 0;
    bool m_ghosts_are_stale = true;
};

} // namespace avm::component
