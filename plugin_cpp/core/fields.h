// Named numbers that cells carry with them.
#pragma once

#include "particles.h"

#include <string>
#include <vector>

namespace avm {

struct Field {
    /// What both cells have after a division: the mother's value, half of it, or the step.
    enum Inheritance { copy, share, stamp };

    std::string name;
    Inheritance inheritance = copy;
    /// For a particle that was given no value, such as one of the rim.
    double blank = 0;
    /// By index.
    std::vector<double> values{};
};

struct Fields : std::vector<Field> {
    /// Null if there is none.
    Field *find(const std::string &name) {
        for (Field &field : *this)
            if (field.name == name)
                return &field;
        return nullptr;
    }

    /// Call before the mother's values are copied to her daughter.
    void prepare_division(int mother, std::uint64_t step) {
        for (Field &field : *this) {
            if (field.inheritance == Field::share)
                field.values[mother] /= 2;
            if (field.inheritance == Field::stamp)
                field.values[mother] = double(step);
        }
    }

    struct OnHost {
        const double *operator()(const Field &field) const { return field.values.data(); }
    };

    /// Null if there is no such field, or no name. `locate(field)` says where its values are.
    template <class Locate = OnHost> const double *column(const char *name, Locate locate = {}) {
        const Field *field = name ? find(name) : nullptr;
        return field ? locate(*field) : nullptr;
    }

    /// The fields that the forces read.
    template <class Locate = OnHost> OwnValues own(TargetAreas target_area, Locate locate = {}) {
        const auto of = [&](const char *name) { return column(name, locate); };
        return {target_area, of("K"), of("Gamma"), of("P0"), of("v0"), of("fx"), of("fy")};
    }
    bool has_elasticity() { return find("K") || find("Gamma") || find("P0"); }
};

} // namespace avm
