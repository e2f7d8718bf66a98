#include "threads.h"

#include "cores.h"

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <memory>
#include <mutex>
#include <pthread.h>
#include <thread>
#include <vector>

namespace avm {
namespace {

using Clock = std::chrono::steady_clock;

/// With less than this to do, a thread costs more to wake than it saves.
constexpr int chunks_per_thread = 16;
/// How long a thread looks for more work before it sleeps: longer than the gaps within a step.
constexpr std::chrono::microseconds vigil(200);

int requested = 0;
bool is_among_ranks = false;
/// A fork leaves the helpers behind.
bool lost_threads = false;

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

class Loop {
  public:
    Loop(int chunks, int team, void (*work)(const void *, int), const void *context)
        : m_shares(team), m_work(work), m_context(context), m_failed(chunks) {
        for (std::int64_t k = 0; k < team; ++k) {
            m_shares[k].next.store(int(k * chunks / team), std::memory_order_relaxed);
            m_shares[k].last = int((k + 1) * chunks / team);
        }
    }

    /// Chunks differ in cost and cores in speed, so a thread that is done helps the others.
    void join(int member) {
        const int team = int(m_shares.size());
        for (int k = 0; k < team && member < team; ++k) {
            Share &share = m_shares[(member + k) % team];
            for (int chunk = share.take(); chunk < share.last; chunk = share.take()) {
                try {
                    m_work(m_context, chunk);
                } catch (...) {
                    const std::lock_guard lock(m_failing);
                    if (chunk < m_failed) {
                        m_failed = chunk;
                        m_error = std::current_exception();
                    }
                }
            }
        }
    }

    void rethrow() const {
        if (m_error)
            std::rethrow_exception(m_error);
    }

  private:
    std::vector<Share> m_shares;
    void (*m_work)(const void *, int);
    const void *m_context;
    std::mutex m_failing;
    int m_failed;
    std::exception_ptr m_error;
};

/// Threads that join a loop if they come in time. Unlike at a barrier, nobody waits for one that
/// the system has not let run, and one that has nothing to do offers its core to other programs.
class Helpers {
  public:
    /// Held by the one caller whom they help.
    std::mutex engaged;

    void run(Loop &loop, int team) {
        for (; m_size + 1 < team; ++m_size)
            std::thread([this, member = m_size + 1] { help(member); }).detach();
        m_loop = &loop;
        m_team = team;
        ++m_loops;
        if (m_sleeping > 0) {
            const std::lock_guard lock(m_bed);
            m_alarm.notify_all();
        }
        loop.join(0);
        m_loop = nullptr;
        for (const auto start = Clock::now(); m_joined > 0;)
            if (Clock::now() - start > vigil)
                std::this_thread::yield();
        loop.rethrow();
    }

  private:
    [[noreturn]] void help(int member) {
        for (std::uint64_t seen = 0;;) {
            const auto is_called = [&] { return m_loops != seen && member < m_team; };
            for (const auto start = Clock::now(); !is_called() && Clock::now() - start < vigil;)
                std::this_thread::yield();
            if (!is_called()) {
                std::unique_lock lock(m_bed);
                ++m_sleeping;
                m_alarm.wait(lock, is_called);
                --m_sleeping;
            }
            seen = m_loops;
            ++m_joined;
            if (Loop *loop = m_loop)
                loop->join(member);
            --m_joined;
        }
    }

    int m_size = 0;
    std::atomic<Loop *> m_loop = nullptr;
    std::atomic<std::uint64_t> m_loops = 0;
    std::atomic<int> m_team = 0, m_joined = 0, m_sleeping = 0;
    std::mutex m_bed;
    std::condition_variable m_alarm;
};

/// Never freed, since their threads never end.
Helpers &helpers() {
    static Helpers *const only = [] {
        pthread_atfork(nullptr, nullptr, [] { lost_threads = true; });
        return new Helpers;
    }();
    return *only;
}

/// Zero if it is not set.
int environment_threads() {
    const char *text = std::getenv("OMP_NUM_THREADS");
    return text ? std::clamp(std::atoi(text), 0, 1024) : 0;
}

} // namespace

void request_threads(int count) { requested = count; }

void note_mpi_ranks(int ranks) { is_among_ranks = ranks > 1; }

int thread_count() {
    static const int from_environment = environment_threads(), cores = usable_cores();
    if (lost_threads)
        return 1;
    if (requested > 0)
        return requested;
    if (from_environment > 0)
        return from_environment;
    return is_among_ranks ? 1 : cores;
}

void run_chunks(int chunks, void (*work)(const void *, int), const void *context) {
    if (const int team = std::min(thread_count(), chunks / chunks_per_thread); team > 1)
        if (const std::unique_lock lock(helpers().engaged, std::try_to_lock); lock) {
            Loop loop(chunks, team, work, context);
            return helpers().run(loop, team);
        }
    for (int chunk = 0; chunk < chunks; ++chunk)
        work(context, chunk);
}

} // namespace avm
