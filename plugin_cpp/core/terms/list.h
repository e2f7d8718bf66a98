// Every term. The vertex force, which has vector kernels of its own, is not one.
#pragma once

#include "core/terms/active_stress.h"
#include "core/terms/alignment.h"
#include "core/terms/boundary_tension.h"
#include "core/terms/edge_pull.h"
#include "core/terms/exponential_push.h"
#include "core/terms/friction.h"
#include "core/terms/memory.h"
#include "core/terms/noise.h"
#include "core/terms/own_drive.h"
#include "core/terms/propulsion.h"

namespace avm {

template <class... Each> struct TermList {
    /// Call `visit(term)` with a default one of each.
    template <class Visit> static void for_each(Visit &&visit) { (visit(Each{}), ...); }
};

using Terms = TermList<ActiveStress, Alignment, BoundaryTension, EdgePull, ExponentialPush,
                       Friction, Memory, CorrelatedNoise, OwnDrive, Propulsion>;

} // namespace avm
