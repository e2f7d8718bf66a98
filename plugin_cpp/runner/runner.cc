#include "runner/runner.h"

#include "core/guards.h"
#include "core/physics/stepping.h"
#include "core/simd/kernels.h"

namespace avm {

Runner::Runner(Model model, Box box, State state, std::uint64_t step, bool has_accelerations)
    : m_model(std::move(model)), m_box(box), m_state(std::move(state)), m_step(step),
      m_cells(m_model.r_max, m_model.edge, m_model.detachment_length),
      m_vertex(int(m_model.cell.size())), m_polarity(int(m_model.cell.size())) {
    const int types = int(m_model.cell.size());
    if (m_model.edge.rim >= types || m_model.edge.wall >= types)
        refuse("the rim and the wall must be among the model's ", types, " types.");
    for (int type : m_state.type)
        if (type < 0 || type >= types)
            refuse("there is no type ", type, ".");

    m_vertex.params = m_model.cell;
    m_vertex.Lambda = m_model.Lambda;
    m_vertex.core = m_model.core;
    m_polarity.params = m_model.polarity;
    for (const TermSpec &term : m_model.terms)
        m_terms.push_back(make_term(term, types));
    for (int i = 0; i < m_state.size(); ++i)
        if (m_state.type[i] == m_model.edge.wall)
            m_state.velocity[i] = m_state.acceleration[i] = {};
    at_step(m_step, [&] {
        if (!has_accelerations || m_model.overdamped) {
            check_speeds(m_state.points(), m_state.velocity.data(), m_model.dt, m_model.r_max);
            compute_forces(0);
        }
        count_exchanges();
    });
}

void Runner::advance(double strain) {
    at_step(m_step, [this] {
        change_population();
        if (m_model.overdamped)
            turn_polarities();
    });
    if (strain != 0)
        shear(strain);
    at_step(++m_step, [this] {
        move();
        compute_forces(0.5 * m_model.dt);
        count_exchanges();
    });
    if (m_sorted_at_rebuild != m_cells.rebuilds())
        sort_like_tessellation();
}

const Tessellation &Runner::tessellate() {
    m_cells.update(m_state.points(), m_box, {true, true});
    if (m_checked_revision != m_cells.revision())
        check_open_edges(m_state.points(), m_box, m_model.periodic, m_model.r_max);
    m_checked_revision = m_cells.revision();
    return m_cells;
}

Particles Runner::particles() {
    const auto *half_angle = reinterpret_cast<const double *>(m_state.half_angle.data());
    return {m_state.points(),
            m_state.velocity.data(),
            m_state.mass.data(),
            {half_angle, sizeof(Vec2)},
            {half_angle ? half_angle + 1 : nullptr, sizeof(Vec2)},
            m_state.noise.data(),
            m_state.fields.own({m_state.target_area.data()}),
            m_box,
            m_model.seed,
            m_step,
            m_model.dt};
}

/// Only for the cache's sake.
void Runner::sort_like_tessellation() {
    std::vector<int> order;
    for (int slot = 0; slot < m_cells.slots(); ++slot)
        if (m_cells.index_of(slot) >= 0)
            order.push_back(m_cells.index_of(slot));
    m_state.reorder(order);
    m_sorted_at_rebuild = m_cells.rebuilds();
}

void Runner::count_exchanges() {
    if (!m_model.counts_exchanges)
        return;
    tessellate();
    m_exchanges +=
        m_counter.count(m_cells, fresh_ids().cell, [](auto contacts) { return contacts; });
}

void Runner::shear(double strain) {
    m_box.xy += strain;
    for (int i = 0; i < m_state.size(); ++i) {
        m_state.position[i].x += strain * m_state.position[i].y;
        m_box.wrap(m_state.position[i], m_state.image[i]);
    }
}

void Runner::turn_polarities() {
    if (m_polarity.aligns())
        tessellate();
    m_polarity.turn(m_cells, m_state.points(), m_state.velocity.data(), m_model.seed, m_step,
                    m_model.dt, m_state.half_angle.data());
}

/// With the first half of velocity Verlet, or a whole overdamped step.
void Runner::move() {
    const Stepper stepper{m_model.dt, m_model.overdamped, m_model.gamma};
    const double limit = speed_limit(m_model.dt, m_model.r_max);
    for_each_chunk(m_state.size(), [&](int first, int last) {
        if (!kernels().advance(stepper, m_box, limit, last - first, &m_state.position[first],
                               &m_state.velocity[first], &m_state.acceleration[first]))
            return;
        for (int i = first; i < last; ++i) {
            if (is_runaway(m_state.velocity[i], limit))
                refuse_speed(m_state.id[i], m_state.velocity[i], m_model.dt);
            m_box.wrap(m_state.position[i], m_state.image[i]);
        }
    });
}

/// Inertial particles are then accelerated for `kick_time`.
void Runner::compute_forces(double kick_time) {
    tessellate();
    const Particles all = particles();
    m_vertex.compute(m_cells, all.own);
    std::vector<const AnyTerm *> acting;
    for (const auto &term : m_terms)
        if (term->prepare(m_cells, all, m_state.fields))
            acting.push_back(term.get());
    for_each_chunk(m_state.size(), [&](int first, int last) {
        Vec2 *force = m_state.acceleration.data();
        const int *slot = m_cells.slots_by_index();
        for (int i = first; i < last; ++i)
            force[i] = m_vertex.force(slot[i]);
        for (const AnyTerm *term : acting)
            term->add(first, last, force);
        accelerate(first, last, kick_time);
    });
}

void Runner::accelerate(int first, int last, double kick_time) {
    Vec2 *acceleration = m_state.acceleration.data(), *velocity = m_state.velocity.data();
    if (m_model.edge.wall >= 0)
        for (int i = first; i < last; ++i)
            if (m_state.type[i] == m_model.edge.wall)
                acceleration[i] = {};
    if (m_model.overdamped)
        return;
    for (int i = first; i < last; ++i) {
        const Vec2 a = (1 / m_state.mass[i]) * acceleration[i];
        acceleration[i] = a;
        velocity[i] += kick_time * a;
    }
}

} // namespace avm
