#include "population.h"

#include "internals.h"
#include "net_force_copy.h"

#include <unordered_set>

namespace avm::component {
namespace {

/// Call `visit(array, blank)` for each of HOOMD's arrays by particle, but the tags.
template <class Visit> void for_each_array(hoomd::ParticleData &particles, Visit &&visit) {
    visit(particles.getPositions(), Scalar4{});
    visit(particles.getVelocities(), Scalar4{0, 0, 0, 1});
    visit(particles.getAccelerations(), Scalar3{});
    visit(particles.getCharges(), 0.0);
    visit(particles.getDiameters(), 1.0);
    visit(particles.getImages(), int3{});
    visit(particles.getBodies(), hoomd::NO_BODY);
    visit(particles.getOrientationArray(), Scalar4{1, 0, 0, 0});
    visit(particles.getAngularMomentumArray(), Scalar4{});
    visit(particles.getMomentsOfInertiaArray(), Scalar3{});
    visit(particles.getNetForce(), Scalar4{});
    visit(particles.getNetTorqueArray(), Scalar4{});
    visit(particles.getNetVirial(), 0.0);
}

/// Call `visit(values)` for each row of the array. The virial has six, and the others one.
template <class T, class Visit> void for_each_row(const hoomd::GPUArray<T> &array, Visit &&visit) {
    const Writing<T> values(array);
    for (std::size_t row = 0; row < std::max<std::size_t>(array.getHeight(), 1); ++row)
        visit(values.data + row * array.getPitch());
}

struct Move {
    unsigned int from, to;
};

void copy_particles(hoomd::ParticleData &particles, const std::vector<Move> &moves) {
    for_each_array(particles, [&](const auto &array, auto) {
        for_each_row(array, [&](auto *values) {
            for (Move move : moves)
                values[move.to] = values[move.from];
        });
    });
}

void resize(hoomd::ParticleData &particles, unsigned int size) {
    NetForceCopy net_forces;
    if (size > particles.getMaxN())
        net_forces.take(particles);
    (particles.*member(internals::Resize{}))(size);
    net_forces.put_back(particles);
}

/// As HOOMD gives them out: the last that was freed, or else the next. Every rank lists them all.
std::vector<unsigned int> take_tags(hoomd::ParticleData &particles, std::size_t count) {
    auto &in_use = particles.*member(internals::TagsInUse{});
    auto &freed = particles.*member(internals::FreedTags{});
    auto &index_by_tag = particles.*member(internals::IndexByTag{});
    std::vector<unsigned int> tags(count);
    for (unsigned int &tag : tags) {
        tag = freed.empty() ? unsigned(in_use.size()) : freed.top();
        if (!freed.empty())
            freed.pop();
        in_use.insert(in_use.end(), tag);
    }
    if (count && particles.getMaximumTag() >= index_by_tag.size())
        index_by_tag.resize(particles.getMaximumTag() + 1, hoomd::NOT_LOCAL);
    return tags;
}

void announce_new_count(hoomd::ParticleData &particles) {
    particles.*member(internals::TagCacheIsStale{}) = true;
    particles.setNGlobal(unsigned((particles.*member(internals::TagsInUse{})).size()));
    particles.notifyParticleSort();
}

void displace(hoomd::ParticleData &particles, int index, Vec2 offset) {
    const Writing<Scalar4> position(particles.getPositions());
    const Writing<int3> image(particles.getImages());
    position[index].x += offset.x;
    position[index].y += offset.y;
    particles.getBox().wrap(position[index], image[index]);
}

/// Add a copy of each own birth's source, with the birth's place and id, among `total` births that
/// are numbered from `first_id`. The copy is of `new_type`, or, given -1, of the source's.
void add_copies(hoomd::ParticleData &particles, Lineage &lineage, const std::vector<Birth> &own,
                std::size_t total, Id first_id, int new_type) {
    std::vector<Id> places;
    std::vector<Move> moves;
    for (const Birth &birth : own) {
        places.push_back(std::abs(birth.id - first_id));
        moves.push_back({unsigned(birth.source_index), unsigned(particles.getN() + moves.size())});
    }
    add_blanks(particles, total, places);
    copy_particles(particles, moves);
    for (std::size_t k = 0; k < own.size(); ++k) {
        const unsigned int index = moves[k].to;
        displace(particles, int(index), own[k].offset);
        const Writing<Scalar3> inertia(particles.getMomentsOfInertiaArray());
        set_lineage(inertia[index], own[k].id, own[k].source);
        set_target_area(inertia[index], own[k].target_area);
        if (new_type >= 0)
            Writing<Scalar4>(particles.getPositions())[index].w = hoomd::__int_as_scalar(new_type);
    }
    lineage.trust();
}

/// Number this rank's divisions from 0, within all ranks' by mother. Returns how many those are.
std::size_t number_together(const Ranks &ranks, std::vector<Birth> &own) {
    number(own, 0);
    std::vector<Id> mothers;
    for (const Birth &birth : own)
        mothers.push_back(birth.source);
    const std::vector<Id> all = ranks.concatenate(mothers);
    std::vector<Id> just_before(own.size() + 1);
    for (Id mother : all)
        ++just_before[std::upper_bound(mothers.begin(), mothers.end(), mother) - mothers.begin()];
    Id place = 0;
    for (std::size_t k = 0; k < own.size(); ++k)
        own[k].id = place += just_before[k];
    return all.size();
}

} // namespace

void add_blanks(hoomd::ParticleData &particles, std::size_t total,
                const std::vector<Id> &own_places) {
    particles.removeAllGhostParticles();
    const std::vector<unsigned int> tags = take_tags(particles, total);
    const unsigned int first = particles.getN();
    resize(particles, first + unsigned(own_places.size()));
    for_each_array(particles, [&](const auto &array, auto blank) {
        for_each_row(array,
                     [&](auto *values) { std::fill_n(values + first, own_places.size(), blank); });
    });
    {
        const Writing<unsigned int> tag(particles.getTags()), index_of(particles.getRTags());
        for (unsigned int k = 0; k < own_places.size(); ++k) {
            tag[first + k] = tags.at(own_places[k]);
            index_of[tag[first + k]] = first + k;
        }
    }
    announce_new_count(particles);
}

template <class Proposal>
static std::vector<Proposal> pool(const Ranks &ranks, const std::vector<Proposal> &own,
                                  Id Proposal::*id, int Proposal::*index) {
    std::unordered_set<Id> own_ids;
    for (const Proposal &proposal : own)
        own_ids.insert(proposal.*id);
    std::vector<Proposal> all = ranks.concatenate(own);
    for (Proposal &proposal : all)
        if (!own_ids.count(proposal.*id))
            proposal.*index = -1;
    return all;
}

std::vector<Birth> pool_births(const Ranks &ranks, const std::vector<Birth> &own) {
    return pool(ranks, own, &Birth::source, &Birth::source_index);
}

std::vector<Departure> pool_departures(const Ranks &ranks, const std::vector<Departure> &own) {
    return pool(ranks, own, &Departure::id, &Departure::index);
}

std::size_t divide(hoomd::SystemDefinition &system, Roster &roster, std::vector<Birth> births,
                   std::uint64_t step) {
    const std::size_t total = number_together(Ranks(system), births);
    if (total == 0)
        return 0;
    hoomd::ParticleData &particles = *system.getParticleData();
    const Id first_id = roster.lineage.fresh_ids().cell;
    for (Birth &birth : births)
        birth.id += first_id;
    roster.lineage.note_given(first_id + Id(total) - 1);
    roster.fields.pass_on(births, step);
    add_copies(particles, roster.lineage, births, total, first_id, -1);
    for (const Birth &birth : births) {
        displace(particles, birth.source_index, -birth.offset);
        set_target_area(Writing<Scalar3>(particles.getMomentsOfInertiaArray())[birth.source_index],
                        birth.target_area);
    }
    return total;
}

void add_rim(hoomd::SystemDefinition &system, Lineage &lineage, std::vector<Birth> births,
             int rim_type) {
    if (births.empty())
        return;
    const Id first_id = lineage.fresh_ids().rim;
    number(births, first_id);
    std::vector<Birth> own;
    std::copy_if(births.begin(), births.end(), std::back_inserter(own),
                 [](const Birth &birth) { return birth.source_index >= 0; });
    add_copies(*system.getParticleData(), lineage, own, births.size(), first_id, rim_type);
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
    if (tags.empty())
        return;
    particles.removeAllGhostParticles();
    unsigned int size = particles.getN();
    // The last particle fills each gap, so that all others keep their indices.
    std::vector<Move> moves;
    {
        const Writing<unsigned int> tag_of(particles.getTags()), index_of(particles.getRTags());
        for (unsigned int tag : tags) {
            if (const unsigned int gap = index_of[tag]; gap < size) {
                moves.push_back({--size, gap});
                index_of[tag_of[gap] = tag_of[size]] = gap;
            }
            index_of[tag] = hoomd::NOT_LOCAL;
            (particles.*member(internals::TagsInUse{})).erase(tag);
            (particles.*member(internals::FreedTags{})).push(tag);
        }
    }
    copy_particles(particles, moves);
    resize(particles, size);
    announce_new_count(particles);
    lineage.trust();
}

void reorder(hoomd::ParticleData &particles, const std::vector<unsigned int> &order) {
    particles.removeAllGhostParticles();
    const auto permute = [&](auto *values) {
        const std::vector before(values, values + order.size());
        for (std::size_t k = 0; k < order.size(); ++k)
            values[k] = before[order[k]];
    };
    for_each_array(particles, [&](const auto &array, auto) { for_each_row(array, permute); });
    for_each_row(particles.getTags(), permute);
    {
        const Writing<unsigned int> tag(particles.getTags()), index_of(particles.getRTags());
        for (unsigned int index = 0; index < order.size(); ++index)
            index_of[tag[index]] = index;
    }
    particles.notifyParticleSort();
}

void kill(hoomd::ParticleData &particles, Lineage &lineage, const std::vector<unsigned int> &tags) {
    if (tags.empty())
        return;
    lineage.retire_ids();
    remove_particles(particles, lineage, tags);
}

} // namespace avm::component
