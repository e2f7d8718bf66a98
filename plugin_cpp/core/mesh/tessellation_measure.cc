// From the triangulation to rings, outlines, areas and perimeters.
#include "core/guards.h"
#include "core/simd/kernels.h"
#include "outline_packing.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace avm {
namespace {

constexpr int lanes = RingBlock::lanes;

void set_bit(std::uint8_t &bits, int lane, bool value) {
    bits = std::uint8_t((bits & ~(1u << lane)) | unsigned(value) << lane);
}

void sort_unique(std::vector<int> &values) {
    std::sort(values.begin(), values.end());
    values.erase(std::unique(values.begin(), values.end()), values.end());
}

} // namespace

RingTable Tessellation::table() const {
    return {m_rings.data(), m_shifts.data(), m_mesh.position.data(), m_type.data(), m_mesh.torus()};
}

int Tessellation::neighbor_count(int slot) const {
    return m_outline[slot].is_traced() ? m_outline[slot].size
                                       : m_rings[slot / lanes].count[slot % lanes];
}

double Tessellation::reach(int slot) const {
    if (!m_outline[slot].is_traced())
        return std::sqrt(m_reach2[slot]);
    if (is_rim(slot))
        return 0;
    const Outline outline = traced_outline(slot);
    double furthest = 0;
    for (const Side &side : outline)
        furthest = std::max(furthest, reach2(side.d, side.end));
    return has_arc(outline) ? m_r_max : std::sqrt(furthest);
}

void Tessellation::write_ring(int slot) {
    constexpr int most = RingBlock::most_neighbors;
    int neighbors[most] = {slot}, count = 0, lowest = 0;
    Id lowest_id = std::numeric_limits<Id>::max();
    Shift shifts[most] = {};
    bool shifted = false, mixed = false;
    if (m_mesh.contains(slot))
        m_mesh.for_each_neighbor(slot, [&](int neighbor, Shift shift) {
            if (count < most) {
                neighbors[count] = neighbor;
                shifts[count] = shift;
                shifted |= shift != Shift{};
                mixed |= type(neighbor) != type(slot);
                lowest = id(neighbor) < lowest_id ? count : lowest;
                lowest_id = std::min(id(neighbor), lowest_id);
            }
            ++count;
        });
    // In a very small box two images of one cell are neighbours, and the ring has no one start.
    if (count > most || std::count(neighbors, neighbors + count, neighbors[lowest]) > 1)
        count = 0;

    const int block = slot / lanes, lane = slot % lanes;
    m_rings[block].count[lane] = is_rim(slot) ? -count : count;
    // Most rings' shifts are zero and stay so, and are not worth fetching.
    const bool has_shifts = shifted || is_shifted(slot);
    set_bit(m_rings[block].shifted, lane, shifted);
    set_bit(m_rings[block].mixed, lane, mixed && !is_rim(slot));
    for (int row = 0, k = lowest; row <= most; ++row, k = k + 1 < count ? k + 1 : 0) {
        m_rings[block].neighbor[row][lane] = neighbors[k];
        if (has_shifts)
            m_shifts[block].shift[row][lane] = shifts[k];
    }
}

/// Returns whether any ring is out of date.
bool Tessellation::note_touched() {
    m_mesh.take_touched(m_touched);
    for (unsigned slot : m_touched)
        m_chunks[slot / chunk_size].touch(slot);
    return !m_touched.empty();
}

/// Returns a bit for each lane that it wrote.
unsigned Tessellation::write_touched_rings(int block) {
    constexpr unsigned blocks = chunk_size / lanes;
    const unsigned touched = std::exchange(m_chunks[block / blocks].touched[block % blocks], 0);
    for (unsigned rest = touched; rest; rest &= rest - 1)
        write_ring(block * lanes + __builtin_ctz(rest));
    return touched;
}

/// Into `sides` from `first` on. Returns whether floating point vouches for the slot's neighbours.
bool Tessellation::write_outline(int slot, std::vector<Side> &sides, int first, int &size) const {
    const int block = slot / lanes, lane = slot % lanes;
    int degree = std::abs(m_rings[block].count[lane]);
    const bool is_tabled = degree > 0;
    if (!is_tabled)
        m_mesh.for_each_neighbor(slot, [&](int, Shift) { ++degree; });
    if (sides.size() < std::size_t(first + degree))
        sides.resize(first + degree);

    Span<Side> ring{sides.data() + first, 0};
    const double least2 = resolution() * resolution();
    const auto add = [&](int neighbor, Vec2 d) {
        if (dot(d, d) <= least2)
            refuse_coincident(id(slot), id(neighbor), position(slot));
        ring[ring.size].d = d;
        ring[ring.size++].neighbor = neighbor;
    };
    if (is_tabled && !is_shifted(slot)) {
        for (int k = 0; k < degree; ++k) {
            const int neighbor = m_rings[block].neighbor[k][lane];
            add(neighbor, position(neighbor) - position(slot));
        }
    } else if (is_tabled) {
        for (int k = 0; k < degree; ++k) {
            const int neighbor = m_rings[block].neighbor[k][lane];
            add(neighbor, m_mesh.separation(slot, neighbor, m_shifts[block].shift[k][lane]));
        }
    } else {
        m_mesh.for_each_neighbor(slot, [&](int neighbor, Shift shift) {
            add(neighbor, m_mesh.separation(slot, neighbor, shift));
        });
    }

    const int lowest = is_tabled ? ring[0].neighbor : -1;
    const bool certain = cut_by_disk(ring, m_r_max);
    if (ring.size > 1 && ring[0].neighbor != lowest)
        start_at_lowest_id(ring, m_mesh.id.data());
    size = ring.size;
    return certain;
}

/// The same outline, from what the vector kernel found. Returns its size.
int Tessellation::copy_outline(int slot, const CutBlock &cut, std::vector<Side> &sides,
                               int first) const {
    if (sides.size() < std::size_t(first + RingBlock::most_neighbors))
        sides.resize(first + RingBlock::most_neighbors);
    const RingBlock &rings = m_rings[slot / lanes];
    const int lane = slot % lanes;
    const auto kept = unsigned(cut.kept[lane]);
    int lowest = 0;
    Id lowest_id = std::numeric_limits<Id>::max();
    for (unsigned rows = kept; rows; rows &= rows - 1) {
        const int k = __builtin_ctz(rows);
        const Id candidate = id(rings.neighbor[k][lane]);
        lowest = candidate < lowest_id ? k : lowest;
        lowest_id = std::min(candidate, lowest_id);
    }
    Span<Side> ring{sides.data() + first, 0};
    static_assert(RingBlock::most_neighbors <= 16);
    for (unsigned rows = (kept | kept << 16) >> lowest & 0xffff; rows; rows &= rows - 1) {
        const int k = (__builtin_ctz(rows) + lowest) % 16;
        ring[ring.size++] = {{cut.x[k][lane], cut.y[k][lane]},
                             cut.distance[k][lane],
                             cut.start[k][lane],
                             cut.end[k][lane],
                             rings.neighbor[k][lane],
                             bool(cut.start_cut[lane] >> k & 1),
                             bool(cut.end_cut[lane] >> k & 1)};
    }
    // Only across the box's edge can two images of one particle tie for the lowest id.
    if (is_shifted(slot) && ring.size > 1)
        start_at_lowest_id(ring, m_mesh.id.data());
    return ring.size;
}

Outline Tessellation::outline(int slot, std::vector<Side> &scratch) const {
    if (m_outline[slot].is_traced())
        return traced_outline(slot);
    int size;
    write_outline(slot, scratch, 0, size);
    return {scratch.data(), size};
}

/// Returns whether floating point vouches for the slot's neighbours.
bool Tessellation::trace(int slot, const CutBlock *cut) {
    m_area[slot] = m_perimeter[slot] = 0;
    if (!m_mesh.contains(slot))
        return true;
    Chunk &chunk = m_chunks[slot / chunk_size];
    int size;
    bool certain = cut && cut->slack[slot % lanes] > 0;
    if (certain)
        size = copy_outline(slot, *cut, chunk.sides, chunk.used);
    else
        certain = write_outline(slot, chunk.sides, chunk.used, size);
    m_outline[slot] = {chunk.used, size};
    chunk.used += size;
    chunk.traced.push_back(slot);
    return certain;
}

/// The areas and perimeters of the chunk's traced cells, from that place in its list on.
void Tessellation::measure_traced(const Chunk &chunk, std::size_t first) {
    pack_outlines(
        *this, {chunk.traced.data() + first, int(chunk.traced.size() - first)},
        [this](int slot) { return !is_rim(slot); },
        [this](SingleOutline cell) {
            const auto [area, perimeter] = measure_outline(cell, m_r_max);
            m_area[cell.slot] = area;
            m_perimeter[cell.slot] = perimeter;
        },
        [this](Span<const SingleOutline> cells) {
            kernels().measure_outlines(cells, m_r_max, m_area.data(), m_perimeter.data());
        });
}

/// `slots` are in rising order. Those that floating point does not vouch for go to `suspects`.
void Tessellation::trace_all(Span<const int> slots, std::vector<int> &suspects) {
    // Cutting a whole block costs about as much as cutting two cells alone.
    constexpr int cells_worth_a_block = 3;
    CutBlock cut;
    for (const int *first = slots.begin(), *last = first; first != slots.end(); first = last) {
        const int block = *first / lanes;
        int cells = 0;
        for (; last != slots.end() && *last / lanes == block; ++last)
            cells += m_rings[block].count[*last % lanes] != 0;
        const bool is_cut_whole = cells >= cells_worth_a_block;
        if (is_cut_whole)
            kernels().cut(table(), block, m_r_max, resolution(), cut);
        for (int slot : Span<const int>{first, int(last - first)})
            if (!trace(slot, is_cut_whole ? &cut : nullptr))
                suspects.push_back(slot);
    }
}

/// Returns how many slots it flagged for tracing.
int Tessellation::measure_blocks(int first, int last, Flagged *flagged) {
    // A vertex within this reach belongs to no junction that is detaching.
    const double reach =
        std::sqrt((m_r_max - m_detachment_length) * (m_r_max + m_detachment_length));
    return kernels().measure(table(), first, last, reach, m_area.data(), m_perimeter.data(),
                             m_reach2.data(), flagged);
}

/// Nothing reads such a cell's shape, which lacks neighbours anyway.
bool Tessellation::is_outer_ghost(int slot) const {
    bool is_outer = !is_owned(slot);
    for (int k = 0; is_outer && k < m_rings[slot / lanes].count[slot % lanes]; ++k)
        is_outer = !is_owned(m_rings[slot / lanes].neighbor[k][slot % lanes]);
    return is_outer;
}

/// After points have changed owners. Returns whether it touched any.
bool Tessellation::touch_passed_over() {
    bool has_touched = false;
    for (Chunk &chunk : m_chunks) {
        for (int slot : chunk.passed_over) {
            if (!is_outer_ghost(slot)) {
                chunk.touch(slot);
                has_touched = true;
            }
        }
    }
    return has_touched;
}

void Tessellation::list_traced() {
    m_traced.clear();
    for (const Chunk &chunk : m_chunks)
        m_traced.insert(m_traced.end(), chunk.traced.begin(), chunk.traced.end());
}

/// With `suspects` to list, a repair and measure_touched must follow.
void Tessellation::measure_all(std::vector<int> *suspects) {
    for_each_chunk(slots(), [this, suspects, is_stale = note_touched()](int first, int last) {
        for (int block = first / lanes; is_stale && block < last / lanes; ++block)
            write_touched_rings(block);
        Chunk &chunk = m_chunks[first / chunk_size];
        for (int slot : chunk.traced)
            m_outline[slot] = {};
        chunk.traced.clear();
        chunk.suspects.clear();
        chunk.passed_over.clear();
        chunk.used = 0;
        Flagged flagged[chunk_size];
        int to_trace[chunk_size], count = 0;
        const int found = measure_blocks(first / lanes, last / lanes, flagged);
        for (const auto [slot, is_doubtful, is_certain] : Span<Flagged>{flagged, found}) {
            if (suspects && is_doubtful) {
                // Its ring is about to change, so tracing it can wait.
                chunk.suspects.push_back(slot);
                chunk.touch(slot);
            } else if (is_certain && is_outer_ghost(slot)) {
                chunk.passed_over.push_back(slot);
            } else {
                to_trace[count++] = slot;
            }
        }
        trace_all({to_trace, count}, chunk.suspects);
        measure_traced(chunk, 0);
    });
    if (suspects)
        for (const Chunk &chunk : m_chunks)
            suspects->insert(suspects->end(), chunk.suspects.begin(), chunk.suspects.end());
}

/// `rewritten` has a bit for each lane whose ring is new.
void Tessellation::remeasure(int block, unsigned rewritten) {
    Chunk &chunk = m_chunks[block * lanes / chunk_size];
    for (; rewritten; rewritten &= rewritten - 1) {
        const int slot = block * lanes + __builtin_ctz(rewritten);
        if (!m_outline[slot].is_traced())
            continue;
        m_outline[slot] = {};
        chunk.traced.erase(std::find(chunk.traced.begin(), chunk.traced.end(), slot));
    }
    const std::size_t kept = chunk.traced.size();
    Flagged flagged[lanes];
    for (const Flagged &one : Span<Flagged>{flagged, measure_blocks(block, block + 1, flagged)})
        if (!m_outline[one.slot].is_traced())
            trace(one.slot);
    measure_traced(chunk, kept);
}

void Tessellation::measure_touched(bool has_touched) {
    if (note_touched() || has_touched)
        for_each_chunk(slots(), [this](int first, int last) {
            for (int block = first / lanes; block < last / lanes; ++block)
                if (const unsigned rewritten = write_touched_rings(block))
                    remeasure(block, rewritten);
        });
    list_traced();
}

std::vector<int> Tessellation::edge_cells(bool with_ghosts) const {
    std::vector<int> slots;
    const auto consider = [&](int slot) {
        if (!is_rim(slot) && (with_ghosts || is_owned(slot)))
            slots.push_back(slot);
    };
    for (int slot : m_traced) {
        consider(slot);
        if (is_rim(slot))
            for_each_neighbor(slot, consider);
    }
    sort_unique(slots);
    return slots;
}

double Tessellation::clearance(int slot, Vec2 offset) const {
    // On a Delaunay graph, stepping to any closer neighbour ends at the nearest point.
    for (int from = -1; from != slot;) {
        from = slot;
        const Vec2 target = offset;
        m_mesh.for_each_neighbor(from, [&](int neighbor, Shift shift) {
            const Vec2 rest = target - m_mesh.separation(from, neighbor, shift);
            if (dot(rest, rest) < dot(offset, offset)) {
                offset = rest;
                slot = neighbor;
            }
        });
    }
    return norm(offset);
}

} // namespace avm
