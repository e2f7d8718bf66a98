#include "control.h"

#include <algorithm>

namespace avm {
namespace {

// In cell sizes: the error that any one particle may make in a part, and their root mean square.
constexpr double largest_error = 0.1, typical_error = 0.01;
// An unstable mode turns back at every step, so a part is unstable once the next undoes this share
// of all motion. Cells about a junction of zero length rattle in the same way at any step, so what
// a particle undoes on average must also exceed a number of cell sizes. That allowance grows with
// each halving that has not helped.
constexpr double undone_share = 0.1, rattle = 1e-4, rattle_growth = 4;
/// Steps between attempts at parts that are twice as long.
constexpr std::uint64_t patience = 64;

bool is_exact(const Findings &found, double length, double cell_size) {
    const double largest = largest_error * cell_size / length,
                 typical = typical_error * cell_size / length;
    return found.strides.top_error2 <= largest * largest &&
           found.strides.error2 <= found.particles * typical * typical && !found.may_have_crossed;
}

/// Whether to accept the part that the particles have moved by.
bool passes(const Findings &found, StepRecord &record, Part part, double dt, double cell_size) {
    const double allowance = std::pow(rattle_growth, std::max(part.level - 1, 0));
    const bool turns = turns_back(found, undone_share, part.of(dt), allowance * cell_size);
    if (turns && record.turned) {
        // An inexact part is a passing event, but an unstable one would recur.
        record.level += part.level == int(record.level);
        return false;
    }
    if (!is_exact(found, part.of(dt), cell_size))
        return false;
    record.turned = turns;
    return true;
}

} // namespace

bool turns_back(const Findings &found, double share, double length, double cell_size) {
    return found.strides.undone >
           share * found.strides.speed + found.particles * rattle * cell_size / length;
}

void take_step(Stepped &particles, StepRecord &record, std::uint64_t step, double dt,
               double cell_size) {
    if (record.level > 0 && step % patience == 0)
        --record.level;
    Part part{int(record.level), 0};
    for (int taken = 1;; ++taken) {
        bool is_too_far = particles.move(part);
        while (is_too_far || !passes(particles.examine(part), record, part, dt, cell_size)) {
            if (part.level == Part::deepest)
                particles.give_up();
            ++record.retaken;
            is_too_far = particles.halve(part);
            part = part.first_half();
        }
        record.deepest = std::max<std::uint64_t>(record.deepest, part.level);
        if (taken == most_parts && !part.is_last())
            particles.give_up();
        particles.accept(part);
        record.parts += part.level > 0;
        if (part.is_last())
            break;
        part = part.next(int(record.level));
    }
    record.split += part.level > 0;
    record.unstable += record.level > 0;
}

} // namespace avm
