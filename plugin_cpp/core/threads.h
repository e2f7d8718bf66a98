// Loops over particles, shared among threads. The chunks do not depend on the thread count and
// write to their own entries only, so neither do the results.
#pragma once

#include <algorithm>
#include <atomic>

namespace avm {

/// Whole ring blocks, and few enough particles for their state to stay in the nearest cache.
constexpr int chunk_size = 256;

inline int chunks_in(int size) { return (size + chunk_size - 1) / chunk_size; }

/// Zero restores the default: OMP_NUM_THREADS if set, one among MPI ranks, or else every
/// core that this process may use.
void request_threads(int count);
void note_mpi_ranks(int ranks);

/// The most that a loop will use. A short loop uses fewer.
int thread_count();

/// Call `work(context, chunk)` for each chunk. Of several exceptions, the first chunk's is thrown.
void run_chunks(int chunks, void (*work)(const void *, int), const void *context);

/// Call `work(first, last)` for each chunk of [0, size).
template <class Work> void for_each_chunk(int size, const Work &work) {
    const auto one = [&](int chunk) {
        work(chunk * chunk_size, std::min(size, (chunk + 1) * chunk_size));
    };
    run_chunks(
        chunks_in(size),
        [](const void *context, int chunk) { (*static_cast<decltype(&one)>(context))(chunk); },
        &one);
}

/// Whether `holds(first, last)` for every chunk. It may stop at the first that fails.
template <class Holds> bool all_chunks(int size, const Holds &holds) {
    std::atomic<bool> all = true;
    for_each_chunk(size, [&](int first, int last) {
        if (all.load(std::memory_order_relaxed) && !holds(first, last))
            all.store(false, std::memory_order_relaxed);
    });
    return all;
}

/// Call `work(i)` for each i in [0, size). What it captures by value stays in registers.
template <class Work> void for_each_index(int size, const Work &work) {
    for_each_chunk(size, [&work](int first, int last) {
        const Work local = work;
        for (int i = first; i < last; ++i)
            local(i);
    });
}

} // namespace avm
