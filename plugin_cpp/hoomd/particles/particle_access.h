// Where the model's state lives in HOOMD's particle data, which has no room for custom arrays.
//
//   moment_inertia  x: -(id + 1) and y: -(parent + 1) for a cell; x: 0 and y: id for the rim.
//                   Zeros mean no id yet. z: minus the cell's own target area, or 0.
//                   Negative values keep thermalisation away from angmom.
//   angmom          (stamp, eta x, eta y) of the noise, then the mark of FreshIds
//   orientation     the polarity, a rotation about z
//
// These fields follow a particle through sorts, migration and GSD files.
#pragma once

#include "core/terms/term.h"

#include <hoomd/SystemDefinition.h>

namespace avm::component {

using hoomd::Scalar3;
using hoomd::Scalar4;
static_assert(std::is_same_v<hoomd::Scalar, double>, "hoomd-avm needs a double-precision HOOMD");

template <class T, hoomd::access_mode::Enum mode> struct HostArray : hoomd::ArrayHandle<T> {
    explicit HostArray(const hoomd::GPUArray<T> &array)
        : hoomd::ArrayHandle<T>(array, hoomd::access_location::host, mode) {}
    T &operator[](std::size_t i) const { return this->data[i]; }
};
template <class T> using Reading = HostArray<T, hoomd::access_mode::read>;
template <class T> using Writing = HostArray<T, hoomd::access_mode::readwrite>;

inline Vec2 planar(const Scalar4 &v) { return {v.x, v.y}; }
inline Strided<Vec2> planar(const Reading<Scalar4> &array) { return {array.data, sizeof(Scalar4)}; }

inline int type_of(const Scalar4 &position) { return hoomd::__scalar_as_int(position.w); }
inline Strided<int> types_of(const Reading<Scalar4> &position) {
    return {&position.data->w, sizeof(Scalar4)};
}

inline Box planar(const hoomd::BoxDim &box) {
    return {box.getL().x, box.getL().y, box.getTiltFactorXY()};
}

inline bool has_id(const Scalar3 &inertia) { return inertia.x < 0 || inertia.y < 0; }
inline Id id_of(const Scalar3 &inertia) { return Id(inertia.x < 0 ? -inertia.x - 1 : inertia.y); }
inline Id parent_of(const Scalar3 &inertia) {
    return inertia.x < 0 ? Id(-inertia.y - 1) : no_parent;
}
inline void set_lineage(Scalar3 &inertia, Id id, Id parent) {
    inertia.x = id < 0 ? 0 : double(-id - 1);
    inertia.y = double(id < 0 ? id : -parent - 1);
}

inline double target_area_of(const Scalar3 &inertia) { return 0 - inertia.z; }
inline TargetAreas target_areas_of(const hoomd::ArrayHandle<Scalar3> &inertia) {
    return {{&inertia.data->z, sizeof(Scalar3)}, -1};
}
inline void set_target_area(Scalar3 &inertia, double area) { inertia.z = 0 - area; }

/// HOOMD's arrays at `location`, where they stay until the particles come, go or are sorted.
/// The noise is left out unless it is to be advanced.
inline Particles view_of(hoomd::SystemDefinition &system, const Id *id, std::uint64_t step,
                         double dt, bool with_noise,
                         hoomd::access_location::Enum location = hoomd::access_location::host) {
    hoomd::ParticleData &particles = *system.getParticleData();
    const auto part = [location](const auto &array, int column,
                                 hoomd::access_mode::Enum mode = hoomd::access_mode::read) {
        const char *first =
            reinterpret_cast<const char *>(hoomd::ArrayHandle(array, location, mode).data);
        return first + column * sizeof(double);
    };
    const int owned = int(particles.getN());
    constexpr std::size_t quad = sizeof(Scalar4);
    const auto &position = particles.getPositions(), &velocity = particles.getVelocities(),
               &orientation = particles.getOrientationArray();
    return {{owned + int(particles.getNGhosts()),
             owned,
             {part(position, 0), quad},
             {part(position, 3), quad},
             id},
            {part(velocity, 0), quad},
            {part(velocity, 3), quad},
            {part(orientation, 0), quad},
            {part(orientation, 3), quad},
            {with_noise
                 ? part(particles.getAngularMomentumArray(), 0, hoomd::access_mode::readwrite)
                 : nullptr,
             quad},
            {{{part(particles.getMomentsOfInertiaArray(), 2), sizeof(Scalar3)}, -1}},
            planar(particles.getGlobalBox()),
            system.getSeed(),
            step,
            dt};
}

/// -1 if the state has no such type.
inline int find_type(const hoomd::ParticleData &particles, const std::string &name) {
    for (unsigned int type = 0; type < particles.getNTypes(); ++type)
        if (particles.getNameByType(type) == name)
            return int(type);
    return -1;
}

inline EdgeTypes find_edge_types(const hoomd::ParticleData &particles, const std::string &rim,
                                 const std::string &wall) {
    return {find_type(particles, rim), find_type(particles, wall)};
}

} // namespace avm::component
