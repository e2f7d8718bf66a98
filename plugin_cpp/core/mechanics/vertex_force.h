#pragma once

#include "core/mesh/tessellation.h"
#include "core/physics/vertex_energy.h"

namespace avm {

/// Area, perimeter, junction and soft-core forces on a tessellation. Results are by slot.
class VertexForce {
  public:
    explicit VertexForce(int types) : params(types), Lambda(std::size_t(types) * types) {}

    /// By type. The rim's and the wall's entries are ignored.
    std::vector<CellParams> params;
    /// Symmetric, row by row.
    std::vector<double> Lambda;
    SoftCore core;
    /// As Elasticities has it.
    bool hold_p0 = false;
    /// As ClosePairs has it.
    double compliance = 0;

    /// `own` includes the ghosts, and must last for as long as results are asked for.
    void compute(const Tessellation &cells, OwnValues own);

    Vec2 force(int slot) const { return m_force[slot]; }
    double energy(const Tessellation &cells, int slot) const {
        return m_line_energy[slot] +
               elasticity(cells, slot).energy(cells.area(slot), cells.perimeter(slot));
    }
    /// Call `store(index, force, energy)` for the owned particles, in threads.
    template <class Store> void for_each_result(const Tessellation &cells, Store store) const {
        with_elasticities([&](auto elasticity_of) {
            for_each_index(cells.owned(), [&cells, store, elasticity_of, force = m_force.data(),
                                           line = m_line_energy.data()](int index) {
                const int slot = cells.slot_of(index);
                const Elasticity elasticity = elasticity_of(index, cells.type(slot));
                store(index, force[slot],
                      line[slot] + elasticity.energy(cells.area(slot), cells.perimeter(slot)));
            });
        });
    }
    Elasticity elasticity(const Tessellation &cells, int slot) const {
        return m_elasticities(cells.index_of(slot), cells.type(slot));
    }
    Tensor2 virial(const Tessellation &cells, int slot, std::vector<Side> &scratch) const;
    Tensor2 virial(const Tessellation &cells, int slot) { return virial(cells, slot, m_scratch); }
    /// Positive under tension, and zero for a rim particle.
    Tensor2 stress(const Tessellation &cells, int slot);

    const VertexField &field() const { return m_field; }
    /// The root of the smallest target area, and at most r_max.
    double cell_size(EdgeTypes edge, double r_max) const;
    /// None is looked for where nothing takes steps.
    ClosePairs close_pairs(EdgeTypes edge, double r_max) const {
        return {compliance > 0 ? cell_size(edge, r_max) / 4 : 0, compliance};
    }
    /// No owned particle but a wall's had a neighbour nearer than this in `compute`.
    double least_distance() const;

    /// The parameters as VertexField has them. `compute` prepares them itself.
    void prepare_tables(EdgeTypes edge);
    const std::vector<TypeMechanics> &by_type() const { return m_by_type; }
    const std::vector<Vec2> &adhesions() const { return m_adhesions; }
    Elasticities elasticities(OwnValues own) const { return {m_by_type.data(), own, hold_p0}; }

  private:
    /// Call `work(elasticity_of)`, which costs nothing extra while no cell has values of its own.
    template <class Work> void with_elasticities(Work &&work) const {
        if (!m_elasticities.are_plain())
            work(m_elasticities);
        else
            work([of = m_elasticities](int index, int type) { return of.plain(index, type); });
    }

    int compute_traced(const Tessellation &cells, Span<const int> slots, int *crowded);
    double relieve(const Tessellation &cells, Span<const int> crowded);

    VertexField m_field{};
    Elasticities m_elasticities{};
    std::vector<TypeMechanics> m_by_type;
    std::vector<Vec2> m_adhesions, m_excesses, m_load, m_force;
    std::vector<double> m_line_energy, m_least_by_chunk;
    std::vector<Side> m_scratch;
};

} // namespace avm
