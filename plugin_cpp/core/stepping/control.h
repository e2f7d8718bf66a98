// A step that checks itself, and is retaken in halves, quarters and so on where it fails.
//
// The step counter, and with it random numbers, periods and frames, knows only whole steps.
#pragma once

#include "core/physics/methods.h"
#include "part.h"

namespace avm {

/// What the control has done. A run that goes on from this takes the same steps.
struct StepRecord {
    /// Each step starts out halved so many times, since longer parts were unstable.
    std::uint64_t level = 0;
    /// Whether the last part was turned back. Once is no instability: a division can do that.
    std::uint64_t turned = 0;
    /// The steps that were taken in parts, and those among them that started out so.
    std::uint64_t split = 0, unstable = 0;
    /// Their parts, the tries that were given up for those, and the most halvings of any.
    std::uint64_t parts = 0, retaken = 0, deepest = 0;
};

/// What all particles say of the part that they have just moved by.
struct Findings {
    Strides<double> strides{};
    double particles = 0;
    /// Whether two centres may have passed through each other's soft core.
    bool may_have_crossed = false;

    void add(const Findings &more) {
        strides.add(more.strides);
        particles += more.particles;
        may_have_crossed |= more.may_have_crossed;
    }
};

/// Whether more than `share` of all motion is undone at once. Speeds times `length` are distances.
bool turns_back(const Findings &found, double share, double length, double cell_size);

/// The particles, as the control moves them. Under MPI every answer is that of all ranks.
class Stepped {
  public:
    /// Both return whether a particle has gone further than forces can be computed for.
    virtual bool move(Part part) = 0;
    /// Go back from the end of `part` to its middle.
    virtual bool halve(Part part) = 0;
    /// Compute the forces where the particles are.
    virtual Findings examine(Part part) = 0;
    virtual void accept(Part part) = 0;
    /// Name the particle that no part can follow.
    [[noreturn]] virtual void give_up() = 0;

  protected:
    ~Stepped() = default;
};

/// A step that needs more parts than this has blown up.
constexpr int most_parts = 4096;

/// Take step number `step`, of length `dt`. Errors are measured against `cell_size`.
void take_step(Stepped &particles, StepRecord &record, std::uint64_t step, double dt,
               double cell_size);

} // namespace avm
