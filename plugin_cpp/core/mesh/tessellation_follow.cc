// Keeping the triangulation in step with the driver's points.
#include "core/guards.h"
#include "spatial_order.h"
#include "tessellation.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace avm {

void Tessellation::set_disk(double r_max, double detachment_length) {
    m_r_max = r_max;
    m_detachment_length = detachment_length;
    m_valid = false;
}

void Tessellation::update(const Points &points, const Box &box, Periodic periodic, bool tidies) {
    const bool reusable = m_valid && periodic == m_periodic, box_changed = !(box == m_box);
    if (reusable && !box_changed && is_current(points))
        return;
    // Stays false if the points are refused half way.
    m_valid = false;
    ++m_revision;
    m_owned = points.owned;
    m_box = box;
    m_periodic = periodic;
    if (!reusable || tidies || !follow(points, box_changed))
        rebuild(points);
    m_valid = true;
}

bool Tessellation::is_current(const Points &points) const {
    const auto stand_still = [&](int first, int last) {
        for (int i = first; i < last; ++i) {
            const int slot = m_slot_of[i];
            if (points.position[i] != position(slot) || points.type[i] != type(slot))
                return false;
        }
        return true;
    };
    return points.size == int(m_ids.size()) && points.owned == m_owned &&
           all_chunks(points.size, stand_still) && has_same_ids(points);
}

bool Tessellation::has_same_ids(const Points &points) const {
    return points.size == int(m_ids.size()) && all_chunks(points.size, [&](int first, int last) {
               return std::equal(points.id + first, points.id + last, &m_ids[first]);
           });
}

void Tessellation::resize(int slots) {
    const int blocks = (slots + RingBlock::lanes - 1) / RingBlock::lanes;
    slots = blocks * RingBlock::lanes;
    m_mesh.resize(slots);
    m_index_of.resize(slots, -1);
    m_type.resize(slots);
    m_previous.resize(slots);
    m_area.resize(slots);
    m_perimeter.resize(slots);
    m_reach2.resize(slots);
    m_outline.resize(slots);
    m_chunks.resize(chunks_in(slots));
    m_rings.resize(blocks);
    m_shifts.resize(blocks);
}

int Tessellation::take_free_slot(bool for_rim) {
    std::vector<int> &free = m_free_slots[for_rim];
    if (free.empty()) {
        free.resize(RingBlock::lanes);
        std::iota(free.begin(), free.end(), slots());
        resize(slots() + RingBlock::lanes);
    }
    const int slot = free.back();
    free.pop_back();
    return slot;
}

void Tessellation::admit(const Points &points, int index, int slot) {
    m_slot_of[index] = slot;
    m_index_of[slot] = index;
    m_type[slot] = points.type[index];
    m_mesh.id[slot] = points.id[index];
    m_mesh.position[slot] = points.position[index];
    m_mesh.insert(slot);
}

void Tessellation::rebuild(const Points &points) {
    m_enclosure = Enclosure(points, m_box, m_periodic, m_r_max);
    check_detachment(m_detachment_length, m_r_max);
    m_ids.assign(points.id, points.id + points.size);
    check_distinct(m_ids);

    std::vector<int> order(points.size);
    std::iota(order.begin(), order.end(), 0);
    sort_spatially(order, points.position);
    const auto first_rim = std::stable_partition(
        order.begin(), order.end(), [&](int i) { return !m_edge.contains(points.type[i]); });
    // Blocks of ghosts need no forces.
    std::stable_partition(order.begin(), first_rim, [&](int i) { return i < points.owned; });

    m_mesh.clear();
    m_mesh.set_torus(m_enclosure.torus(), m_enclosure.extent());
    resize(0);
    resize(points.size);
    m_mesh.reserve_edges();
    m_slot_of.resize(points.size);
    for (std::vector<int> &free : m_free_slots)
        free.clear();
    for (int slot = points.size; slot < slots(); ++slot)
        m_free_slots[first_rim != order.end()].push_back(slot);
    // Coarse to fine: each round only refines triangles of about the right shape.
    for (int stride = 1 << 21; stride > 0; stride /= 8)
        for (int slot = 0; slot < points.size; slot += stride)
            if (!m_mesh.contains(slot))
                admit(points, order[slot], slot);

    measure_all(nullptr);
    list_traced();
    m_arrivals_since_rebuild = 0;
    ++m_rebuilds;
}

bool Tessellation::follow(const Points &points, bool box_changed) {
    std::vector<int> arrivals, suspects;
    if (!match_ids(points, arrivals))
        return false;
    if (box_changed) {
        // An open direction's length is fitted to the points, so the old edges would not carry
        // over.
        if (!m_periodic.x || !m_periodic.y)
            return false;
        m_enclosure = Enclosure(points, m_box, m_periodic, m_r_max);
        m_mesh.set_torus(m_enclosure.torus(), m_enclosure.extent());
    }
    const Motion motion = load_positions(points);
    if (motion == tangled)
        return false;
    const bool has_moved = motion != none || box_changed;
    if (has_moved) {
        measure_all(&suspects);
        if (!m_mesh.repair(suspects, m_previous))
            return false;
    }

    sort_spatially(arrivals, points.position);
    for (int index : arrivals)
        admit(points, index, take_free_slot(m_edge.contains(points.type[index])));
    measure_touched(has_moved ? !suspects.empty() : touch_passed_over());
    return true;
}

/// Find each point's slot again, drop the points that are gone, and list the new indices.
bool Tessellation::match_ids(const Points &points, std::vector<int> &arrivals) {
    if (has_same_ids(points))
        return true;

    const int before = int(m_ids.size());
    std::unordered_map<Id, int> displaced;
    for (int i = 0; i < before; ++i)
        if (i >= points.size || m_ids[i] != points.id[i])
            displaced.emplace(m_ids[i], m_slot_of[i]);
    m_slot_of.resize(points.size);
    for (int i = 0; i < points.size; ++i) {
        if (i < before && m_ids[i] == points.id[i])
            continue;
        if (const auto found = displaced.find(points.id[i]); found != displaced.end()) {
            m_slot_of[i] = found->second;
            m_index_of[found->second] = i;
            displaced.erase(found);
        } else {
            m_slot_of[i] = -1;
            arrivals.push_back(i);
        }
    }
    m_ids.assign(points.id, points.id + points.size);

    if (!arrivals.empty())
        check_distinct(m_ids);

    m_arrivals_since_rebuild += arrivals.size();
    // A rebuild is then faster.
    if (std::max(arrivals.size(), displaced.size()) > m_ids.size() / 4)
        return false;
    for (const auto &[gone, slot] : displaced) {
        if (!m_mesh.remove(slot))
            return false;
        m_index_of[slot] = -1;
        m_free_slots[is_rim(slot)].push_back(slot);
    }
    return true;
}

double Tessellation::surely_no_wrap() const {
    return std::min(m_enclosure.torus().lx, m_enclosure.torus().ly) / 2;
}

Tessellation::Motion Tessellation::load_chunk(const Points &all, int first, int last) {
    // Copies, which the compiler need not read again after each store.
    const Points points = all;
    const Enclosure enclosure = m_enclosure;
    const int *slot_of = m_slot_of.data(), *type = m_type.data();
    const Vec2 *previous = m_previous.data();
    Vec2 *position = m_mesh.position.data();
    double furthest = 0;
    for (int i = first; i < last; ++i) {
        const Vec2 r = points.position[i];
        const int slot = slot_of[i];
        if (!enclosure.holds(r))
            return tangled;
        if (slot < 0)
            continue;
        if (points.type[i] != type[slot])
            return tangled;
        const Vec2 stride = r - previous[slot];
        furthest = greater(furthest, std::abs(stride.x) + std::abs(stride.y));
        position[slot] = r;
    }
    return furthest == 0 ? none : furthest < surely_no_wrap() ? moved : wrapped;
}

/// Tell the mesh if the point has jumped across the box. False if that is too far to follow.
bool Tessellation::rewrap(int slot) {
    const Vec2 stride = position(slot) - m_previous[slot];
    if (std::abs(stride.x) + std::abs(stride.y) < surely_no_wrap())
        return true;
    const Vec2 periods = m_enclosure.torus().periods(stride);
    if (std::abs(periods.x) + std::abs(periods.y) > 8)
        return false;
    const Shift jump{std::int16_t(periods.x), std::int16_t(periods.y)};
    m_previous[slot] += m_enclosure.torus().translation(jump);
    m_mesh.rewrap(slot, jump);
    return true;
}

Tessellation::Motion Tessellation::load_positions(const Points &points) {
    m_previous.swap(m_mesh.position);
    m_motion.resize(chunks_in(points.size));
    for_each_chunk(points.size, [&](int first, int last) {
        m_motion[first / chunk_size] = load_chunk(points, first, last);
    });
    Motion furthest = none;
    for (int first = 0; first < points.size && furthest != tangled; first += chunk_size) {
        const Motion motion = m_motion[first / chunk_size];
        furthest = std::max(furthest, motion);
        if (motion == wrapped)
            for (int i = first; i < std::min(first + chunk_size, points.size); ++i)
                if (m_slot_of[i] >= 0 && !rewrap(m_slot_of[i]))
                    return tangled;
    }
    return furthest;
}

} // namespace avm
