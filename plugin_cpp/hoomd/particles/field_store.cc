#include "field_store.h"

namespace avm::component {

std::vector<double> FieldStore::rows(const std::vector<int> &indices) const {
    std::vector<double> values;
    values.reserve(indices.size() * m_fields.size());
    for (int index : indices)
        for (const Field &field : m_fields)
            values.push_back(field.values[index]);
    return values;
}

std::vector<double> FieldStore::blanks() const {
    std::vector<double> values;
    for (const Field &field : m_fields)
        values.push_back(field.blank);
    return values;
}

Fields &FieldStore::owned() {
    if (m_fields.empty())
        return m_fields;
    m_lineage.ids();
    if (m_ranks.any(m_followed != m_lineage.revision()))
        follow();
    return m_fields;
}

void FieldStore::follow() {
    const std::vector<Id> &ids = m_lineage.ids();
    const std::size_t owned = m_particles->getN();
    std::unordered_map<Id, int> displaced;
    for (std::size_t i = 0; i < m_ids.size(); ++i)
        if (i >= owned || m_ids[i] != ids[i])
            displaced.emplace(m_ids[i], int(i));

    // Most rows stay, or move within the rank. Only the rest are sent.
    std::vector<int> from, to, arrivals, departures;
    std::vector<Id> arriving, departing;
    for (std::size_t i = 0; i < owned; ++i) {
        if (i < m_ids.size() && m_ids[i] == ids[i])
            continue;
        if (const auto found = displaced.find(ids[i]); found != displaced.end()) {
            from.push_back(found->second);
            to.push_back(int(i));
            displaced.erase(found);
        } else {
            arrivals.push_back(int(i));
            arriving.push_back(ids[i]);
        }
    }
    for (const auto &[id, index] : displaced) {
        departing.push_back(id);
        departures.push_back(index);
    }
    std::vector<double> values = rows(from);
    const auto received = m_ranks.look_up(departing, rows(departures), arriving, blanks());
    values.insert(values.end(), received.begin(), received.end());
    to.insert(to.end(), arrivals.begin(), arrivals.end());

    for (std::size_t f = 0; f < m_fields.size(); ++f) {
        m_fields[f].values.resize(ids.size());
        for (std::size_t k = 0; k < to.size(); ++k)
            m_fields[f].values[to[k]] = values[k * m_fields.size() + f];
    }
    m_ids.assign(ids.begin(), ids.begin() + owned);
    m_followed = m_lineage.revision();
    note_written();
}

Fields &FieldStore::with_ghosts() {
    if (owned().empty() || m_ranks.is_alone() || !m_ranks.any(m_ghosts_are_stale))
        return m_fields;
    const std::vector<Id> &ids = m_lineage.ids();
    const std::vector<Id> ghosts(ids.begin() + m_ids.size(), ids.end());
    std::vector<int> all(m_ids.size());
    std::iota(all.begin(), all.end(), 0);
    const std::vector<double> values = m_ranks.look_up(m_ids, rows(all), ghosts, blanks());
    for (std::size_t f = 0; f < m_fields.size(); ++f)
        for (std::size_t k = 0; k < ghosts.size(); ++k)
            m_fields[f].values[m_ids.size() + k] = values[k * m_fields.size() + f];
    m_ghosts_are_stale = false;
    ++m_revision;
    return m_fields;
}

void FieldStore::assign(Field field, const std::vector<Id> &ids) {
    follow();
    field.values = m_ranks.look_up(ids, field.values, m_ids, {field.blank});
    field.values.resize(m_lineage.ids().size());
    if (Field *known = m_fields.find(field.name))
        *known = std::move(field);
    else
        m_fields.push_back(std::move(field));
}

void FieldStore::pass_on(const std::vector<Birth> &births, std::uint64_t step) {
    if (owned().empty())
        return;
    for (Field &field : m_fields)
        field.values.resize(m_ids.size());
    for (const Birth &birth : births) {
        m_fields.prepare_division(birth.source_index, step);
        for (Field &field : m_fields)
            field.values.push_back(field.values[birth.source_index]);
        m_ids.push_back(birth.id);
    }
}

} // namespace avm::component
