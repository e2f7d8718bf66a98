#include "spatial_order.h"

#include <algorithm>

namespace avm {
namespace {

constexpr int levels = 24;

std::uint64_t hilbert_distance(std::uint32_t x, std::uint32_t y) {
    std::uint64_t distance = 0;
    for (int level = levels - 1; level >= 0; --level) {
        const std::uint32_t right = (x >> level) & 1, up = (y >> level) & 1;
        distance = distance << 2 | ((3 * right) ^ up);
        // The lower quadrants hold the curve transposed, the right one mirrored as well.
        const std::uint32_t lower = up - 1, mirror = lower & -right, exchange = (x ^ y) & lower;
        x ^= mirror ^ exchange;
        y ^= mirror ^ exchange;
    }
    return distance;
}

} // namespace

void sort_spatially(std::vector<int> &indices, Strided<Vec2> position) {
    if (indices.size() < 2)
        return;
    Vec2 low = position[indices[0]], high = low;
    for (int i : indices) {
        low = {std::min(low.x, position[i].x), std::min(low.y, position[i].y)};
        high = {std::max(high.x, position[i].x), std::max(high.y, position[i].y)};
    }
    const double scale = ((1 << levels) - 1) / std::max({high.x - low.x, high.y - low.y, 1e-290});
    std::vector<std::pair<std::uint64_t, int>> keyed;
    keyed.reserve(indices.size());
    for (int i : indices) {
        const Vec2 r = scale * (position[i] - low);
        keyed.emplace_back(hilbert_distance(std::uint32_t(r.x), std::uint32_t(r.y)), i);
    }
    std::sort(keyed.begin(), keyed.end());
    for (std::size_t k = 0; k < keyed.size(); ++k)
        indices[k] = keyed[k].second;
}

} // namespace avm
