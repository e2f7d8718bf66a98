// Which points are ghosts must change no bit of the others' forces.
#include "check.h"
#include "core/mechanics/vertex_force.h"

#include <numeric>

namespace avm::test {
namespace {

struct Patch {
    std::vector<Vec2> position;
    std::vector<Id> id;
    std::vector<int> type;
    std::vector<double> target_area;

    /// Those left of `border` come first. Returns how many they are.
    int own(double border) {
        int owned = 0;
        for (std::size_t i = 0; i < id.size(); ++i) {
            if (position[i].x < border) {
                std::swap(position[i], position[owned]);
                std::swap(id[i], id[owned]);
                std::swap(type[i], type[owned++]);
            }
        }
        return owned;
    }

    VertexForce forces(Tessellation &cells, int owned) const {
        cells.update({int(id.size()), owned, position.data(), type.data(), id.data()}, {},
                     {false, false});
        VertexForce vertex(2);
        vertex.params = {{1, 0.5, 1, -1.5}, {2, 0.3, 0.9, -1}};
        vertex.Lambda = {-1.8, -1.2, -1.2, -1.4};
        vertex.core = {3, 0.6};
        vertex.compute(cells, {{target_area.data()}});
        return vertex;
    }
};

void changing_owners() {
    constexpr int side = 12, size = side * side;
    constexpr double r_max = 0.8;
    Random random(11);
    Patch patch{
        lattice(side, 1, 0.3, random), std::vector<Id>(size), {}, std::vector<double>(size)};
    std::iota(patch.id.begin(), patch.id.end(), 0);
    for (int i = 0; i < size; ++i)
        patch.type.push_back(random.below(8) == 0);

    Tessellation part(r_max, {});
    std::size_t passed_over = 0;
    for (int step = 0; step < 200; ++step) {
        // Owners change with and without a move.
        if (random.below(2))
            for (Vec2 &r : patch.position)
                r += random.offset(0.01);
        const int owned = patch.own(random.within(side / 2));
        Tessellation whole(r_max, {});
        const VertexForce some = patch.forces(part, owned), all = patch.forces(whole, size);
        for (int i = 0; i < owned; ++i)
            require(some.force(part.slot_of(i)) == all.force(whole.slot_of(i)) &&
                        some.energy(part, part.slot_of(i)) == all.energy(whole, whole.slot_of(i)),
                    "cell ", patch.id[i], " differs at step ", step);
        passed_over += whole.traced().size() - part.traced().size();
    }
    require(passed_over > 1000 && part.rebuilds() < 5, passed_over, " were passed over, with ",
            part.rebuilds(), " rebuilds");
}

const Cases ghost_cases{{"changing_owners", changing_owners}};

} // namespace
} // namespace avm::test
