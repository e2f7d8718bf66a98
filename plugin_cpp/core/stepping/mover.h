// Moves a driver's particles through the parts of a step, and gathers what the control judges by.
//
// Nothing is saved to retake a part: a particle's velocity and acceleration say where it came from,
// and they follow it from rank to rank.
#pragma once

#include "control.h"
#include "core/mechanics/vertex_force.h"
#include "core/terms/noise.h"

#include <functional>

namespace avm {

/// How the particles of a type answer to a force.
struct Mobility {
    bool is_pinned = false;
    double gamma = 1;
    CorrelatedNoise::Params noise{};
};

/// A driver's arrays. All but `force` are lent for writing, and overdamped there is no
/// acceleration.
struct Moving {
    Particles all;
    Strided<Vec2> force, acceleration;
};

class Mover : private Stepped {
  public:
    bool overdamped = false;
    /// By type.
    std::vector<Mobility> mobility;
    StepRecord record;

    /// From the forces of `step` to those of the next.
    void advance(std::uint64_t step, double dt, double cell_size);

  protected:
    ~Mover() = default;

    /// They hold until the forces are next computed.
    virtual Moving arrays() = 0;
    /// Bring a particle back into the box.
    virtual void wrap(int index) = 0;
    /// Those of the step's end, where the particles are. Must `inspect` each chunk that is done.
    virtual void compute_forces() = 0;
    virtual const Tessellation &cells() = 0;
    virtual const VertexForce &vertex_force() = 0;

    // Under MPI, these join the ranks.
    virtual Findings pooled(const Findings &own) { return own; }
    virtual bool any(bool here) { return here; }
    virtual void together(const std::function<void()> &work) { work(); }

    /// Once the particles stay where they are in the arrays, before the first `inspect`.
    void start_inspection();
    void inspect(int first, int last);

  private:
    bool move(Part part) override;
    bool halve(Part part) override;
    Findings examine(Part part) override;
    void accept(Part part) override;
    [[noreturn]] void give_up() override;

    template <class MoveChunk> bool move_chunks(Part part, const MoveChunk &move_chunk);
    Stepper stepper(Part part, int type = 0) const {
        return {part.of(m_dt), overdamped, mobility[type].gamma};
    }
    bool is_pinned(int index) const { return mobility[type(index)].is_pinned; }
    int type(int index) const { return m_moving.all.points.type[index]; }
    Vec2 calm_force(int index) const;
    void white_velocities(Part part, int first, int last, Vec2 *velocity) const;
    bool may_have_crossed(int first, int last) const;

    std::uint64_t m_step = 0;
    double m_dt = 0, m_cell_size = 0;
    /// By type, the white noise's force for each unit of mass and of eta. Empty if there is none.
    std::vector<double> m_white;
    /// Whether the vector kernels can take the arrays as they are.
    bool m_is_uniform = false;
    Moving m_moving{};

    // Of the part that is being inspected.
    Part m_part;
    const Tessellation *m_cells = nullptr;
    double m_safe_speed2 = 0;
    std::vector<Findings> m_findings;
};

} // namespace avm
