// Which outlines share a pack depends on the order in memory, so it must change no bit.
#include "check.h"
#include "core/mesh/tessellation.h"
#include "core/physics/outline_force.h"
#include "core/simd/kernels.h"

#include <numeric>

namespace avm::test {
namespace {

void packed_outlines() {
    constexpr int types = 3, rim = 2;
    Random random(7);
    int with_arcs = 0, without = 0;
    for (int trial = 0; trial < 40; ++trial) {
        const std::vector<Vec2> position = lattice(3 + random.below(8), 1, 0.45, random);
        const int size = int(position.size());
        std::vector<Id> id(size);
        std::iota(id.begin(), id.end(), 0);
        std::vector<int> type(size);
        for (int &own : type)
            own = random.below(types);
        const double r_max = 0.8 + random.within(0.3), detachment = 0.3 * random.below(2);
        Tessellation cells(r_max, {rim, -1}, detachment);
        cells.update({size, size, position.data(), type.data(), id.data()}, {}, {false, false});

        std::vector<Vec2> load(cells.slots()), adhesions(types * types), force(cells.slots());
        std::vector<TypeMechanics> params(types);
        for (std::vector<Vec2> *pairs : {&load, &adhesions})
            for (Vec2 &pair : *pairs)
                pair = random.offset(1);
        for (TypeMechanics &own : params)
            own.arc_excess = random.within(1);
        const VertexField field{load.data(), cells.table().type, params.data(), adhesions.data(),
                                types,       {3, 0.9},           r_max,         detachment,
                                {0.5, 0}};

        std::vector<SingleOutline> particles;
        for (int slot : cells.traced())
            if (cells.traced_outline(slot).size > 0)
                particles.push_back({slot, cells.traced_outline(slot)});
        std::vector<double> energy(cells.slots());
        std::vector<int> crowded(cells.slots());
        kernels().outline_forces(field, {particles.data(), int(particles.size())},
                                 cells.perimeters(), force.data(), energy.data(), crowded.data());
        for (const auto &[slot, outline] : particles) {
            const auto alone =
                outline_force(field, SingleOutline{slot, outline}, cells.perimeter(slot));
            require(alone.force == force[slot] && alone.energy == energy[slot], "slot ", slot,
                    " differs in trial ", trial);
            const Vec2 shape = cells.is_rim(slot) ? Vec2{} : area_and_perimeter(outline, r_max);
            require(shape == Vec2{cells.area(slot), cells.perimeter(slot)}, "the shape of slot ",
                    slot, " differs in trial ", trial);
            ++(has_arc(outline) ? with_arcs : without);
        }
    }
    require(with_arcs > 500 && without > 50, with_arcs, " had arcs and ", without, " had none");
}

const Cases pack_cases{{"packed_outlines", packed_outlines}};

} // namespace
} // namespace avm::test
