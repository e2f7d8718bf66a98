// The runner with every rule at work, and the tessellation on malformed input.
#include "busy_runner.h"

#include <cstdlib>

namespace avm::test {
namespace {

void soak() {
    for (const bool overdamped : {false, true}) {
        Runner runner = busy_runner(overdamped);
        while (runner.step() < 2000)
            runner.advance();
        const std::vector<Id> &ids = runner.state().id;
        const auto [lowest, highest] = std::minmax_element(ids.begin(), ids.end());
        require(*lowest < -60 && *highest > 150 && runner.exchanges() > 20, "too little happened");
    }
}

/// Each update either is refused, or leaves cells that fill no more than the box.
void malformed() {
    const double oddities[] = {NAN, INFINITY, -INFINITY, 1e300, 1e17, -40, 1e-300, 0, 3, -3};
    Random random(2);
    int refused = 0, accepted = 0;
    for (int trial = 0; trial < 300; ++trial) {
        const auto odd = [&] { return oddities[random.below(std::size(oddities))]; };
        std::vector<Vec2> position = lattice(random.below(7), 1, 0.4 * random.below(2), random);
        std::vector<int> type(position.size());
        std::vector<Id> id(position.size());
        for (std::size_t i = 0; i < id.size(); ++i)
            id[i] = Id(i);
        const int size = int(id.size());
        Tessellation cells(random.below(8) ? 1.4 : odd(), {});
        for (int step = 0; step < 6; ++step) {
            Box box{6, 6, 0};
            std::vector<Vec2> moved = position;
            std::vector<Id> named = id;
            switch (size ? random.below(8) : 0) {
            case 0:
                (random.below(2) ? box.lx : box.xy) = odd();
                break;
            case 1:
                moved[random.below(size)].x = odd();
                break;
            case 2:
                moved[random.below(size)] = moved[random.below(size)];
                break;
            case 3:
                named[random.below(size)] = named[random.below(size)];
                break;
            case 4:
                for (Vec2 &r : moved)
                    r = random.offset(3);
            }
            const Periodic periodic{trial % 3 > 0, trial % 2 > 0};
            try {
                cells.update({size, size, moved.data(), type.data(), named.data()}, box, periodic);
            } catch (const std::invalid_argument &) {
                ++refused;
                continue;
            }
            ++accepted;
            double area = 0;
            for (int i = 0; i < size; ++i)
                area += cells.area(cells.slot_of(i));
            require(std::isfinite(area) && area >= 0, "the area is ", area, " in trial ", trial);
            require(!periodic.x || !periodic.y || area <= box.lx * box.ly * (1 + 1e-9),
                    "the cells overlap in trial ", trial);
        }
    }
    require(refused > 200 && accepted > 200, refused, " refused and ", accepted, " accepted");
}

const Cases soak_cases{{"soak", soak}, {"malformed", malformed}};

} // namespace
} // namespace avm::test
