// Copies between NumPy arrays and vectors of the core's small structs.
#pragma once

#include "core/box.h"
#include "core/fields.h"
#include "core/guards.h"
#include "core/physics/motility.h"
#include "core/physics/vertex_energy.h"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace avm {

/// The scalar that a value is a row of.
template <class T> struct RowOf {
    using Scalar = std::conditional_t<std::is_arithmetic_v<T>, T, double>;
};
template <class T> struct RowOf<Vector2<T>> {
    using Scalar = T;
};

template <class T> pybind11::array to_array(const std::vector<T> &rows) {
    using Scalar = typename RowOf<T>::Scalar;
    std::vector<std::size_t> shape{rows.size()};
    if (!std::is_arithmetic_v<T>)
        shape.push_back(sizeof(T) / sizeof(Scalar));
    return pybind11::array_t<Scalar>(shape, reinterpret_cast<const Scalar *>(rows.data()));
}

template <class T>
std::vector<T> from_array(pybind11::handle object, std::size_t rows, const char *name) {
    using Scalar = typename RowOf<T>::Scalar;
    const auto array = object.cast<
        pybind11::array_t<Scalar, pybind11::array::c_style | pybind11::array::forcecast>>();
    if (std::size_t(array.nbytes()) != rows * sizeof(T))
        refuse(name, " must have ", rows, " rows of ", sizeof(T) / sizeof(Scalar), ".");
    std::vector<T> values(rows);
    if (rows)
        memcpy(static_cast<void *>(values.data()), array.data(), rows * sizeof(T));
    return values;
}

/// By name: (`values_of(field)`, inheritance, blank), as hoomd_avm._fields.Field takes them.
template <class ValuesOf> pybind11::dict describe(const Fields &fields, ValuesOf &&values_of) {
    pybind11::dict described;
    for (const Field &field : fields)
        described[field.name.c_str()] =
            pybind11::make_tuple(values_of(field), int(field.inheritance), field.blank);
    return described;
}

/// From (Lx, Ly, xy).
inline Box to_box(const std::array<double, 3> &box) { return {box[0], box[1], box[2]}; }

} // namespace avm
