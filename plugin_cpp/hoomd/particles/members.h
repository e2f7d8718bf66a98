#pragma once

#include "core/threads.h"
#include "particle_access.h"

#include <hoomd/ParticleGroup.h>

namespace avm::component {

/// The particles that a method or a force acts on. Where their types say which they are, the group
/// is left alone: HOOMD rebuilds it from all ranks' tags whenever the count has changed.
struct GroupMembers {
    /// Whether each type is in the group, or empty if that is not known.
    std::vector<int> by_type;

    bool are_all() const {
        return !by_type.empty() && std::find(by_type.begin(), by_type.end(), 0) == by_type.end();
    }

    /// Returns `visit_all(visit)`, which calls `visit(index)` in threads. It needs no array handle.
    auto of(hoomd::ParticleGroup &group, hoomd::ParticleData &particles) const {
        const bool is_listed = by_type.empty();
        const int count = int(is_listed ? group.getNumMembers() : particles.getN());
        const unsigned int *listed =
            is_listed ? Reading<unsigned int>(group.getIndexArray()).data : nullptr;
        const Strided<int> type = types_of(Reading<Scalar4>(particles.getPositions()));
        return [=, all = are_all(), holds = by_type.data()](auto &&visit) {
            if (all)
                return for_each_index(count, visit);
            for_each_index(count, [&](int k) {
                if (is_listed || holds[type[k]])
                    visit(is_listed ? int(listed[k]) : k);
            });
        };
    }
};

} // namespace avm::component
