#pragma once

#include "core/math/jet.h"
#include "core/physics/vertex_energy.h"
#include "core/shapes/outline.h"

namespace avm {

/// By the x and y of the separations of the side before, the side itself, and the side after.
struct SideDerivatives {
    /// With the side's area and perimeter at a fixed load.
    Jet<6> energy;
    double area[6], perimeter[6];
};

/// `load` holds the slopes of the particle's energy by its area and by its perimeter.
SideDerivatives differentiate_side(const VertexField &field, int slot, Outline outline, int k,
                                   Vec2 load);

} // namespace avm
