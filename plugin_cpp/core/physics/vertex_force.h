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

    /// `target_area` is by index, ghosts included.
    void compute(const Tessellation &cells, TargetAreas target_area);

    Vec2 force(int slot) const { return m_force[slot]; }
    /// For a driver that sums its forces here.
    void add_force(int slot, Vec2 force) { m_force[slot] += force; }
    double energy(const Tessellation &cells, int slot) const {
        return m_line_energy[slot] +
               elastic_energy(params_of(cells, slot), cells.area(slot), cells.perimeter(slot));
    }
    double target_area(const Tessellation &cells, int slot) const {
        return params_of(cells, slot).A0;
    }
    Tensor2 virial(const Tessellation &cells, int slot, std::vector<Side> &scratch) const;
    Tensor2 virial(const Tessellation &cells, int slot) { return virial(cells, slot, m_scratch); }
    /// Positive under tension, and zero for a rim particle.
    Tensor2 stress(const Tessellation &cells, int slot);

    /// The parameters as VertexField has them. `compute` prepares them itself.
    void prepare_tables(EdgeTypes edge);
    const std::vector<CellParams> &params_in_force() const { return m_params; }
    const std::vector<Vec2> &tensions() const { return m_tensions; }
    const std::vector<Vec2> &adhesions() const { return m_adhesions; }

  private:
    void compute_traced(const Tessellation &cells, Span<const int> slots);
    CellParams params_of(const Tessellation &cells, int slot) const {
        CellParams own = m_params[cells.type(slot)];
        own.A0 = m_target_area[slot];
        return own;
    }

    VertexField m_field{};
    std::vector<CellParams> m_params;
    std::vector<Vec2> m_tensions, m_adhesions, m_load, m_force;
    std::vector<double> m_target_area, m_line_energy;
    std::vector<Side> m_scratch;
};

} // namespace avm
