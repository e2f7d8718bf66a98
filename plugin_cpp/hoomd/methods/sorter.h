#pragma once

#include "forces/tessellation_compute.h"
#include "particles/population.h"

#include <hoomd/Tuner.h>

namespace avm::component {

/// Keeps the particles in the order of the tessellation's slots. In 2D HOOMD's own sorter goes by
/// columns, which costs a large tissue a third of its speed, and forces two migrations.
class Sorter : public hoomd::Tuner {
  public:
    Sorter(SystemPointer system, std::shared_ptr<hoomd::Trigger> trigger,
           TessellationPointer tessellation)
        : Tuner(system, trigger), m_tessellation(tessellation) {}

    void update(std::uint64_t step) override {
        m_tessellation->catch_up();
        m_tessellation->compute(step);
        const Tessellation &cells = m_tessellation->cells();
        std::vector<unsigned int> order;
        int breaks = 0;
        for (int slot = 0; slot < cells.slots(); ++slot) {
            if (const int index = cells.index_of(slot); index >= 0 && index < cells.owned()) {
                breaks += !order.empty() && order.back() + 1 != unsigned(index);
                order.push_back(index);
            }
        }
        if (!m_tessellation->ranks.any(breaks > cells.owned() / 16))
            return;
        reorder(*m_pdata, order);
        m_tessellation->halo().renew_ghosts();
    }

  private:
    TessellationPointer m_tessellation;
};

} // namespace avm::component
