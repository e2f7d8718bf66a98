#pragma once

#include <string>

namespace avm {

/// The cores that this process may use: those of its CPU affinity, within its cgroups' CPU quotas.
/// The system's files are looked for under `root`.
int usable_cores(const std::string &root = "");

} // namespace avm
