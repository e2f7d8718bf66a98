#include "lineage.h"

#include "core/guards.h"

namespace avm::component {

Lineage::Lineage(hoomd::SystemDefinition &system)
    : m_particles(system.getParticleData()), m_ranks(system), m_is_edge(m_particles->getNTypes()) {
    m_particles->getGlobalParticleNumberChangeSignal().connect<Lineage, &Lineage::distrust>(this);
    m_particles->getParticleSortSignal().connect<Lineage, &Lineage::on_reorder>(this);
    m_particles->getGhostParticlesRemovedSignal().connect<Lineage, &Lineage::on_reorder>(this);
}

Lineage::~Lineage() {
    m_particles->getGlobalParticleNumberChangeSignal().disconnect<Lineage, &Lineage::distrust>(
        this);
    m_particles->getParticleSortSignal().disconnect<Lineage, &Lineage::on_reorder>(this);
    m_particles->getGhostParticlesRemovedSignal().disconnect<Lineage, &Lineage::on_reorder>(this);
}

FreshIds Lineage::fresh_ids() {
    FreshIds fresh = fresh_ids_of_particles();
    fresh.cell = m_next_cell = std::max(m_next_cell, fresh.cell);
    return fresh;
}

void Lineage::restore_mark() {
    const Id found = fresh_ids_of_particles().cell;
    if (found < m_next_cell)
        retire_ids();
    m_next_cell = std::max(m_next_cell, found);
}

void Lineage::check_for_copies() const {
    std::vector<Id> ids;
    const Reading<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
    for (unsigned int i = 0; i < m_particles->getN(); ++i)
        ids.push_back(id_of(inertia[i]));
    ids = m_ranks.deliver(ids, [&](std::size_t k) { return m_ranks.home(ids[k]); });
    try {
        m_ranks.together([&] { check_distinct(ids); });
    } catch (const std::invalid_argument &error) {
        throw std::runtime_error(error.what());
    }
}

FreshIds Lineage::fresh_ids_of_particles() const {
    const Reading<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
    const Reading<Scalar4> angmom(m_particles->getAngularMomentumArray());
    FreshIds fresh;
    for (unsigned int i = 0; i < m_particles->getN(); ++i)
        if (has_id(inertia[i]))
            fresh.step_past(id_of(inertia[i]), angmom[i].w);
    Id extremes[2] = {fresh.cell, -fresh.rim};
    m_ranks.maximize(extremes);
    return {extremes[0], -extremes[1]};
}

void Lineage::retire_ids() {
    const double mark = double(fresh_ids().cell);
    const Writing<Scalar4> angmom(m_particles->getAngularMomentumArray());
    for (unsigned int i = 0; i < m_particles->getN(); ++i)
        angmom[i].w = mark;
}

void Lineage::name_newcomers() {
    if (!m_may_have_newcomers)
        return;
    std::vector<unsigned int> newcomers;
    // The lowest tag among them, negated, and whether any would lose a real moment of inertia.
    constexpr Id no_newcomer = -(Id(1) << 40);
    Id found[2] = {no_newcomer, false};
    const Reading<unsigned int> tag(m_particles->getTags());
    {
        const Reading<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
        for (unsigned int i = 0; i < m_particles->getN(); ++i) {
            if (has_id(inertia[i]))
                continue;
            newcomers.push_back(i);
            found[0] = std::max(found[0], -Id(tag[i]));
            found[1] |= inertia[i].x != 0 || inertia[i].y != 0 || inertia[i].z > 0;
        }
    }
    m_ranks.maximize(found);
    if (found[1])
        refuse("hoomd-avm keeps cell ids and target areas in moment_inertia, and cells do not "
               "spin. Leave it at 0.");
    if (found[0] != no_newcomer) {
        const FreshIds fresh = fresh_ids();
        const Reading<Scalar4> position(m_particles->getPositions());
        const Writing<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
        for (unsigned int i : newcomers) {
            const Id place = tag[i] + found[0];
            const bool is_rim = m_is_edge[type_of(position[i])];
            set_lineage(inertia[i], is_rim ? fresh.rim - place : fresh.cell + place, no_parent);
        }
    }
    check_for_copies();
    m_may_have_newcomers = false;
}

const std::vector<Id> &Lineage::ids() {
    name_newcomers();
    const std::size_t size = m_particles->getN() + m_particles->getNGhosts();
    if (m_reordered || size != m_ids.size()) {
        const Reading<Scalar3> inertia(m_particles->getMomentsOfInertiaArray());
        m_ids.resize(size);
        for (std::size_t i = 0; i < size; ++i)
            m_ids[i] = id_of(inertia[i]);
        m_reordered = false;
        ++m_revision;
    }
    return m_ids;
}

} // namespace avm::component
