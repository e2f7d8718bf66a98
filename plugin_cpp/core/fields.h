// Named numbers that cells carry with them.
#pragma once

#include "core/particles.h"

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

    /// The fields that the forces read. `locate(field)` says where its values are.
    template <class Locate> OwnValues own(TargetAreas target_area, Locate &&locate) {
        const auto column = [&](const char *name) -> const double * {
            const Field *field = find(name);
            return field ? locate(*field) : nullptr;
        };
        return {target_area,  column("K"),  column("Gamma"), column("P0"),
                column("v0"), column("fx"), column("fy")};
    }
    OwnValues own(TargetAreas target_area) {
        return own(target_area, [](const Field &field) { return field.values.data(); });
    }
    bool has_elasticity() { return find("K") || find("Gamma") || find("P0"); }
};

} // namespace avm
