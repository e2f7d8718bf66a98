#include "hessian.h"

#include "core/physics/outline_force.h"
#include "side_derivatives.h"

#include <algorithm>
#include <utility>

namespace avm {
namespace {

/// The derivatives of one particle's energy by the x and y of each separation in its outline.
class Local {
  public:
    void differentiate(const VertexField &field, int slot, Outline outline,
                       const Elasticity &elasticity, Vec2 area_and_perimeter) {
        const Jet<2> outer = shape_energy<Jet<2>>(
            field, slot, elasticity,
            {Jet<2>::variable(area_and_perimeter.x, 0), Jet<2>::variable(area_and_perimeter.y, 1)});
        m_size = 2 * outline.size;
        m_slope.assign(m_size, 0);
        m_shape_slope.assign(m_size, {});
        m_curvature.assign(m_size * m_size, 0);
        // Area and perimeter are sums over sides, each of which sees three separations.
        for (int k = 0; k < outline.size; ++k) {
            const SideDerivatives side =
                differentiate_side(field, slot, outline, k, {outer.slope[0], outer.slope[1]});
            const int sides[3] = {k ? k - 1 : outline.size - 1, k,
                                  k + 1 < outline.size ? k + 1 : 0};
            const auto place = [&](int i) { return 2 * sides[i / 2] + i % 2; };
            AVM_UNROLL for (int i = 0; i < 6; ++i) {
                m_slope[place(i)] += side.energy.slope[i];
                m_shape_slope[place(i)] += Vec2{side.area[i], side.perimeter[i]};
                AVM_UNROLL for (int j = 0; j < 6; ++j) m_curvature[place(i) * m_size + place(j)] +=
                    side.energy.curvature[std::max(i, j)][std::min(i, j)];
            }
        }
        const auto &c = outer.curvature;
        for (int i = 0; i < m_size; ++i) {
            const Vec2 s = m_shape_slope[i];
            const Vec2 row{c[0][0] * s.x + c[1][0] * s.y, c[1][0] * s.x + c[1][1] * s.y};
            for (int j = 0; j < m_size; ++j)
                m_curvature[i * m_size + j] += dot(row, m_shape_slope[j]);
        }
    }

    double slope(int i) const { return m_slope[i]; }
    double curvature(int i, int j) const { return m_curvature[i * m_size + j]; }

  private:
    int m_size = 0;
    std::vector<double> m_slope, m_curvature;
    std::vector<Vec2> m_shape_slope;
};

/// Two points are coupled if one particle's energy depends on both.
void list_blocks(const Tessellation &cells, Hessian &hessian) {
    std::vector<int> seen_by(cells.owned(), -1);
    hessian.row_starts = {0};
    for (int row = 0; row < cells.owned(); ++row) {
        const auto add = [&](int slot) {
            if (std::exchange(seen_by[cells.index_of(slot)], row) != row)
                hessian.columns.push_back(cells.index_of(slot));
        };
        add(cells.slot_of(row));
        cells.for_each_neighbor(cells.slot_of(row), [&](int neighbor) {
            add(neighbor);
            cells.for_each_neighbor(neighbor, add);
        });
        std::sort(hessian.columns.begin() + hessian.row_starts.back(), hessian.columns.end());
        hessian.row_starts.push_back(int(hessian.columns.size()));
    }
    hessian.blocks.resize(hessian.columns.size());
}

void add_block(Hessian &hessian, int row, int column, const Block &block, double sign) {
    const int *first = &hessian.columns[hessian.row_starts[row]];
    const int *last = first + (hessian.row_starts[row + 1] - hessian.row_starts[row]);
    const int *found = std::find(first, last, column);
    // Round-off can give a junction of no length to only one of its two cells.
    if (found != last)
        for (int n = 0; n < 4; ++n)
            hessian.blocks[found - hessian.columns.data()][n] += sign * block[n];
}

/// A separation is the neighbour's position less the particle's own.
void add_local(Hessian &hessian, const Local &local, const Tessellation &cells, int own,
               Outline outline) {
    const auto deformed = [&](int i) {
        const Vec2 d = outline[i / 2].d;
        return i % 2 ? Vec2{0, d.y} : Vec2{d.y, d.x};
    };
    Block total{};
    for (int k = 0; k < outline.size; ++k) {
        const int row = cells.index_of(outline[k].neighbor);
        Block sum{};
        for (int l = 0; l < outline.size; ++l) {
            Block block;
            for (int n = 0; n < 4; ++n)
                sum[n] += block[n] = local.curvature(2 * k + n / 2, 2 * l + n % 2);
            add_block(hessian, row, cells.index_of(outline[l].neighbor), block, 1);
        }
        add_block(hessian, row, own, sum, -1);
        add_block(hessian, own, row, {sum[0], sum[2], sum[1], sum[3]}, -1);
        for (int n = 0; n < 4; ++n)
            total[n] += sum[n];

        for (int i = 2 * k; i < 2 * k + 2; ++i) {
            Vec2 response{};
            for (int j = 0; j < 2 * outline.size; ++j)
                response += local.curvature(i, j) * deformed(j);
            hessian.coupling[2 * row + i % 2] += response;
            hessian.coupling[2 * own + i % 2] -= response;
            hessian.strain_slope += local.slope(i) * deformed(i);
            hessian.strain_curvature +=
                Vec2{response.x * deformed(i).x, response.y * deformed(i).y};
        }
    }
    add_block(hessian, own, own, total, 1);
}

} // namespace

Hessian hessian_of(const VertexForce &vertex, const Tessellation &cells) {
    Hessian hessian;
    list_blocks(cells, hessian);
    hessian.coupling.resize(2 * cells.owned());
    Local local;
    std::vector<Side> scratch;
    for (int slot = 0; slot < cells.slots(); ++slot) {
        if (cells.index_of(slot) < 0)
            continue;
        const Outline outline = cells.outline(slot, scratch);
        local.differentiate(vertex.field(), slot, outline, vertex.elasticity(cells, slot),
                            {cells.area(slot), cells.perimeter(slot)});
        add_local(hessian, local, cells, cells.index_of(slot), outline);
    }
    return hessian;
}

} // namespace avm
