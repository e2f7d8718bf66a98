#pragma once

#include "particles/population.h"
#include "python/cell_access.h"
#include "tissue_updater.h"

namespace avm::component {

/// Calls Python, which works on the host whatever the device.
class RuleUpdater : public TissueUpdater, public CellAccess {
  public:
    RuleUpdater(SystemPointer system, TriggerPointer trigger, LoopPointer loop, VertexPointer force)
        : TissueUpdater(system, trigger, loop, force->tessellation), m_force(force) {}

    /// Takes the step, and the time since the last call.
    pybind11::object act;

    void update(std::uint64_t step) override {
        m_now = occasion(step);
        m_changed_population = false;
        act(step, m_now.interval);
        m_tessellation->halo().renew_ghosts();
    }

    /// Collective. HOOMD picks the members of its groups anew on this signal alone.
    void regroup() {
        m_pdata->getGlobalParticleNumberChangeSignal().emit();
        roster().lineage.trust();
        m_changed_population = true;
    }

  private:
    const Tessellation &current_cells() override {
        const Tessellation &cells = cells_at(m_now.step);
        roster().fields.with_ghosts();
        m_ids = &roster().lineage.ids();
        return cells;
    }

    Particles particles(bool for_writing) override {
        if (for_writing) {
            // Tells HOOMD that a GPU's copies are out of date.
            Writing<Scalar4>{m_pdata->getPositions()};
            Writing<Scalar4>{m_pdata->getOrientationArray()};
            Writing<Scalar3>{m_pdata->getMomentsOfInertiaArray()};
        }
        Particles all = view_of(*m_sysdef, m_ids->data(), m_now.step, time_step(), false);
        all.own = fields().own(all.own.target_area);
        return all;
    }

    Id parent(int index) override {
        return parent_of(Reading<Scalar3>(m_pdata->getMomentsOfInertiaArray())[index]);
    }
    Fields &fields() override { return roster().fields.as_they_are(); }
    VertexForce &vertex() override { return m_force->vertex; }

    void note_written(const Field *field) override {
        if (field)
            roster().fields.note_written();
        else
            roster().note_edit(false);
    }

    std::vector<double> ghost_values(const std::vector<Id> &ids,
                                     const std::vector<double> &values) override {
        if (m_ranks.is_alone())
            return {};
        return m_ranks.look_up(ids, values, {m_ids->begin() + m_pdata->getN(), m_ids->end()},
                               {NAN});
    }

    void change_population(std::vector<Birth> divisions, const std::vector<int> &doomed) override {
        const std::vector<unsigned int> tags = pool_tags(m_ranks, *m_pdata, doomed);
        const std::size_t born = divide(*m_sysdef, roster(), std::move(divisions), m_now.step);
        kill(*m_pdata, roster().lineage, tags);
        m_changed_population |= born || !tags.empty();
    }

    VertexPointer m_force;
    Occasion m_now{};
    const std::vector<Id> *m_ids = nullptr;
};

} // namespace avm::component
