#pragma once

#include <cstdint>

namespace avm {

/// One of the 2^level equal parts of a step.
struct Part {
    int level = 0;
    std::uint32_t index = 0;

    /// The noise's bridge numbers each part in 24 bits.
    static constexpr int deepest = 23;

    double of(double dt) const { return dt / (1u << level); }
    Part first_half() const { return {level + 1, 2 * index}; }
    bool is_last() const { return index + 1 == 1u << level; }

    /// The longest that can follow, of those halved at least `least` times.
    Part next(int least) const {
        Part part{level, index + 1};
        while (part.level > least && part.index % 2 == 0)
            part = {part.level - 1, part.index / 2};
        return part;
    }
};

} // namespace avm
