// The conditions that end a run, worded once for both engines.
#pragma once

#include "box.h"
#include "particles.h"

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace avm {

template <class... Parts> std::string worded(const Parts &...parts) {
    std::ostringstream message;
    (message << ... << parts);
    return message.str();
}

/// Reaches Python as a ValueError.
template <class... Parts> [[noreturn]] void refuse(const Parts &...parts) {
    throw std::invalid_argument(worded(parts...));
}

/// Run `work`, and turn a refusal into a RuntimeError that names the step.
template <class Work> void at_step(std::uint64_t step, Work &&work) {
    try {
        work();
    } catch (const std::invalid_argument &error) {
        throw std::runtime_error("At step " + std::to_string(step) + ", " + error.what());
    }
}

std::string particle_name(Id id);

[[noreturn]] void refuse_coincident(Id a, Id b, Vec2 position);

void check_distinct(const std::vector<Id> &ids);

void check_detachment(double detachment_length, double r_max);

/// No cell may touch its own periodic image.
void check_box(const Box &box, Periodic periodic, double r_max);

/// Along an open direction, the tissue must keep r_max clear of the box's faces.
class OpenEdges {
  public:
    OpenEdges(const Box &box, Periodic periodic, double r_max)
        : m_box(box), m_limit{periodic.x ? INFINITY : box.lx / 2 - r_max * box.slant(),
                              periodic.y ? INFINITY : box.ly / 2 - r_max} {}

    /// 'x', 'y' or 0.
    AVM_INLINE char reached_axis(Vec2 position) const {
        const Vec2 r = m_box.untilted(position);
        return ::fabs(r.x) > m_limit.x ? 'x' : ::fabs(r.y) > m_limit.y ? 'y' : 0;
    }

  private:
    Box m_box;
    Vec2 m_limit;
};

void check_open_edges(const Points &points, const Box &box, Periodic periodic, double r_max);

/// At which a particle goes half of `room` in a step. With r_max, the integration has diverged.
AVM_INLINE double speed_limit(double dt, double room) { return room / (2 * dt); }
AVM_INLINE bool is_runaway(Vec2 velocity, double limit) {
    return !(dot(velocity, velocity) <= limit * limit);
}

/// `parts` is how finely the step was split in vain.
[[noreturn]] void refuse_speed(Id id, Vec2 velocity, double dt, int parts = 1);
void check_speeds(const Points &points, Strided<Vec2> velocity, double dt, double r_max);

} // namespace avm
