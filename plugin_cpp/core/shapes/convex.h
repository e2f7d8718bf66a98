// A convex region cut down by bisectors, to tell what a cell would gain or lose.
#pragma once

#include "core/math/vector2.h"

namespace avm {

class Convex {
  public:
    /// An octagon around a disk.
    AVM_INLINE Convex(Vec2 center, double radius) : m_size(8) {
        Vec2 corner = radius * Vec2{1, 0.41421356237309503};
        for (int k = 0; k < m_size; ++k) {
            m_corner[k] = center + corner;
            corner = rotated(corner, {0.7071067811865476, 0.7071067811865476});
        }
    }

    /// Keep what is nearer to `near` than to `far`. With no room for a corner, it stays too large.
    AVM_INLINE void keep_nearer(Vec2 near, Vec2 far) {
        const auto excess = [&](Vec2 r) { return dot(r - 0.5 * (near + far), far - near); };
        Vec2 kept[most];
        int size = 0;
        for (int k = 0; k < m_size; ++k) {
            if (size + 2 > most)
                return;
            const Vec2 a = m_corner[k], b = m_corner[k + 1 < m_size ? k + 1 : 0];
            if (excess(a) <= 0)
                kept[size++] = a;
            if ((excess(a) <= 0) != (excess(b) <= 0))
                kept[size++] = a + (excess(a) / (excess(a) - excess(b))) * (b - a);
        }
        for (m_size = 0; m_size < size; ++m_size)
            m_corner[m_size] = kept[m_size];
    }

    AVM_INLINE double area() const {
        double twice = 0;
        for (int k = 2; k < m_size; ++k)
            twice += cross(m_corner[k - 1] - m_corner[0], m_corner[k] - m_corner[0]);
        return 0.5 * twice;
    }

  private:
    static constexpr int most = 24;
    Vec2 m_corner[most];
    int m_size;
};

} // namespace avm
