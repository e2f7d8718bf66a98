#pragma once

#include "vertex_force.h"

namespace avm {

/// A 2 x 2 matrix, row by row.
using Block = std::array<double, 4>;

/// The second derivatives of the vertex energy by the points, and by two deformations of all their
/// separations d: a simple shear, d.x += s d.y, and a dilation, d += s d.
struct Hessian {
    /// In blocks, as compressed rows by index.
    std::vector<int> row_starts, columns;
    std::vector<Block> blocks;

    // In each pair, x is for the shear and y for the dilation.
    Vec2 strain_slope{}, strain_curvature{};
    /// By a point's x and by its y, in turn, and by the deformation.
    std::vector<Vec2> coupling;
};

/// `vertex` must have been computed on `cells`, which has no ghosts.
Hessian hessian_of(const VertexForce &vertex, const Tessellation &cells);

} // namespace avm
