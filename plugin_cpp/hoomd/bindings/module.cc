#include "bind_parameters.h"
#include "gpu/tessellation_gpu.h"

namespace avm::component {

void bind_forces(py::module_ &module);
void bind_updaters(py::module_ &module);
void bind_roster(py::module_ &module);
void bind_drop_ins(py::module_ &module);

namespace {

template <class Value> auto gatherer(Value (Tessellation::*quantity)(int) const) {
    return [quantity](TessellationCompute &tessellation, std::uint64_t step) {
        return tessellation.gather(step, std::mem_fn(quantity));
    };
}

void bind_tessellation(py::module_ &module) {
    py::class_<TessellationCompute, hoomd::Compute, TessellationPointer>(module, "Tessellation")
        .def(py::init<SystemPointer, RosterPointer, double, std::string, std::string>())
        .def_property(
            "r_max", [](const TessellationCompute &t) { return t.cells().r_max(); },
            [](TessellationCompute &t, double r_max) {
                t.set_disk(r_max, t.cells().detachment_length());
            })
        .def_property(
            "detachment_length",
            [](const TessellationCompute &t) { return t.cells().detachment_length(); },
            [](TessellationCompute &t, double length) { t.set_disk(t.cells().r_max(), length); })
        .def_property(
            "periodic",
            [](const TessellationCompute &t) { return std::make_pair(t.periodic.x, t.periodic.y); },
            [](TessellationCompute &t, std::pair<bool, bool> periodic) {
                t.periodic = {periodic.first, periodic.second};
            })
        .def("areas", gatherer(&Tessellation::area))
        .def("perimeters", gatherer(&Tessellation::perimeter))
        .def("neighbor_counts", gatherer(&Tessellation::neighbor_count))
        .def("ids", gatherer(&Tessellation::id))
        .def("shape_tensors",
             [](TessellationCompute &tessellation, std::uint64_t step) {
                 std::vector<Side> scratch;
                 return tessellation.gather(step, [&](const Tessellation &cells, int slot) {
                     return cells.shape_tensor(slot, scratch);
                 });
             })
        .def("parents", &TessellationCompute::parents)
        .def("junctions", &TessellationCompute::junctions)
        .def("counts",
             [](TessellationCompute &t) {
                 return std::tuple(t.halo().exchanges(), t.halo().migrations(),
                                   t.cells().rebuilds());
             })
        .def_static("halo_width", &Halo::width);
    bind_twin<TessellationComputeGPU, TessellationCompute, SystemPointer, RosterPointer, double,
              std::string, std::string>(module, "Tessellation");
}

} // namespace
} // namespace avm::component

PYBIND11_MODULE(_component, module) {
    avm::component::bind_roster(module);
    avm::component::bind_tessellation(module);
    avm::component::bind_forces(module);
    avm::component::bind_updaters(module);
    avm::component::bind_drop_ins(module);
    module.def("request_threads", &avm::request_threads);
    module.def("thread_count", &avm::thread_count);
    module.def("note_mpi_ranks", [](const hoomd::MPIConfiguration &ranks) {
        avm::note_mpi_ranks(int(ranks.getNRanksGlobal()));
    });
    module.def("concatenate", [](const hoomd::MPIConfiguration &ranks, const std::string &own) {
        const auto all =
            avm::component::Ranks(ranks).concatenate(std::vector<char>(own.begin(), own.end()));
        return pybind11::bytes(all.data(), all.size());
    });
    module.def("deliver", [](const hoomd::MPIConfiguration &ranks,
                             pybind11::array_t<avm::Id, pybind11::array::c_style> rows,
                             pybind11::array_t<int, pybind11::array::c_style> destinations) {
        return avm::to_array(avm::component::Ranks(ranks).deliver(
            std::vector<avm::Id>(rows.data(), rows.data() + rows.size()),
            [&](std::size_t k) { return destinations.at(k); }, nullptr, rows.shape(1)));
    });
#ifdef AVM_CUDA
    module.attr("has_cuda") = true;
#else
    module.attr("has_cuda") = false;
#endif
}
