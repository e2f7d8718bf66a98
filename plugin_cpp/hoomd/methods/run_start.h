#pragma once

#include <hoomd/System.h>
#include <pybind11/pybind11.h>

#include <algorithm>

namespace avm::component {

/// Calls Python as each run starts, before any force is computed.
class RunStart : public hoomd::Compute {
  public:
    RunStart(std::shared_ptr<hoomd::SystemDefinition> system, pybind11::object announce)
        : Compute(std::move(system)), m_announce(std::move(announce)) {}

    void resetStats() override { m_announce(); }

  private:
    pybind11::object m_announce;
};

/// Once, and behind the script's computes, which HOOMD finds in this list by their places.
inline void announce_runs(hoomd::System &loop, std::shared_ptr<hoomd::SystemDefinition> system,
                          pybind11::object announce) {
    auto &computes = loop.getComputes();
    const auto is_ours = [](const auto &compute) {
        return dynamic_cast<RunStart *>(compute.get());
    };
    computes.erase(std::remove_if(computes.begin(), computes.end(), is_ours), computes.end());
    computes.push_back(std::make_shared<RunStart>(std::move(system), std::move(announce)));
}

} // namespace avm::component
