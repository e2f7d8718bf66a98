// The step control's record, between Python and either engine.
#pragma once

#include "core/stepping/control.h"

#include <pybind11/pybind11.h>

namespace avm {

/// From and for hoomd_avm._stepping.Splits.
inline StepRecord to_record(pybind11::handle splits) {
    const auto get = [splits](const char *name) { return splits.attr(name).cast<std::uint64_t>(); };
    return {get("level"), get("turned"),  get("split"),  get("unstable"),
            get("parts"), get("retaken"), get("deepest")};
}

inline pybind11::tuple to_tuple(const StepRecord &r) {
    return pybind11::make_tuple(r.level, r.turned, r.split, r.unstable, r.parts, r.retaken,
                                r.deepest);
}

} // namespace avm
