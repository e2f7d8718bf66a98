#include "guards.h"

#include "threads.h"

#include <algorithm>

namespace avm {

std::string particle_name(Id id) {
    return (id < 0 ? "rim particle " : "cell ") + std::to_string(id);
}

void refuse_coincident(Id a, Id b, Vec2 position) {
    refuse(particle_name(std::min(a, b)), " and ", particle_name(std::max(a, b)),
           " are coincident at (", position.x, ", ", position.y,
           "): two Voronoi cells cannot share a centre.");
}

void check_distinct(const std::vector<Id> &ids) {
    if (ids.empty())
        return;
    const auto refuse_twin = [](Id id) {
        refuse("two particles claim to be ", particle_name(id),
               ". Copies of a particle need their moment_inertia, which holds the id, set to 0.");
    };
    const auto [lowest, highest] = std::minmax_element(ids.begin(), ids.end());
    // This runs at every birth, so it sorts only ids that are too sparse to tick off.
    if (const std::uint64_t span = std::uint64_t(*highest) - *lowest; span / 256 < ids.size()) {
        std::vector<bool> seen(span + 1);
        for (Id id : ids) {
            if (seen[id - *lowest])
                refuse_twin(id);
            seen[id - *lowest] = true;
        }
        return;
    }
    std::vector<Id> sorted = ids;
    std::sort(sorted.begin(), sorted.end());
    if (const auto twin = std::adjacent_find(sorted.begin(), sorted.end()); twin != sorted.end())
        refuse_twin(*twin);
}

void check_detachment(double detachment_length, double r_max) {
    if (!(detachment_length >= 0 && detachment_length < r_max))
        refuse("the detachment length, ", detachment_length, ", must be below r_max = ", r_max,
               ".");
}

void check_box(const Box &box, Periodic periodic, double r_max) {
    if (!(r_max > 0 && std::isfinite(r_max)))
        refuse("r_max must be positive and finite, not ", r_max, ".");
    if (!std::isfinite(box.lx + box.ly + box.xy))
        refuse("the box (", box.lx, ", ", box.ly, ", xy = ", box.xy, ") is not finite.");
    const auto check_width = [r_max](double width, char axis) {
        if (!(width > 2 * r_max))
            refuse("the box is too small for r_max = ", r_max, ": it is ", width, " across in ",
                   axis, " and must be more than 2 r_max. Enlarge the box or lower r_max.");
    };
    if (periodic.x)
        check_width(box.lx / box.slant(), 'x');
    if (periodic.y)
        check_width(box.ly, 'y');
    // Keeps the count of box vectors along an edge far inside its 16 bits.
    if (periodic.x && periodic.y && std::abs(box.xy) * box.ly > 100 * box.lx)
        refuse("the box is tilted by more than 100 of its lengths (xy = ", box.xy, ").");
}

void check_open_edges(const Points &points, const Box &box, Periodic periodic, double r_max) {
    if (periodic.x && periodic.y)
        return;
    for_each_index(points.owned, [points, edges = OpenEdges(box, periodic, r_max)](int i) {
        if (const char axis = edges.reached_axis(points.position[i]))
            refuse("the tissue reached the edge of the box: ", particle_name(points.id[i]),
                   " is within r_max of it in ", axis, ", an open direction. Use a larger box.");
    });
}

void refuse_speed(Id id, Vec2 velocity, double dt, int parts) {
    if (!std::isfinite(velocity.x + velocity.y))
        refuse("the velocity of ", particle_name(id), " is NaN or infinite.");
    if (parts > 1)
        refuse("the run blew up: ", particle_name(id), " moves at a speed of ", norm(velocity),
               ", and ", parts, " parts of a step of ", dt,
               " cannot follow it. Look for a force or a stiffness that is far too large.");
    refuse("the run blew up: ", particle_name(id), " moves ", norm(dt * velocity),
           " in one step, more than half of r_max. Use a dt smaller than ", dt, ".");
}

void check_speeds(const Points &points, Strided<Vec2> velocity, double dt, double r_max) {
    for_each_index(points.owned, [=, limit = speed_limit(dt, r_max)](int i) {
        if (is_runaway(velocity[i], limit))
            refuse_speed(points.id[i], velocity[i], dt);
    });
}

} // namespace avm
