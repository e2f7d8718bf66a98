// The tessellation and its forces on NumPy arrays, for hoomd_avm.geometry.
#include "core/mechanics/hessian.h"
#include "core/shapes/polygon.h"
#include "core/terms/boundary_tension.h"
#include "core/terms/evaluator.h"
#include "python/arrays.h"

namespace py = pybind11;
using namespace py::literals;

namespace avm {
namespace {

class Tissue {
  public:
    Tissue(double r_max, int rim_type, double detachment_length)
        : m_cells(r_max, {rim_type}, detachment_length) {}

    void update(py::object positions, py::object types, py::object ids, std::array<double, 3> box,
                std::array<bool, 2> periodic) {
        const std::size_t size = py::len(positions);
        const auto position = from_array<Vec2>(positions, size, "positions");
        const auto type = from_array<int>(types, size, "types");
        const auto id = from_array<Id>(ids, size, "ids");
        // A refusal leaves the tessellation half built.
        m_size = -1;
        m_cells.update({int(size), int(size), position.data(), type.data(), id.data()}, to_box(box),
                       {periodic[0], periodic[1]});
        m_size = int(size);
    }

    std::uint64_t rebuilds() const { return m_cells.rebuilds(); }

    py::tuple shapes() const {
        return py::make_tuple(by_index([this](int slot) { return m_cells.area(slot); }),
                              by_index([this](int slot) { return m_cells.perimeter(slot); }),
                              by_index([this](int slot) { return m_cells.neighbor_count(slot); }));
    }

    py::array shape_tensors() const {
        std::vector<Side> scratch;
        return by_index([&](int slot) { return m_cells.shape_tensor(slot, scratch); });
    }

    /// They hold for as long as the points keep their number and types.
    void set_energy(py::object params, py::object target_areas, py::object Lambda, SoftCore core,
                    py::dict own) {
        const std::size_t types = py::len(params);
        for (int i = 0; i < size(); ++i)
            if (std::size_t(m_cells.type(m_cells.slot_of(i))) >= types)
                refuse("type ", m_cells.type(m_cells.slot_of(i)), " has no parameters.");
        if (m_cells.edge_types().rim >= int(types))
            refuse("the rim type has no row in the parameters.");
        m_vertex = VertexForce{int(types)};
        m_vertex.params = from_array<CellParams>(params, types, "params");
        m_vertex.Lambda = from_array<double>(Lambda, types * types, "Lambda");
        m_vertex.core = core;
        m_target_areas = from_array<double>(target_areas, size(), "A0");
        m_fields.clear();
        for (const auto &[name, values] : own)
            m_fields.push_back({name.cast<std::string>(), Field::copy, NAN,
                                from_array<double>(values, size(), "own values")});
    }

    /// With the energies.
    py::tuple forces() {
        compute();
        return py::make_tuple(by_index([&](int slot) { return m_vertex.force(slot); }),
                              by_index([&](int slot) { return m_vertex.energy(m_cells, slot); }));
    }

    py::array virials() {
        compute();
        return by_index([&](int slot) { return m_vertex.virial(m_cells, slot); });
    }

    py::tuple hessian() {
        compute();
        const Hessian h = hessian_of(m_vertex, m_cells);
        return py::make_tuple(to_array(h.blocks), to_array(h.columns), to_array(h.row_starts),
                              to_array(h.coupling),
                              to_array(std::vector{h.strain_slope, h.strain_curvature}));
    }

    py::tuple boundary_forces(BoundaryParams params) const {
        std::vector<Vec2> force(size());
        std::vector<double> energy(size());
        std::vector<Tensor2> virial(size());
        std::vector<int> type(size());
        Particles all{};
        all.points = {size(), size(), {}, type.data()};
        TermEvaluator<BoundaryTension> boundary(1);
        static_cast<BoundaryParams &>(boundary.term) = params;
        boundary.prepare(&m_cells, all);
        for_each_chunk(size(), [&](int first, int last) {
            boundary.for_chunk(all, first, last, [&](int i, const TermResult &result) {
                force[i] = result.force;
                energy[i] = result.energy;
                virial[i] = result.virial;
            });
        });
        return py::make_tuple(to_array(force), to_array(energy), to_array(virial));
    }

    py::tuple junctions() const {
        std::vector<Vector2<int>> pair;
        std::vector<Vec2> separation, start, end;
        std::vector<Side> scratch;
        for (int i = 0; i < size(); ++i)
            for (const Side &side : m_cells.outline(m_cells.slot_of(i), scratch)) {
                pair.push_back({i, m_cells.index_of(side.neighbor)});
                separation.push_back(side.d);
                start.push_back(junction_point(side.d, side.start));
                end.push_back(junction_point(side.d, side.end));
            }
        return py::make_tuple(to_array(pair), to_array(separation), to_array(start), to_array(end));
    }

    /// All corners, relative to their cell's centre, and how many each cell has.
    py::tuple corners(double arc_step) const {
        std::vector<Vec2> corners;
        std::vector<Side> scratch;
        const auto counts = by_index([&](int slot) {
            const std::size_t before = corners.size();
            if (!m_cells.is_rim(slot))
                for_each_corner(m_cells.outline(slot, scratch), m_cells.r_max(), arc_step,
                                [&](Vec2 corner) { corners.push_back(corner); });
            return int(corners.size() - before);
        });
        return py::make_tuple(to_array(corners), counts);
    }

  private:
    void compute() {
        if (m_vertex.params.empty() || int(m_target_areas.size()) != size())
            refuse("the tissue has no energy for these points.");
        m_vertex.compute(m_cells, m_fields.own({m_target_areas.data()}));
    }

    int size() const {
        if (m_size < 0)
            refuse("the tissue has no valid points.");
        return m_size;
    }

    template <class OfSlot> py::array by_index(OfSlot &&of_slot) const {
        std::vector<decltype(of_slot(0))> values(size());
        for (int i = 0; i < m_size; ++i)
            values[i] = of_slot(m_cells.slot_of(i));
        return to_array(values);
    }

    Tessellation m_cells;
    int m_size = -1;
    VertexForce m_vertex{0};
    std::vector<double> m_target_areas;
    Fields m_fields;
};

} // namespace

void bind_tissue(py::module_ &module) {
    py::class_<Tissue>(module, "Tissue")
        .def(py::init<double, int, double>(), "r_max"_a, "rim_type"_a = -1,
             "detachment_length"_a = 0)
        .def("update", &Tissue::update, "positions"_a, "types"_a, "ids"_a, "box"_a, "periodic"_a)
        .def_property_readonly("rebuilds", &Tissue::rebuilds)
        .def("shapes", &Tissue::shapes)
        .def("shape_tensors", &Tissue::shape_tensors)
        .def("set_energy", &Tissue::set_energy)
        .def("forces", &Tissue::forces)
        .def("virials", &Tissue::virials)
        .def("hessian", &Tissue::hessian)
        .def("boundary_forces", &Tissue::boundary_forces)
        .def("junctions", &Tissue::junctions)
        .def("corners", &Tissue::corners);
}

} // namespace avm
