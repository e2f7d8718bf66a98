#pragma once

#include "core/turnover/exchanges.h"
#include "tissue_updater.h"

#include <hoomd/Analyzer.h>

namespace avm::component {

class ExchangeAnalyzer : public hoomd::Analyzer {
  public:
    ExchangeAnalyzer(SystemPointer system, TriggerPointer trigger, TessellationPointer tessellation)
        : Analyzer(system, trigger), m_tessellation(tessellation), m_ranks(*system) {}

    std::uint64_t exchanges = 0;

    /// The first call only takes note of the contacts.
    void analyze(std::uint64_t step) override {
        m_tessellation->catch_up();
        m_tessellation->compute(step);
        const auto pool = [this](const std::vector<Contact> &own) {
            return m_ranks.concatenate(own);
        };
        const Id first_unborn = m_tessellation->lineage().fresh_ids().cell;
        const std::uint64_t own = m_counter.count(m_tessellation->cells(), first_unborn, pool);
        for (std::uint64_t count : m_ranks.concatenate(std::vector{own}))
            exchanges += count;
    }

  private:
    TessellationPointer m_tessellation;
    Ranks m_ranks;
    ExchangeCounter m_counter;
};

} // namespace avm::component
