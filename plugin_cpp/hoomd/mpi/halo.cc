#include "halo.h"

#include "faces.h"
#include "particles/internals.h"

namespace avm::component {

Halo::Halo(hoomd::SystemDefinition &system, Roster &roster, double r_max, EdgeTypes edge,
           std::function<const Tessellation *()> tessellate)
    : m_particles(system.getParticleData()), m_roster(roster), m_ranks(system),
      m_tessellate(std::move(tessellate)), m_edge(edge), m_r_max(r_max), m_reach(r_max) {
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
    if (r_max == m_r_max)
        return;
    m_must_migrate = true;
    m_r_max = m_reach = r_max;
}

void Halo::refresh([[maybe_unused]] std::uint64_t step) {
#ifdef ENABLE_MPI
    if (!m_communicator)
        return;
    if (!m_is_checked && !is_outdated())
        check_cells();
    if (is_outdated()) {
        m_communicator->forceMigrate();
        m_communicator->communicate(step);
    }
#endif
}

void Halo::renew_ghosts() {
#ifdef ENABLE_MPI
    if (!m_communicator || has_drifted)
        return;
    m_roster.share_news();
    if (!is_outdated() || needs_migration())
        return;
    m_roster.lineage.name_newcomers();
    if (survey(nullptr).stray <= stray_limit())
        exchange_ghosts();
#endif
}

#ifdef ENABLE_MPI

/// These two are the same on every rank.
bool Halo::needs_migration() const {
    return m_must_migrate || !(planar(m_particles->getGlobalBox()) == m_box);
}

bool Halo::is_outdated() const {
    return m_ghosts_removed || m_edits != m_roster.edits() || needs_migration();
}

double Halo::stray_limit() const {
    return drift_limit(m_r_max) + std::min(m_r_max / 8, 4 * (m_r_max - m_reach));
}

double Halo::width_for(int type) const {
    return m_edge.contains(type) ? width(m_r_max)
                                 : 4 * m_reach + stray_limit() + drift_limit(m_r_max);
}

/// Collective. Without `cells`, it only looks for strays.
Halo::Survey Halo::survey(const Tessellation *cells) const {
    const Faces faces(m_particles->getBox());
    const Reading<Scalar4> position(m_particles->getPositions());
    const double drift = drift_limit(m_r_max), widest = width(m_r_max),
                 second_ring = 2 * m_reach + stray_limit();
    double reach = 0, stray = 0;
    bool is_missed = false;
    for (int i = 0, size = int(m_particles->getN()); i < size; ++i) {
        const Vec2 depths = faces.depths(planar(position[i]));
        const double depth = std::min(depths.x, depths.y);
        if (!(depth < widest))
            continue;
        stray = -depth > stray ? -depth : stray;
        if (!cells)
            continue;
        const double sent = width_for(type_of(position[i]));
        is_missed |= faces.has_entered(m_positions[i], planar(position[i]), sent, sent - drift);
        if (const double own = cells->reach(cells->slot_of(i)); depth - 2 * own < second_ring)
            reach = std::max(reach, own);
    }
    const Scatter scatter = cells ? cells->scatter() : Scatter{};
    // The bits of doubles that are not negative have their order.
    Id found[] = {bit_cast<Id>(reach), bit_cast<Id>(stray), is_missed, !cells,
                  scatter.newcomers,   scatter.points};
    m_ranks.maximize(found);
    return {bit_cast<double>(found[0]),
            bit_cast<double>(found[1]),
            found[2] != 0,
            found[3] != 0,
            {found[4], found[5]}};
}

/// Collective. Make sure of the ghosts, or ask for a migration.
void Halo::check_cells() {
    // Room for R to grow, and how far it may shrink before the halo follows.
    constexpr double margin = 1.15, slack = 1.5;
    m_is_checked = true;
    m_has_cells = false;
    if (has_drifted)
        return;
    const Survey found = survey(m_tessellate());
    m_scatter = found.scatter;
    // A fault is left for the force to meet again, and to report.
    if (found.lacks_cells)
        return;
    const double reach = std::min(found.reach, m_r_max);
    const bool is_unfit = reach > m_reach || (reach > 0 && slack * reach < m_reach);
    if (is_unfit)
        m_reach = std::min(margin * reach, m_r_max);
    if (found.stray > stray_limit())
        m_must_migrate = true;
    else if (!is_unfit && !found.is_missed)
        m_has_cells = true;
    else {
        exchange_ghosts();
        check_cells();
    }
}

void Halo::exchange_ghosts() {
    m_is_exchanging = true;
    m_particles->removeAllGhostParticles();
    m_communicator->exchangeGhosts();
    m_is_exchanging = false;
    // A neighbour list then asks for a migration by itself.
    m_particles->notifyParticleSort();
    (*m_communicator).*member(internals::HasGhosts{}) = true;
    (*m_communicator).*member(internals::MustMigrate{}) = false;
    ++m_updates;
    note_exchange();
}

void Halo::note_exchange() {
    const Reading<Scalar4> position(m_particles->getPositions());
    m_positions.resize(m_particles->getN());
    for (std::size_t i = 0; i < m_positions.size(); ++i)
        m_positions[i] = planar(position[i]);
    m_box = planar(m_particles->getGlobalBox());
    m_ghosts_removed = m_must_migrate = m_is_checked = m_has_cells = false;
    m_edits = m_roster.edits();
    ++m_exchanges;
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
    // HOOMD takes each rank's answer as it is.
    return is_outdated() || (has_drifted && m_ranks.any(has_drifted(m_positions, m_exchanges, m_box,
                                                                    drift_limit(m_r_max))));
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
    m_migrations += m_ghosts_removed;
    if (m_ghosts_removed)
        note_exchange();
    if (!is_outdated())
        check_cells();
}

#endif

} // namespace avm::component
