#include "halo.h"

namespace avm::component {

Halo::Halo(hoomd::SystemDefinition &system, Roster &roster, double r_max)
    : m_particles(system.getParticleData()), m_roster(roster), m_ranks(system), m_r_max(r_max) {
    has_drifted = [this](const std::vector<Vec2> &origins, std::uint64_t, const Box &box,
                         double limit) {
        const Reading<Scalar4> position(m_particles->getPositions());
        for (std::size_t i = 0; i < origins.size(); ++i)
            if (box.is_beyond(planar(position[i]) - origins[i], limit))
                return true;
        return false;
    };
#ifdef ENABLE_MPI
    if (!system.isDomainDecomposed())
        return;
    m_communicator = system.getCommunicator().lock();
    m_communicator->getGhostLayerWidthRequestSignal().connect<Halo, &Halo::on_width_request>(this);
    m_communicator->getCommFlagsRequestSignal().connect<Halo, &Halo::on_flags_request>(this);
    m_communicator->getMigrateSignal().connect<Halo, &Halo::on_migrate_request>(this);
    m_communicator->getComputeCallbackSignal().connect<Halo, &Halo::on_ghosts_ready>(this);
    m_particles->getGhostParticlesRemovedSignal().connect<Halo, &Halo::on_ghosts_removed>(this);
    m_particles->getParticleSortSignal().connect<Halo, &Halo::on_reorder>(this);
    m_particles->getMaxParticleNumberChangeSignal().connect<Halo, &Halo::on_enlarge>(this);
#endif
}

Halo::~Halo() {
#ifdef ENABLE_MPI
    if (!m_communicator)
        return;
    m_communicator->getGhostLayerWidthRequestSignal().disconnect<Halo, &Halo::on_width_request>(
        this);
    m_communicator->getCommFlagsRequestSignal().disconnect<Halo, &Halo::on_flags_request>(this);
    m_communicator->getMigrateSignal().disconnect<Halo, &Halo::on_migrate_request>(this);
    m_communicator->getComputeCallbackSignal().disconnect<Halo, &Halo::on_ghosts_ready>(this);
    m_particles->getGhostParticlesRemovedSignal().disconnect<Halo, &Halo::on_ghosts_removed>(this);
    m_particles->getParticleSortSignal().disconnect<Halo, &Halo::on_reorder>(this);
    m_particles->getMaxParticleNumberChangeSignal().disconnect<Halo, &Halo::on_enlarge>(this);
#endif
}

void Halo::set_r_max(double r_max) {
    m_needs_changed |= r_max != m_r_max;
    m_r_max = r_max;
}

void Halo::refresh([[maybe_unused]] std::uint64_t step) {
#ifdef ENABLE_MPI
    if (m_communicator && is_outdated()) {
        m_communicator->forceMigrate();
        m_communicator->communicate(step);
    }
#endif
}

#ifdef ENABLE_MPI

/// The same on every rank.
bool Halo::is_outdated() const {
    return m_ghosts_removed || m_needs_changed || m_edits != m_roster.edits() ||
           !(planar(m_particles->getGlobalBox()) == m_box);
}

hoomd::CommFlags Halo::on_flags_request(std::uint64_t) {
    // Every exchange starts here, and ghosts must arrive with their ids.
    m_roster.share_news();
    m_roster.lineage.name_newcomers();
    m_is_exchanging = true;
    hoomd::CommFlags flags(0);
    flags[hoomd::comm_flag::position] = true;
    flags[hoomd::comm_flag::inertia] = true;
    flags[hoomd::comm_flag::velocity] = m_carries_velocities;
    flags[hoomd::comm_flag::orientation] = m_carries_orientations;
    return flags;
}

bool Halo::on_migrate_request(std::uint64_t) {
    if (is_outdated())
        return true;
    const bool drifted = m_positions.size() != m_particles->getN() ||
                         has_drifted(m_positions, m_exchanges, m_box, drift_limit(m_r_max));
    // HOOMD takes each rank's answer as it is.
    return m_ranks.any(drifted);
}

void Halo::on_ghosts_removed() {
    m_ghosts_removed = true;
    on_reorder();
}

void Halo::on_reorder() {
    if (m_is_exchanging)
        m_net_forces.take(*m_particles);
}

void Halo::on_enlarge() {
    if (m_is_exchanging)
        m_net_forces.put_back(*m_particles);
}

void Halo::on_ghosts_ready(std::uint64_t) {
    m_is_exchanging = false;
    ++m_updates;
    // This also follows a mere update of the ghosts; only an exchange removes them first.
    if (!m_ghosts_removed)
        return;
    const Reading<Scalar4> position(m_particles->getPositions());
    m_positions.resize(m_particles->getN());
    for (std::size_t i = 0; i < m_positions.size(); ++i)
        m_positions[i] = planar(position[i]);
    m_box = planar(m_particles->getGlobalBox());
    m_ghosts_removed = m_needs_changed = false;
    m_edits = m_roster.edits();
    ++m_exchanges;
}

#endif

} // namespace avm::component
