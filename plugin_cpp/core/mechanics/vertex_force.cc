#include "vertex_force.h"

#include "core/mesh/outline_packing.h"
#include "core/physics/close_pairs.h"
#include "core/physics/outline_force.h"
#include "core/simd/kernels.h"

namespace avm {

void VertexForce::prepare_tables(EdgeTypes edge) {
    const int types = int(params.size());
    const auto own = [&](int a) { return edge.contains(a) ? CellParams{} : params[a]; };
    const auto side = [&](int a, int b) { return edge.contains(a) ? 0.0 : Lambda[a * types + b]; };
    m_by_type.resize(types);
    m_adhesions.resize(Lambda.size());
    m_excesses.resize(Lambda.size());
    for (int a = 0; a < types; ++a) {
        const CellParams p = own(a);
        m_by_type[a] = {{p.K, p.Gamma, p.A0, side(a, a)}, p.Lambda_free - side(a, a)};
        for (int b = 0; b < types; ++b) {
            const Vec2 sides{side(a, b), side(b, a)};
            m_adhesions[a * types + b] = sides - Vec2{p.Lambda_free, own(b).Lambda_free};
            m_excesses[a * types + b] = sides - Vec2{side(a, a), side(b, b)};
        }
    }
    if (std::all_of(m_excesses.begin(), m_excesses.end(), [](Vec2 e) { return e == Vec2{}; }))
        m_excesses.clear();
}

void VertexForce::compute(const Tessellation &cells, OwnValues own) {
    prepare_tables(cells.edge_types());
    const int slots = cells.slots();
    m_load.resize(slots);
    m_force.resize(slots);
    m_line_energy.resize(slots);
    m_elasticities = elasticities(own);
    with_elasticities([&](auto elasticity_of) {
        for_each_index(slots, [elasticity_of, load = m_load.data(), index = cells.indices_by_slot(),
                               type = cells.rim_test().type, area = cells.areas(),
                               perimeter = cells.perimeters()](int slot) {
            if (index[slot] >= 0)
                load[slot] =
                    elasticity_of(index[slot], type[slot]).load(area[slot], perimeter[slot]);
        });
    });

    const RingTable table = cells.table();
    m_field = {m_load.data(),
               table.type,
               m_by_type.data(),
               m_adhesions.data(),
               int(params.size()),
               core,
               cells.r_max(),
               cells.detachment_length(),
               close_pairs(cells.edge_types(), cells.r_max()),
               m_excesses.empty() ? nullptr : m_excesses.data()};
    m_least_by_chunk.resize(chunks_in(slots));
    for_each_chunk(slots, [&](int first, int last) {
        const std::vector<int> &traced = cells.traced_from(first);
        int crowded[chunk_size], count = 0;
        if (int(traced.size()) < last - first)
            cells.for_owned_blocks(first, last, [&](int first_block, int last_block) {
                count +=
                    kernels().vertex_forces(table, m_field, first_block, last_block, m_force.data(),
                                            m_line_energy.data(), crowded + count);
            });
        count = int(std::remove_if(crowded, crowded + count,
                                   [&](int slot) {
                                       return cells.index_of(slot) < 0 || !cells.is_owned(slot) ||
                                              cells.is_traced(slot);
                                   }) -
                    crowded);
        if (!traced.empty())
            count += compute_traced(cells, {traced.data(), int(traced.size())}, crowded + count);
        m_least_by_chunk[first / chunk_size] = relieve(cells, {crowded, count});
    });
}

/// `slots` are of one chunk. Lists those with a close neighbour, and returns how many they are.
int VertexForce::compute_traced(const Tessellation &cells, Span<const int> slots, int *crowded) {
    int count = 0;
    pack_outlines(
        cells, slots, [&](int slot) { return cells.is_owned(slot); },
        [&](SingleOutline cell) {
            const auto result = outline_force(m_field, cell, cells.perimeter(cell.slot));
            m_force[cell.slot] = result.force;
            m_line_energy[cell.slot] = result.energy;
            if (result.nearest2 < m_field.close.range * m_field.close.range)
                crowded[count++] = cell.slot;
        },
        [&](Span<const SingleOutline> packed) {
            count += kernels().outline_forces(m_field, packed, cells.perimeters(), m_force.data(),
                                              m_line_energy.data(), crowded + count);
        });
    return count;
}

/// Returns the least distance from any of them to a neighbour.
double VertexForce::relieve(const Tessellation &cells, Span<const int> crowded) {
    double least = m_field.close.range;
    std::vector<Side> scratch;
    for (int slot : crowded) {
        const Outline outline = cells.outline(slot, scratch);
        m_force[slot] += close_pair_relief(m_field, slot, outline);
        if (!cells.rim_test().is_wall(slot))
            least = std::min(least, nearest_distance(outline));
    }
    return least;
}

double VertexForce::least_distance() const {
    double least = m_field.close.range;
    for (double distance : m_least_by_chunk)
        least = std::min(least, distance);
    return least;
}

double VertexForce::cell_size(EdgeTypes edge, double r_max) const {
    double size = r_max;
    for (int type = 0; type < int(params.size()); ++type)
        if (!edge.contains(type) && params[type].A0 > 0)
            size = std::min(size, std::sqrt(params[type].A0));
    return size;
}

Tensor2 VertexForce::virial(const Tessellation &cells, int slot, std::vector<Side> &scratch) const {
    return outline_virial(m_field, slot, cells.outline(slot, scratch), elasticity(cells, slot));
}

Tensor2 VertexForce::stress(const Tessellation &cells, int slot) {
    if (cells.is_rim(slot))
        return {};
    const Tensor2 w = virial(cells, slot);
    const double area = cells.area(slot);
    return {-w.xx / area, -w.xy / area, -w.yy / area};
}

} // namespace avm
