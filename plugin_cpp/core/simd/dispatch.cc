#include "core/guards.h"
#include "kernels.h"

#include <array>
#include <cstdlib>

namespace avm {

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

const Kernels *const *supported_kernels() {
    static const auto supported = [] {
        std::array<const Kernels *, 4> sets{};
        std::size_t count = 0;
#ifdef AVM_X86_KERNELS
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
            sets[count++] = &avx512_kernels;
        if (__builtin_cpu_supports("avx2"))
            sets[count++] = &avx2_kernels;
#endif
        sets[count] = &portable_kernels;
        return sets;
    }();
    return supported.data();
}

const Kernels &kernels() {
    static const Kernels *const chosen = [] {
        const char *wanted = std::getenv("HOOMD_AVM_SIMD");
        std::string names;
        for (auto set = supported_kernels(); *set; ++set) {
            if (!wanted || !*wanted || std::string(wanted) == (*set)->name)
                return *set;
            names += (names.empty() ? "" : ", ") + std::string((*set)->name);
        }
        refuse("HOOMD_AVM_SIMD is '", wanted, "', but this processor runs only: ", names, ".");
    }();
    return *chosen;
}

} // namespace avm
