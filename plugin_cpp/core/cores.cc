#include "cores.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace avm {
namespace {

int allowed_cores() {
#ifdef __linux__
    if (cpu_set_t set; sched_getaffinity(0, sizeof set, &set) == 0)
        return CPU_COUNT(&set);
#endif
    return int(std::thread::hardware_concurrency());
}

/// In cores. No limit is written as "max" in version 2 of cgroups, and as -1 in version 1.
double quota_of(const std::string &folder) {
    double quota = 0, period = 0;
    if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
        std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
        std::ifstream(folder + "/cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? quota / period : INFINITY;
}

} // namespace

int usable_cores(const std::string &root) {
    double cores = allowed_cores();
    std::ifstream groups(root + "/proc/self/cgroup");
    // Each line is number:controllers:path, and a group's parents limit it too.
    for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                                std::getline(groups, controllers, ':') &&
                                                std::getline(groups, path);)
        for (path = "/" + path; !path.empty(); path.erase(path.rfind('/')))
            cores = std::min(cores, quota_of(root + "/sys/fs/cgroup/" + controllers + path));
    return std::max(1, int(cores));
}

} // namespace avm
