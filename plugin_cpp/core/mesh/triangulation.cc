#include "triangulation.h"

#include "core/guards.h"

namespace avm {

void Triangulation::clear() {
    resize(0);
    m_edges.clear();
    m_free_edges.clear();
    m_unchecked_edges.clear();
    m_touched.clear();
    m_recent = -1;
}

void Triangulation::resize(int vertices) {
    position.resize(vertices);
    id.resize(vertices);
    m_outgoing.resize(vertices, -1);
    m_is_touched.resize(vertices);
    m_is_suspect.resize(vertices);
}

void Triangulation::set_torus(const Box &torus, double extent) {
    m_torus = torus;
    m_grid = Grid(torus, extent);
}

int Triangulation::new_edge() {
    if (m_free_edges.empty()) {
        m_edges.emplace_back();
        m_edges.emplace_back();
        return int(m_edges.size()) - 2;
    }
    const int e = m_free_edges.back();
    m_free_edges.pop_back();
    return e;
}

void Triangulation::set_edge(int e, int from, int to, Shift shift) {
    m_edges[e] = {from, -1, shift};
    m_edges[e ^ 1] = {to, -1, -shift};
}

void Triangulation::link_triangle(int e0, int e1, int e2) {
    m_edges[e0].next = e1;
    m_edges[e1].next = e2;
    m_edges[e2].next = e0;
    for (int e : {e0, e1, e2}) {
        m_outgoing[tail(e)] = e;
        touch(tail(e));
    }
}

void Triangulation::touch(int vertex) {
    if (!m_is_touched[vertex]) {
        m_is_touched[vertex] = true;
        m_touched.push_back(vertex);
    }
}

void Triangulation::take_touched(std::vector<int> &vertices) {
    vertices.swap(m_touched);
    m_touched.clear();
    for (int vertex : vertices)
        m_is_touched[vertex] = false;
}

/// The first vertex and its images cut the torus into two triangles.
void Triangulation::plant(int vertex) {
    const int across = new_edge(), up = new_edge(), diagonal = new_edge();
    set_edge(across, vertex, vertex, {1, 0});
    set_edge(up, vertex, vertex, {0, 1});
    set_edge(diagonal, vertex, vertex, {1, 1});
    link_triangle(across, up, diagonal ^ 1);
    link_triangle(diagonal, across ^ 1, up ^ 1);
    m_unchecked_edges = {across, up, diagonal};
}

void Triangulation::flip(int e) {
    const int left1 = next(e), left2 = next(left1), right1 = next(e ^ 1), right2 = next(right1);
    set_edge(e, tail(right2), tail(left2), m_edges[right2].shift + m_edges[left1].shift);
    link_triangle(e, left2, right1);
    link_triangle(e ^ 1, right2, left1);
}

/// After an insertion, the queued edges have the `newcomer` on their left. Its own spokes are then
/// Delaunay and need no check, unless it comes to face one of its images.
void Triangulation::legalize(int newcomer) {
    while (!m_unchecked_edges.empty()) {
        const int e = m_unchecked_edges.back();
        m_unchecked_edges.pop_back();
        const int left = next_spoke(e), right = next(e ^ 1);
        if (head(right) == newcomer)
            newcomer = -1;
        const GridVector origin = m_grid.round(position[tail(e)]);
        const GridVector b = along(e, origin), c = along(left, origin), d = along(right, origin);
        // Ids are fetched only for a tie.
        const int side = side_of_circle(b, c, d);
        if (side
                ? side < 0
                : tie_flips(b, c, d, {id[tail(e)], id[head(e)], id[head(left)], id[head(right)]})) {
            if (newcomer < 0) {
                m_unchecked_edges.push_back(left);
                m_unchecked_edges.push_back(next(e));
            }
            m_unchecked_edges.push_back(right);
            m_unchecked_edges.push_back(next(right));
            flip(e);
        }
    }
}

void Triangulation::insert(int vertex) {
    const int start = m_recent;
    m_recent = vertex;
    if (start < 0) {
        plant(vertex);
        return legalize();
    }

    // Walk until three edges in a row have the new point on their left. `shift` picks the image
    // of the point that is sought, as seen from the tail of `e`.
    const Vec2 periods = m_torus.periods(position[start] - position[vertex]);
    Shift shift{std::int16_t(periods.x), std::int16_t(periods.y)};
    int e = m_outgoing[start], edge_under_point = -1;
    for (int passed = 0; passed < 3;) {
        const GridVector target = grid_separation(tail(e), vertex, shift);
        if (target == GridVector{0, 0})
            refuse_coincident(id[tail(e)], id[vertex], position[vertex]);
        const Int128 side = exact_cross(along(e), target);
        if (side < 0) {
            e = next(e ^ 1);
            passed = 0;
            edge_under_point = -1;
            continue;
        }
        if (side == 0)
            edge_under_point = e;
        shift -= m_edges[e].shift;
        e = next(e);
        ++passed;
    }

    const int sides[3] = {e, next(e), next(next(e))};
    int inward[3];
    for (int k = 0; k < 3; ++k) {
        inward[k] = new_edge();
        set_edge(inward[k], tail(sides[k]), vertex, shift);
        shift -= m_edges[sides[k]].shift;
    }
    for (int k = 0; k < 3; ++k) {
        link_triangle(sides[k], inward[(k + 1) % 3], inward[k] ^ 1);
        m_unchecked_edges.push_back(sides[k]);
    }
    if (edge_under_point < 0)
        return legalize(vertex);
    // A point on an edge leaves a flat triangle, which must be flipped away before all else.
    m_unchecked_edges.push_back(edge_under_point);
    legalize();
}

bool Triangulation::remove(int vertex) {
    int degree = 0;
    bool meets_itself = false;
    for_each_spoke(vertex, [&](int e) {
        ++degree;
        meets_itself |= head(e) == vertex;
        m_unchecked_edges.push_back(next(e));
    });
    if (meets_itself)
        return false;

    // Flip spokes away until three are left, which then lie in one triangle.
    int e = m_outgoing[vertex];
    for (int refused = 0; degree > 3;) {
        const int after = next_spoke(e);
        const GridVector a = along(next(e ^ 1)), b = along(e), c = along(after);
        if (exact_cross(b - a, c - b) > 0 && exact_cross(a, c) >= 0) {
            flip(e);
            m_unchecked_edges.push_back(e);
            --degree;
            refused = 0;
        } else if (++refused > degree) {
            return false;
        }
        e = after;
    }
    const int second = next_spoke(e), third = next_spoke(second);
    m_recent = head(e);
    link_triangle(next(e), next(second), next(third));
    m_free_edges.insert(m_free_edges.end(), {e, second, third});
    m_outgoing[vertex] = -1;
    touch(vertex);
    legalize();
    return true;
}

void Triangulation::rewrap(int vertex, Shift jump) {
    touch(vertex);
    for_each_spoke(vertex, [&](int e) {
        m_edges[e].shift += jump;
        m_edges[e ^ 1].shift -= jump;
        touch(head(e));
    });
}

/// Queue the edges between two suspects, and return those suspects that have an inverted triangle.
std::vector<int> Triangulation::screen(const std::vector<int> &suspects) {
    for (int vertex : suspects)
        m_is_suspect[vertex] = true;
    std::vector<int> inverted;
    for (int vertex : suspects) {
        bool has_inverted = false;
        for_each_spoke(vertex, [&](int e) {
            if (!m_is_suspect[head(e)])
                return;
            // Its twin is met from the other end.
            if (e % 2 == 0)
                m_unchecked_edges.push_back(e);
            has_inverted |= m_is_suspect[head(next(e))] && is_inverted(e);
        });
        if (has_inverted)
            inverted.push_back(vertex);
    }
    for (int vertex : suspects)
        m_is_suspect[vertex] = false;
    return inverted;
}

/// Flips cannot mend an inverted triangle. Put vertices back where they were until none is left,
/// and list them in `held` with where they are bound.
bool Triangulation::hold_back_inverted(std::vector<int> queue, const std::vector<Vec2> &previous,
                                       std::vector<std::pair<int, Vec2>> &held) {
    const std::size_t slower_than_rebuilding = 16 + position.size() / 4;
    bool mendable = true;
    while (mendable && !queue.empty()) {
        const int vertex = queue.back();
        queue.pop_back();
        for_each_spoke(vertex, [&](int e) {
            m_unchecked_edges.push_back(e);
            if (!is_inverted(e))
                return;
            const std::size_t before = held.size();
            for (int corner : {vertex, head(e), head(next(e))}) {
                if (position[corner] == previous[corner])
                    continue;
                held.emplace_back(corner, position[corner]);
                position[corner] = previous[corner];
                queue.push_back(corner);
                for_each_spoke(corner, [&](int f) { m_unchecked_edges.push_back(next(f)); });
            }
            mendable &= held.size() > before && held.size() < slower_than_rebuilding;
        });
    }
    return mendable;
}

bool Triangulation::repair(const std::vector<int> &suspects, const std::vector<Vec2> &previous) {
    std::vector<std::pair<int, Vec2>> held;
    if (!hold_back_inverted(screen(suspects), previous, held))
        return false;
    legalize();
    // All leave before any returns, or one might land on the place that another is leaving.
    for (const auto &[vertex, destination] : held)
        if (!remove(vertex))
            return false;
    for (const auto &[vertex, destination] : held) {
        position[vertex] = destination;
        insert(vertex);
    }
    return true;
}

} // namespace avm
