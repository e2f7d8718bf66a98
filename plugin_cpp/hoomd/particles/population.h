// Adding, removing and reordering HOOMD particles in batches. All of it is collective.
#pragma once

#include "core/turnover/turnover.h"
#include "roster.h"

namespace avm::component {

/// Add `total` particles with HOOMD's default values. This rank appends those at `own_places`.
void add_blanks(hoomd::ParticleData &particles, std::size_t total,
                const std::vector<Id> &own_places);

/// Add this rank's births as daughters, and return how many all ranks have added. The particles
/// keep their indices.
std::size_t divide(hoomd::SystemDefinition &system, Roster &roster, std::vector<Birth> births,
                   std::uint64_t step);

/// Every rank's proposals. Those from other ranks get the index -1.
std::vector<Birth> pool_births(const Ranks &ranks, const std::vector<Birth> &own);
std::vector<Departure> pool_departures(const Ranks &ranks, const std::vector<Departure> &own);

/// Number the pooled births and add them as rim particles.
void add_rim(hoomd::SystemDefinition &system, Lineage &lineage, std::vector<Birth> births,
             int rim_type);

/// The tags of every rank's `indices`.
std::vector<unsigned int> pool_tags(const Ranks &ranks, hoomd::ParticleData &particles,
                                    const std::vector<int> &indices);

void remove_particles(hoomd::ParticleData &particles, Lineage &lineage,
                      const std::vector<unsigned int> &tags);

/// Particle `order[k]` gets the index k.
void reorder(hoomd::ParticleData &particles, const std::vector<unsigned int> &order);

/// Remove cells, and retire their ids.
void kill(hoomd::ParticleData &particles, Lineage &lineage, const std::vector<unsigned int> &tags);

} // namespace avm::component
