#include "core/threads.h"

#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#endif

namespace avm {
namespace {

/// With less than this to do, a thread costs more to wake than it saves.
constexpr int chunks_per_thread = 16;

int requested = 0;
bool is_among_ranks = false;

#ifdef _OPENMP
/// GNU OpenMP waits for ever for threads that a fork left behind.
bool lost_threads = false;

void watch_for_forks() {
    [[maybe_unused]] static const int once =
        pthread_atfork(nullptr, nullptr, [] { lost_threads = true; });
}

/// The chunks that one thread starts on. Being the same in every loop, they stay in its cache.
struct alignas(64) Share {
    std::atomic<int> next;
    int last;

    /// Returns `last` or more when none is left.
    int take() {
        return next.load(std::memory_order_relaxed) < last
                   ? next.fetch_add(1, std::memory_order_relaxed)
                   : last;
    }
};

void share_chunks(int chunks, int team, void (*work)(const void *, int), const void *context) {
    watch_for_forks();
    std::vector<Share> shares(team);
    for (std::int64_t k = 0; k < team; ++k) {
        shares[k].next.store(int(k * chunks / team), std::memory_order_relaxed);
        shares[k].last = int((k + 1) * chunks / team);
    }
    std::exception_ptr error;
    int failed = chunks;
    // Chunks differ in cost and cores in speed, so a thread that is done helps the others.
#pragma omp parallel num_threads(team)
    for (int k = 0; k < team; ++k) {
        Share &share = shares[(omp_get_thread_num() + k) % team];
        for (int chunk = share.take(); chunk < share.last; chunk = share.take()) {
            try {
                work(context, chunk);
            } catch (...) {
#pragma omp critical(avm_failure)
                if (chunk < failed) {
                    failed = chunk;
                    error = std::current_exception();
                }
            }
        }
    }
    if (error)
        std::rethrow_exception(error);
}
#endif

} // namespace

void request_threads(int count) { requested = count; }

void note_mpi_ranks(int ranks) { is_among_ranks = ranks > 1; }

int thread_count() {
#ifdef _OPENMP
    static const bool environment_chose = std::getenv("OMP_NUM_THREADS") != nullptr;
    if (lost_threads)
        return 1;
    if (requested > 0)
        return requested;
    if (environment_chose || !is_among_ranks)
        return omp_get_max_threads();
#endif
    return 1;
}

void run_chunks(int chunks, void (*work)(const void *, int), const void *context) {
    [[maybe_unused]] const int team = std::min(thread_count(), chunks / chunks_per_thread);
#ifdef _OPENMP
    if (team > 1)
        return share_chunks(chunks, team, work, context);
#endif
    for (int chunk = 0; chunk < chunks; ++chunk)
        work(context, chunk);
}

} // namespace avm
