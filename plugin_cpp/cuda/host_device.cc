#include "host_device.h"

#include <algorithm>
#include <numeric>
#include <thread>
#include <vector>

namespace avm::cuda {

void *HostDevice::allocate(std::size_t bytes) {
    return std::memset(::operator new(bytes), 0x5a, bytes);
}

void HostDevice::release(void *memory) noexcept { ::operator delete(memory); }

void HostDevice::fill(void *memory, int byte, std::size_t bytes) {
    std::fill_n(static_cast<unsigned char *>(memory), bytes, byte);
}

void HostDevice::upload(void *to, const void *from, std::size_t bytes) {
    std::copy_n(static_cast<const char *>(from), bytes, static_cast<char *>(to));
    bytes_copied += bytes;
}

void HostDevice::download(void *to, const void *from, std::size_t bytes) {
    upload(to, from, bytes);
}

void HostDevice::launch(int count, const Kernel &kernel) {
    std::vector<int> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), m_random);
    const auto take_share = [&](int thread) {
        std::visit(
            [&](const auto &work) {
                for (int k = thread; k < count; k += m_threads)
                    work(order[k]);
            },
            kernel);
    };
    std::vector<std::thread> others;
    for (int thread = 1; thread < m_threads; ++thread)
        others.emplace_back(take_share, thread);
    take_share(0);
    for (std::thread &other : others)
        other.join();
}

} // namespace avm::cuda
