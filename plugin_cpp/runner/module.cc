#include "core/cores.h"
#include "core/simd/kernels.h"
#include "core/terms/boundary_tension.h"
#include "core/threads.h"
#include "python/arrays.h"

namespace py = pybind11;

namespace avm {
void bind_tissue(py::module_ &module);
void bind_runner(py::module_ &module);
} // namespace avm

PYBIND11_MODULE(_core, module) {
    using namespace avm;
    py::class_<SoftCore>(module, "SoftCore").def(py::init<double, double>());
    py::class_<BoundaryParams>(module, "BoundaryParams")
        .def(py::init<double, double, double, double>());
    bind_tissue(module);
    bind_runner(module);

    module.def("request_threads", &request_threads);
    module.def("thread_count", &thread_count);
    module.def("usable_cores", &usable_cores, py::arg("root") = "");
    module.def("instruction_set", [] { return kernels().name; });
    module.def("supported_instruction_sets", [] {
        std::vector<std::string> names;
        for (auto set = supported_kernels(); *set; ++set)
            names.push_back((*set)->name);
        return names;
    });
}
