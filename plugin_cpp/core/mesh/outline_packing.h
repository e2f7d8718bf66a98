#pragma once

#include "tessellation.h"

#include <numeric>

namespace avm {

/// Of some traced slots in one chunk, hand those that are `wanted` to `packed` in one list, in the
/// order that suits a vector kernel. Whole disks, and lists too short to pay, go to `alone`.
template <class Wanted, class Alone, class Packed>
void pack_outlines(const Tessellation &cells, Span<const int> slots, Wanted wanted, Alone alone,
                   Packed packed) {
    // A pack costs as much as about this many outlines, one by one.
    constexpr int worth_a_pack = 3;
    // A pack takes as long as its longest outline, so they are sorted by size.
    constexpr int sizes = 16;
    const auto size_of = [&](int slot) {
        return lesser(cells.traced_outline(slot).size, sizes - 1);
    };
    int place[sizes + 1] = {}, chosen[chunk_size], count = 0;
    for (int slot : slots) {
        if (!wanted(slot))
            continue;
        if (size_of(slot) == 0 || slots.size < worth_a_pack) {
            alone(SingleOutline{slot, cells.traced_outline(slot)});
        } else {
            chosen[count++] = slot;
            ++place[size_of(slot) + 1];
        }
    }
    if (count == 0)
        return;
    std::partial_sum(place, place + sizes, place);
    SingleOutline sorted[chunk_size];
    for (int slot : Span<int>{chosen, count})
        sorted[place[size_of(slot)]++] = {slot, cells.traced_outline(slot)};
    packed(Span<const SingleOutline>{sorted, count});
}

} // namespace avm
