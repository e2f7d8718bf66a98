#pragma once

#include "core/box.h"
#include "predicates.h"

#include <vector>

namespace avm {

/// A Delaunay triangulation of points on a torus, kept up to date by local changes.
///
/// Every edge records how many box vectors it spans, so a point may neighbour itself or another
/// point twice. One point, two points or a line of them are then no special case, and there is no
/// hull. Decisions are exact for the positions rounded to a grid as fine as a double at the scale
/// of the box.
///
/// A method that returns false has met a change too tangled to make locally. Call `clear` next.
class Triangulation {
  public:
    /// By vertex. The owner writes these; after moving vertices it calls `repair`.
    std::vector<Vec2> position;
    std::vector<Id> id;

    void clear();
    void resize(int vertices);
    /// For all the vertices, ahead of inserting them.
    void reserve_edges() { m_edges.reserve(6 * position.size()); }

    /// `extent` bounds the coordinates and the box vectors, within a factor of 8.
    void set_torus(const Box &torus, double extent);
    const Box &torus() const { return m_torus; }

    bool contains(int vertex) const { return m_outgoing[vertex] >= 0; }
    void insert(int vertex);
    bool remove(int vertex);

    /// Take note that the position of `vertex` jumped by `jump` box vectors.
    void rewrap(int vertex, Shift jump);

    /// Restore the Delaunay property after a move from `previous`, where it held. Every vertex of
    /// an inverted triangle or a non-Delaunay edge must be among `suspects`.
    bool repair(const std::vector<int> &suspects, const std::vector<Vec2> &previous);

    /// Hand over the vertices whose neighbours or shifts changed since the last call.
    void take_touched(std::vector<int> &vertices);

    /// Call `visit(neighbor, shift)` counterclockwise around `vertex`.
    template <class Visit> void for_each_neighbor(int vertex, Visit &&visit) const {
        for_each_spoke(vertex, [&](int e) { visit(head(e), m_edges[e].shift); });
    }

    /// Shifted first, as an MPI ghost is, so that any number of ranks rounds alike.
    Vec2 separation(int vertex, int neighbor, Shift shift) const {
        return (position[neighbor] + m_torus.translation(shift)) - position[vertex];
    }

  private:
    /// Half an edge. Its twin is at index ^ 1 and its triangle on its left.
    struct HalfEdge {
        int tail, next;
        Shift shift;
    };

    int next(int e) const { return m_edges[e].next; }
    int tail(int e) const { return m_edges[e].tail; }
    int head(int e) const { return m_edges[e ^ 1].tail; }
    int next_spoke(int e) const { return next(next(e)) ^ 1; }

    template <class Visit> void for_each_spoke(int vertex, Visit &&visit) const {
        const int first = m_outgoing[vertex];
        int e = first;
        do {
            visit(e);
            e = next_spoke(e);
        } while (e != first);
    }

    GridVector grid_separation(int from, int to, Shift shift) const {
        return m_grid.separation(position[from], position[to], shift);
    }
    GridVector along(int e) const { return grid_separation(tail(e), head(e), m_edges[e].shift); }

    /// The same, given where the tail is on the grid.
    GridVector along(int e, GridVector origin) const {
        return m_grid.place(position[head(e)], m_edges[e].shift) - origin;
    }

    int new_edge();
    void set_edge(int e, int from, int to, Shift shift);
    void link_triangle(int e0, int e1, int e2);
    void touch(int vertex);
    void plant(int vertex);
    void flip(int e);
    void legalize(int newcomer = -1);
    bool is_inverted(int e) const { return exact_cross(along(e), along(next(e))) <= 0; }
    std::vector<int> screen(const std::vector<int> &suspects);
    bool hold_back_inverted(std::vector<int> queue, const std::vector<Vec2> &previous,
                            std::vector<std::pair<int, Vec2>> &held);

    Box m_torus;
    Grid m_grid;

    std::vector<HalfEdge> m_edges;
    std::vector<int> m_free_edges, m_unchecked_edges;
    std::vector<int> m_outgoing;
    /// Where the search for the next insertion starts.
    int m_recent = -1;

    std::vector<int> m_touched;
    std::vector<char> m_is_touched, m_is_suspect;
};

} // namespace avm
