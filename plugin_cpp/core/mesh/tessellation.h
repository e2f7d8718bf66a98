#pragma once

#include "core/shapes/moments.h"
#include "core/shapes/ring_block.h"
#include "core/threads.h"
#include "enclosure.h"
#include "triangulation.h"

#include <algorithm>
#include <array>

namespace avm {

/// Newcomers take whatever slot is free, which slowly scatters neighbours through memory.
struct Scatter {
    Id newcomers = 0, points = 0;

    bool needs_tidying() const { return newcomers > points / 4; }
};

/// Voronoi cells cut by a disk, following a driver's points as they move, come and go.
///
/// A point keeps one *slot* while it lives, whatever its *index* in the driver's arrays. Most
/// cells are measured eight at a time from the ring table, which also tests that their neighbours
/// still hold. The rest (rim particles, cut or nearly degenerate cells) are *traced* one by one.
///
/// Every ring starts at its lowest id, so each sum has one order: results depend on positions and
/// ids alone, to the last bit, and not on the history of repairs.
class Tessellation {
  public:
    /// `detachment_length` is the half-length below which a junction's adhesion fades as its two
    /// cells part; see outline_force.h.
    Tessellation(double r_max, EdgeTypes edge, double detachment_length = 0)
        : m_r_max(r_max), m_detachment_length(detachment_length), m_edge(edge) {}

    /// Cheap when nothing has changed.
    void update(const Points &points, const Box &box, Periodic periodic) {
        update(points, box, periodic, scatter().needs_tidying());
    }
    /// With `tidies`, any change rebuilds it.
    void update(const Points &points, const Box &box, Periodic periodic, bool tidies);
    Scatter scatter() const { return {Id(m_arrivals_since_rebuild), Id(m_ids.size())}; }

    double r_max() const { return m_r_max; }
    double detachment_length() const { return m_detachment_length; }
    void set_disk(double r_max, double detachment_length);
    EdgeTypes edge_types() const { return m_edge; }
    RimTest rim_test() const { return {m_type.data(), m_edge}; }
    std::uint64_t rebuilds() const { return m_rebuilds; }
    /// Changes whenever the cells do.
    std::uint64_t revision() const { return m_revision; }

    /// Counts unused slots too.
    int slots() const { return int(m_type.size()); }
    int owned() const { return m_owned; }
    int slot_of(int index) const { return m_slot_of[index]; }
    int index_of(int slot) const { return m_index_of[slot]; }
    bool is_owned(int slot) const { return m_index_of[slot] < m_owned; }

    Id id(int slot) const { return m_mesh.id[slot]; }
    Vec2 position(int slot) const { return m_mesh.position[slot]; }
    int type(int slot) const { return m_type[slot]; }
    bool is_rim(int slot) const { return m_edge.contains(m_type[slot]); }

    const int *slots_by_index() const { return m_slot_of.data(); }
    const int *indices_by_slot() const { return m_index_of.data(); }

    /// Zero for a rim particle.
    double area(int slot) const { return m_area[slot]; }
    double perimeter(int slot) const { return m_perimeter[slot]; }
    const double *areas() const { return m_area.data(); }
    const double *perimeters() const { return m_perimeter.data(); }
    /// How far a cell extends from its centre.
    double reach(int slot) const;
    int neighbor_count(int slot) const;

    RingTable table() const;

    bool is_traced(int slot) const { return m_outline[slot].is_traced(); }
    /// The slots that the ring table does not describe.
    const std::vector<int> &traced() const { return m_traced; }
    /// Those among them in the chunk that starts at `first_slot`.
    const std::vector<int> &traced_from(int first_slot) const {
        return m_chunks[first_slot / chunk_size].traced;
    }
    Outline traced_outline(int slot) const {
        return {m_chunks[unsigned(slot) / chunk_size].sides.data() + m_outline[slot].first,
                m_outline[slot].size};
    }

    /// The outline of any point. It may live in `scratch`.
    Outline outline(int slot, std::vector<Side> &scratch) const;

    /// Zero for a rim particle.
    Tensor2 shape_tensor(int slot, std::vector<Side> &scratch) const {
        return is_rim(slot) ? Tensor2{} : avm::shape_tensor(outline(slot, scratch), m_r_max);
    }

    /// Call `visit(neighbor_slot)` for each junction.
    template <class Visit> void for_each_neighbor(int slot, Visit &&visit) const {
        if (m_outline[slot].is_traced()) {
            for (const Side &side : traced_outline(slot))
                visit(side.neighbor);
            return;
        }
        for (int k = 0, count = neighbor_count(slot); k < count; ++k)
            visit(m_rings[slot / RingBlock::lanes].neighbor[k][slot % RingBlock::lanes]);
    }

    /// Call `visit(first_block, last_block)` for the stretches of these slots that are not all
    /// ghosts.
    template <class Visit> void for_owned_blocks(int first, int last, Visit &&visit) const {
        constexpr int lanes = RingBlock::lanes;
        const auto is_ghost = [this](int index) { return index >= m_owned; };
        int begin = first / lanes;
        for (int slot = first; m_owned < int(m_ids.size()) && slot < last; slot += lanes) {
            if (!std::all_of(&m_index_of[slot], &m_index_of[slot] + lanes, is_ghost))
                continue;
            if (begin < slot / lanes)
                visit(begin, slot / lanes);
            begin = slot / lanes + 1;
        }
        visit(begin, last / lanes);
    }

    /// The cells that may face a rim particle or empty space.
    std::vector<int> edge_cells(bool with_ghosts = false) const;

    /// The distance from the place `offset` away from `slot` to the nearest point.
    double clearance(int slot, Vec2 offset) const;

  private:
    struct SideRange {
        int first = 0, size = -1;
        bool is_traced() const { return size >= 0; }
    };

    /// What one thread finds in a chunk of slots.
    struct Chunk {
        /// Only the first `used` count. It never shrinks, since growing would zero it again.
        std::vector<Side> sides;
        int used = 0;
        std::vector<int> traced, suspects;
        /// Outer ghosts that are no closed cells, and were not traced either.
        std::vector<int> passed_over;
        /// For each block, a bit for each lane whose ring is to be written and measured anew.
        std::array<std::uint8_t, chunk_size / RingBlock::lanes> touched{};

        void touch(unsigned slot) {
            touched[slot % chunk_size / RingBlock::lanes] |= 1u << slot % RingBlock::lanes;
        }
    };

    /// How far the points went. Tangled means that they cannot be followed.
    enum Motion : char { none, moved, wrapped, tangled };

    bool is_current(const Points &points) const;
    bool has_same_ids(const Points &points) const;
    void rebuild(const Points &points);
    bool follow(const Points &points, bool box_changed);
    bool match_ids(const Points &points, std::vector<int> &arrivals);
    Motion load_positions(const Points &points);
    Motion load_chunk(const Points &points, int first, int last);
    bool rewrap(int slot);
    double surely_no_wrap() const;
    void admit(const Points &points, int index, int slot);
    int take_free_slot(bool for_rim);
    void resize(int slots);

    void measure_all(std::vector<int> *suspects);
    void measure_touched(bool has_touched);
    bool is_outer_ghost(int slot) const;
    bool touch_passed_over();
    void remeasure(int block, unsigned rewritten);
    int measure_blocks(int first, int last, Flagged *flagged);
    void measure_traced(const Chunk &chunk, std::size_t first);
    void list_traced();
    bool note_touched();
    unsigned write_touched_rings(int block);
    void write_ring(int slot);
    bool is_shifted(unsigned slot) const {
        return m_rings[slot / RingBlock::lanes].shifted >> slot % RingBlock::lanes & 1;
    }
    double resolution() const { return 1e-15 * m_enclosure.extent(); }
    void trace_all(Span<const int> slots, std::vector<int> &suspects);
    bool trace(int slot, const CutBlock *cut = nullptr);
    int copy_outline(int slot, const CutBlock &cut, std::vector<Side> &sides, int first) const;
    bool write_outline(int slot, std::vector<Side> &sides, int first, int &size) const;

    double m_r_max, m_detachment_length;
    EdgeTypes m_edge;
    bool m_valid = false;
    Box m_box;
    Periodic m_periodic{};
    Enclosure m_enclosure;
    Triangulation m_mesh;
    std::uint64_t m_rebuilds = 0, m_revision = 0;
    std::size_t m_arrivals_since_rebuild = 0;

    // By index.
    int m_owned = 0;
    std::vector<int> m_slot_of;
    std::vector<Id> m_ids;

    // By slot.
    std::vector<int> m_index_of, m_type;
    std::vector<Vec2> m_previous;
    std::vector<double> m_area, m_perimeter, m_reach2;
    std::vector<SideRange> m_outline;

    std::vector<RingBlock> m_rings;
    std::vector<ShiftBlock> m_shifts;
    std::vector<Chunk> m_chunks;
    std::vector<int> m_traced;
    /// For cells, and for the rim. The two keep to their own blocks, which take different kernels.
    std::vector<int> m_free_slots[2];

    // Reused between steps.
    std::vector<int> m_touched;
    std::vector<Motion> m_motion;
};

} // namespace avm
