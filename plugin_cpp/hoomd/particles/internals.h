// The members of HOOMD's classes that a batch of changes needs, and HOOMD keeps to itself.
//
// Its own addParticle and removeParticle take one particle at a time, with a reduction over all
// ranks for each removal, and force a migration afterwards. An explicit instantiation may name a
// private member, so a HOOMD that renames one of these fails to compile rather than misbehaves.
#pragma once

#include <hoomd/ParticleData.h>

#ifdef ENABLE_MPI
#include <hoomd/Communicator.h>
#endif

namespace avm::component::internals {

template <class Name, typename Name::Pointer pointer> struct Exposure {
    friend typename Name::Pointer member(Name) { return pointer; }
};

/// Afterwards `object.*member(Name{})` is that member.
#define AVM_EXPOSE(Name, Owner, Type, name)                                                        \
    struct Name {                                                                                  \
        using Member = Type;                                                                       \
        using Pointer = Member Owner::*;                                                           \
        friend Pointer member(Name);                                                               \
    };                                                                                             \
    template struct Exposure<Name, &Owner::name>

AVM_EXPOSE(TagsInUse, hoomd::ParticleData, std::set<unsigned int>, m_tag_set);
AVM_EXPOSE(FreedTags, hoomd::ParticleData, std::stack<unsigned int>, m_recycled_tags);
AVM_EXPOSE(TagCacheIsStale, hoomd::ParticleData, bool, m_invalid_cached_tags);
AVM_EXPOSE(IndexByTag, hoomd::ParticleData, hoomd::GPUVector<unsigned int>, m_rtag);
AVM_EXPOSE(Resize, hoomd::ParticleData, void(unsigned int), resize);

#ifdef ENABLE_MPI
AVM_EXPOSE(HasGhosts, hoomd::Communicator, bool, m_has_ghost_particles);
AVM_EXPOSE(MustMigrate, hoomd::Communicator, bool, m_force_migrate);
#endif

#undef AVM_EXPOSE

} // namespace avm::component::internals
