#include "bind_parameters.h"
#include "methods/run_start.h"
#include "particles/population.h"

namespace avm::component {

void bind_roster(py::module_ &module) {
    module.def("announce_runs", &announce_runs);
    py::class_<Roster, RosterPointer>(module, "Roster")
        .def(py::init<std::shared_ptr<hoomd::SystemDefinition>>())
        .def_readwrite("defers_groups", &Roster::defers_groups)
        .def_readwrite("owes_degrees_of_freedom", &Roster::owes_degrees_of_freedom)
        .def("before_access", &Roster::before_access)
        .def("after_access", &Roster::after_access)
        .def("note_edit", &Roster::note_edit)
        .def("add_edge_type", [](Roster &roster, int type) { roster.lineage.add_edge_type(type); })
        .def("restore_mark", [](Roster &roster) { roster.lineage.restore_mark(); })
        .def("check_ids",
             [](Roster &roster) {
                 roster.share_news();
                 roster.lineage.name_newcomers();
                 roster.lineage.restore_mark();
             })
        .def("ids",
             [](Roster &roster) {
                 const std::vector<Id> &ids = roster.lineage.ids();
                 return roster.in_tag_order([&](int i) { return ids[i]; });
             })
        .def("tags",
             [](Roster &roster) {
                 return roster.in_tag_order([tag = roster.tags()](int i) { return tag[i]; });
             })
        .def("field_names",
             [](Roster &roster) {
                 py::list names;
                 for (const Field &field : roster.fields.as_they_are())
                     names.append(field.name);
                 return names;
             })
        .def("fields",
             [](Roster &roster) {
                 return describe(roster.fields.owned(), [&](const Field &field) {
                     return roster.in_tag_order([&](int i) { return field.values[i]; });
                 });
             })
        .def("own_fields",
             [](Roster &roster) {
                 return describe(roster.fields.owned(),
                                 [](const Field &field) { return to_array(field.values); });
             })
        .def("assign", [](Roster &roster, const std::string &name, py::object ids,
                          py::object values, int inheritance, double blank) {
            const std::size_t size = py::len(ids);
            roster.fields.assign({name, Field::Inheritance(inheritance), blank,
                                  from_array<double>(values, size, "a field")},
                                 from_array<Id>(ids, size, "ids"));
            roster.note_edit(false);
        });
    module.def(
        "add_blanks", [](hoomd::ParticleData &particles, std::size_t total, py::object own_places) {
            add_blanks(particles, total, from_array<Id>(own_places, py::len(own_places), "places"));
        });
}

} // namespace avm::component
