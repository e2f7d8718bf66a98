// Prints where two busy tissues get to, for comparing processors.
#include "busy_runner.h"

#include <cstdio>

int main() {
    for (const bool overdamped : {false, true}) {
        avm::Runner runner = avm::test::busy_runner(overdamped);
        while (runner.step() < 600)
            runner.advance();
        const avm::State &state = runner.state();
        for (int i = 0; i < state.size(); ++i)
            std::printf("%lld %.17g %.17g\n", (long long)state.id[i], state.position[i].x,
                        state.position[i].y);
    }
}
