#include "population.h"

#include "net_force_copy.h"

#include <unordered_set>

namespace avm::component {
namespace {

template <class T>
void copy_entry(const hoomd::GPUArray<T> &array, std::size_t from, std::size_t to) {
    const Writing<T> values(array);
    values[to] = values[from];
}

/// The fields that HOOMD's removeParticle forgets when it moves the last particle into the gap.
void copy_forgotten_fields(hoomd::ParticleData &particles, unsigned int from, unsigned int to) {
    copy_entry(particles.getAngularMomentumArray(), from, to);
    copy_entry(particles.getMomentsOfInertiaArray(), from, to);
    copy_entry(particles.getNetForce(), from, to);
    copy_entry(particles.getNetTorqueArray(), from, to);
    const std::size_t pitch = particles.getNetVirial().getPitch();
    for (std::size_t part = 0; part < 6; ++part)
        copy_entry(particles.getNetVirial(), part * pitch + from, part * pitch + to);
}

void copy_particle(hoomd::ParticleData &particles, unsigned int from, unsigned int to) {
    copy_entry(particles.getPositions(), from, to);
    copy_entry(particles.getVelocities(), from, to);
    copy_entry(particles.getAccelerations(), from, to);
    copy_entry(particles.getCharges(), from, to);
    copy_entry(particles.getDiameters(), from, to);
    copy_entry(particles.getImages(), from, to);
    copy_entry(particles.getOrientationArray(), from, to);
    copy_forgotten_fields(particles, from, to);
}

#ifdef ENABLE_MPI
/// addParticle appends on rank 0, and HOOMD's setters cost two reductions each. Hand the blank
/// particles to their owners instead, which takes no message.
void rehome(hoomd::ParticleData &particles, unsigned int first_new,
            const std::vector<unsigned int> &own_tags) {
    std::vector<hoomd::detail::pdata_element> blanks;
    if (particles.getN() > first_new) {
        {
            const Writing<unsigned int> leaves(particles.getCommFlags());
            std::fill(leaves.data, leaves.data + first_new, 0u);
            std::fill(leaves.data + first_new, leaves.data + particles.getN(), 1u);
        }
        std::vector<unsigned int> unused_flags;
        particles.removeParticles(blanks, unused_flags);
    }
    blanks.assign(own_tags.size(), {});
    for (std::size_t k = 0; k < blanks.size(); ++k) {
        blanks[k].tag = own_tags[k];
        blanks[k].body = hoomd::NO_BODY;
    }
    particles.addParticles(blanks);
}
#endif

void displace(hoomd::ParticleData &particles, int index, Vec2 offset) {
    const Writing<Scalar4> position(particles.getPositions());
    const Writing<int3> image(particles.getImages());
    position[index].x += offset.x;
    position[index].y += offset.y;
    particles.getBox().wrap(position[index], image[index]);
}

/// Add a copy of each birth's source, on the rank that owns it, with the birth's place and id.
/// The copy is of `new_type` and has no parent, or, given -1, is the source's daughter.
void add_particles(hoomd::SystemDefinition &system, Lineage &lineage,
                   const std::vector<Birth> &births, int new_type) {
    hoomd::ParticleData &particles = *system.getParticleData();
    unsigned int index = particles.getN();
    NetForceCopy net_forces;
    const bool may_enlarge = index + births.size() > particles.getMaxN();
    if (may_enlarge)
        net_forces.take(particles);
    std::vector<unsigned int> own_tags;
    for (const Birth &birth : births) {
        const unsigned int tag = particles.addParticle(0);
        if (birth.source_index >= 0)
            own_tags.push_back(tag);
    }
#ifdef ENABLE_MPI
    if (system.isDomainDecomposed())
        rehome(particles, index, own_tags);
#endif
    if (may_enlarge)
        net_forces.put_back(particles);
    for (const Birth &birth : births) {
        if (birth.source_index < 0)
            continue;
        copy_particle(particles, birth.source_index, index);
        displace(particles, int(index), birth.offset);
        const Writing<Scalar3> inertia(particles.getMomentsOfInertiaArray());
        set_lineage(inertia[index], birth.id, birth.source);
        set_target_area(inertia[index], birth.target_area);
        if (new_type >= 0)
            Writing<Scalar4>(particles.getPositions())[index].w = hoomd::__int_as_scalar(new_type);
        ++index;
    }
    lineage.trust();
}

} // namespace

std::vector<Birth> pool_births(const Ranks &ranks, const std::vector<Birth> &own) {
    std::unordered_set<Id> own_sources;
    for (const Birth &birth : own)
        own_sources.insert(birth.source);
    std::vector<Birth> births = ranks.concatenate(own);
    for (Birth &birth : births)
        if (!own_sources.count(birth.source))
            birth.source_index = -1;
    return births;
}

void divide(hoomd::SystemDefinition &system, Roster &roster, std::vector<Birth> births,
            std::uint64_t step) {
    if (births.empty())
        return;
    hoomd::ParticleData &particles = *system.getParticleData();
    number(births, roster.lineage.fresh_ids().cell);
    roster.lineage.note_given(births.back().id);
    roster.fields.pass_on(births, step);
    add_particles(system, roster.lineage, births, -1);
    for (const Birth &birth : births) {
        if (birth.source_index < 0)
            continue;
        displace(particles, birth.source_index, -birth.offset);
        set_target_area(Writing<Scalar3>(particles.getMomentsOfInertiaArray())[birth.source_index],
                        birth.target_area);
    }
}

void add_rim(hoomd::SystemDefinition &system, Lineage &lineage, std::vector<Birth> births,
             int rim_type) {
    if (births.empty())
        return;
    number(births, lineage.fresh_ids().rim);
    add_particles(system, lineage, births, rim_type);
}

std::vector<unsigned int> pool_tags(const Ranks &ranks, hoomd::ParticleData &particles,
                                    const std::vector<int> &indices) {
    std::vector<unsigned int> tags;
    for (int index : indices)
        tags.push_back(Reading<unsigned int>(particles.getTags())[index]);
    tags = ranks.concatenate(tags);
    // Freed tags are reused last first, so this order keeps them the same on any number of ranks.
    std::sort(tags.begin(), tags.end());
    return tags;
}

void remove_particles(hoomd::ParticleData &particles, Lineage &lineage,
                      const std::vector<unsigned int> &tags) {
    for (unsigned int tag : tags) {
        const unsigned int index = particles.getRTag(tag);
        if (index < particles.getN())
            copy_forgotten_fields(particles, particles.getN() - 1, index);
        particles.removeParticle(tag);
    }
    lineage.trust();
}

void kill(hoomd::ParticleData &particles, Lineage &lineage, const std::vector<unsigned int> &tags) {
    if (tags.empty())
        return;
    lineage.retire_ids();
    remove_particles(particles, lineage, tags);
}

} // namespace avm::component
