#pragma once

#include "net_force_copy.h"
#include "roster.h"

#include <functional>

#ifdef ENABLE_MPI
#include <hoomd/Communicator.h>
#endif

namespace avm::component {

/// Has HOOMD's communicator keep enough ghosts for every owned particle to gather its own force.
///
/// A force needs the areas of the neighbours, each within 2 r_max, and so their neighbours too.
/// Does nothing without a domain decomposition.
class Halo {
  public:
    Halo(hoomd::SystemDefinition &system, Roster &roster, double r_max);
    Halo(const Halo &) = delete;
    ~Halo();

    /// Two rings, and a skin for the motion between migrations.
    static double width(double r_max) { return 4 * r_max + 2 * drift_limit(r_max); }

    void set_r_max(double r_max);
    void carry_velocities() { require(m_carries_velocities); }
    void carry_orientations() { require(m_carries_orientations); }

    /// Collective. Exchanges ghosts if particles came, went or were edited, or the box changed,
    /// since the last time.
    void refresh(std::uint64_t step);

    /// How often the ghosts have been updated. The same on every rank.
    std::uint64_t updates() const { return m_updates; }

    /// Whether an owned particle is further than a limit from where it was at the numbered
    /// exchange. It runs at every step, so a GPU puts a kernel in its place.
    std::function<bool(const std::vector<Vec2> &, std::uint64_t, const Box &, double)> has_drifted;

  private:
    void require(bool &carried) {
        m_needs_changed |= !carried;
        carried = true;
    }

    static double drift_limit(double r_max) { return r_max / 8; }

#ifdef ENABLE_MPI
    hoomd::Scalar on_width_request(unsigned int) { return width(m_r_max); }
    hoomd::CommFlags on_flags_request(std::uint64_t);
    bool on_migrate_request(std::uint64_t);
    void on_ghosts_removed();
    void on_reorder();
    void on_enlarge();
    void on_ghosts_ready(std::uint64_t);
    bool is_outdated() const;

    std::shared_ptr<hoomd::Communicator> m_communicator;
#endif

    std::shared_ptr<hoomd::ParticleData> m_particles;
    Roster &m_roster;
    Ranks m_ranks;
    double m_r_max;
    bool m_carries_velocities = false, m_carries_orientations = false;
    bool m_ghosts_removed = false, m_needs_changed = true;

    // A sort, the load balancer and `refresh` exchange particles after the forces are computed.
    bool m_is_exchanging = false;
    NetForceCopy m_net_forces;

    // As of the last exchange.
    std::uint64_t m_exchanges = 0, m_edits = 0, m_updates = 0;
    Box m_box;
    std::vector<Vec2> m_positions;
};

} // namespace avm::component
