#pragma once

#include "particles/net_force_copy.h"
#include "particles/roster.h"

#include <functional>

#ifdef ENABLE_MPI
#include <hoomd/Communicator.h>
#endif

namespace avm::component {

/// Has HOOMD's communicator keep enough ghosts for every owned particle to gather its own force.
///
/// A force needs the areas of the neighbours, and so their neighbours too. If no cell near a
/// domain's face reaches further than R from its centre, those lie within 4 R. R is checked at
/// every step, and a missing ghost can only make a cell look larger, so the check is safe. The rim
/// reaches to r_max, and always has the widest halo.
///
/// A migration copies all of a rank's particles, so it waits until one has strayed from its domain
/// by what the halo has to spare. Until then only the ghosts are chosen anew.
/// Does nothing without a domain decomposition.
class Halo {
  public:
    /// `tessellate` gives the cells of the particles as they are, or null if it fails.
    Halo(hoomd::SystemDefinition &system, Roster &roster, double r_max, EdgeTypes edge,
         std::function<const Tessellation *()> tessellate);
    Halo(const Halo &) = delete;
    ~Halo();

    /// At its widest: two rings, and a skin for the motion between exchanges.
    static double width(double r_max) { return 4 * r_max + 2 * drift_limit(r_max); }

    void set_r_max(double r_max);
    void carry_velocities() { require(m_carries_velocities); }
    void carry_orientations() { require(m_carries_orientations); }

    /// Collective. Exchanges ghosts if particles came, went or were edited, or the box changed,
    /// since the last time.
    void refresh(std::uint64_t step);

    /// Collective. After particles came, went or were edited, this may spare a migration.
    void renew_ghosts();

    /// How often the ghosts have been updated. The same on every rank.
    std::uint64_t updates() const { return m_updates; }

    /// Whether every rank has tessellated, without a fault, since the ghosts last changed.
    bool has_cells() const { return m_has_cells; }

    /// The most of any rank at the last check, if there are checks. All ranks then tidy in the same
    /// step, since among many one or another would hold up every step.
    Scatter scatter(Scatter own) const {
        return m_ranks.is_alone() || has_drifted ? own : m_scatter;
    }

    /// How often the ghosts were chosen, and how often particles migrated before that.
    std::uint64_t exchanges() const { return m_exchanges; }
    std::uint64_t migrations() const { return m_migrations; }

    /// Whether an owned particle is further than a limit from where it was at the numbered
    /// exchange. A GPU, which has no cells on the host, sets this and keeps the widest halo.
    std::function<bool(const std::vector<Vec2> &, std::uint64_t, const Box &, double)> has_drifted;

  private:
    void require(bool &carried) {
        m_must_migrate |= !carried;
        carried = true;
    }

    static double drift_limit(double r_max) { return r_max / 8; }

#ifdef ENABLE_MPI
    /// What any rank has found near its faces.
    struct Survey {
        /// How far the cells reach, and how far a particle lies outside its domain.
        double reach = 0, stray = 0;
        /// Whether a particle that is no ghost has come where others need it.
        bool is_missed = false, lacks_cells = false;
        Scatter scatter;
    };

    double stray_limit() const;
    double width_for(int type) const;
    Survey survey(const Tessellation *cells) const;
    void check_cells();
    void exchange_ghosts();
    void note_exchange();
    bool is_outdated() const;
    bool needs_migration() const;

    hoomd::Scalar on_width_request(unsigned int type) { return width_for(int(type)); }
    hoomd::CommFlags on_flags_request(std::uint64_t);
    bool on_migrate_request(std::uint64_t);
    void on_ghosts_removed();
    void on_reorder();
    void on_enlarge();
    void on_ghosts_ready(std::uint64_t);

    std::shared_ptr<hoomd::Communicator> m_communicator;
#endif

    std::shared_ptr<hoomd::ParticleData> m_particles;
    Roster &m_roster;
    Ranks m_ranks;
    std::function<const Tessellation *()> m_tessellate;
    EdgeTypes m_edge;
    /// The second is the R that the ghosts are chosen for.
    double m_r_max, m_reach;
    bool m_carries_velocities = false, m_carries_orientations = false;
    bool m_ghosts_removed = false, m_must_migrate = true, m_is_checked = false, m_has_cells = false;
    Scatter m_scatter;

    // A sort, the load balancer and `refresh` exchange particles after the forces are computed.
    bool m_is_exchanging = false;
    NetForceCopy m_net_forces;

    // As of the last exchange.
    std::uint64_t m_exchanges = 0, m_migrations = 0, m_edits = 0, m_updates = 0;
    Box m_box;
    std::vector<Vec2> m_positions;
};

} // namespace avm::component
