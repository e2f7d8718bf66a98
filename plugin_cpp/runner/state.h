#pragma once

#include "core/box.h"
#include "core/fields.h"
#include "core/physics/motility.h"

#include <vector>

namespace avm {

/// Every particle's state, one array to a quantity.
struct State {
    std::vector<Id> id, parent;
    std::vector<int> type;
    std::vector<double> mass;
    /// A cell's own, or 0 for its type's.
    std::vector<double> target_area;
    /// See FreshIds.
    std::vector<double> id_mark;
    std::vector<Vec2> position, velocity;
    std::vector<Image> image;
    /// From the end of the last step, for the start of the next. Overdamped, it is the net force.
    std::vector<Vec2> acceleration;
    std::vector<Noise> noise;
    std::vector<Vec2> half_angle;
    Fields fields;

    /// Call `visit(name, array)` for each array but the named fields.
    template <class Visit> void for_each_array(Visit &&visit) {
        visit("id", id);
        visit("parent", parent);
        visit("type", type);
        visit("mass", mass);
        visit("target_area", target_area);
        visit("id_mark", id_mark);
        visit("position", position);
        visit("velocity", velocity);
        visit("image", image);
        visit("acceleration", acceleration);
        visit("noise", noise);
        visit("half_angle", half_angle);
    }

    template <class Visit> void for_each_field(Visit &&visit) {
        for_each_array(visit);
        for (Field &field : fields)
            visit(field.name.c_str(), field.values);
    }

    int size() const { return int(id.size()); }
    Points points() const { return {size(), size(), position.data(), type.data(), id.data()}; }

    /// Returns the index of the copy.
    int append_copy(int index) {
        for_each_field([index](const char *, auto &field) { field.push_back(field[index]); });
        return size() - 1;
    }

    /// The last particle takes the index.
    void remove(int index) {
        for_each_field([index](const char *, auto &field) {
            field[index] = field.back();
            field.pop_back();
        });
    }

    void reorder(const std::vector<int> &order) {
        for_each_field([&order](const char *, auto &field) {
            const auto before = field;
            for (std::size_t i = 0; i < order.size(); ++i)
                field[i] = before[order[i]];
        });
    }
};

} // namespace avm
