#include "common/deadline.h"

#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace gr::mcdmac {
namespace {

class DeadlineThread final : public Deadline
{
public:
    explicit DeadlineThread(Nanos patience) : d_patience(patience) {}

    // A job that never returns must not keep the node from stopping.
    ~DeadlineThread() override
    {
        std::unique_lock lock(d_shared->mutex);
        d_shared->is_ending = true;
        const bool is_busy = d_shared->is_busy;
        lock.unlock();
        d_shared->changed.notify_all();
        is_busy ? d_thread.detach() : d_thread.join();
    }

    bool meet(std::function<void()> job, Nanos now) override
    {
        Shared& shared = *d_shared;
        std::unique_lock lock(shared.mutex);
        bool is_done = false;
        if (!shared.is_busy && !shared.error) {
            const Clock::time_point start = Clock::now();
            earn_credit(start, now);
            lend_priority(true);
            shared.job = std::move(job);
            shared.is_busy = true;
            shared.changed.notify_all();
            is_done = shared.changed.wait_for(lock, d_credit, [&] { return !shared.is_busy; });
            d_credit = std::max<Seconds>(Seconds(0), d_credit - (Clock::now() - start));
            if (!is_done)
                lend_priority(false);
        }
        if (shared.error)
            std::rethrow_exception(shared.error);
        return is_done;
    }

private:
    using Clock = std::chrono::steady_clock;
    using Seconds = std::chrono::duration<double>;

    struct Shared {
        std::mutex mutex;
        std::condition_variable changed;
        std::function<void()> job;
        std::exception_ptr error;
        bool is_busy = false;
        bool is_ending = false;
    };

    static void serve(const std::shared_ptr<Shared>& shared)
    {
        for (std::unique_lock lock(shared->mutex);; shared->changed.notify_all()) {
            shared->changed.wait(lock, [&] { return shared->is_busy || shared->is_ending; });
            if (shared->is_ending)
                return;
            std::function<void()> job = std::exchange(shared->job, nullptr);
            std::exception_ptr error;
            lock.unlock();
            try {
                std::exchange(job, nullptr)();
            } catch (const std::exception&) {
                error = std::current_exception();
            }
            lock.lock();
            shared->error = std::move(error);
            shared->is_busy = false;
        }
    }

    // A virtual radio in slow motion leaves the host that much longer.
    void earn_credit(Clock::time_point host_now, Nanos now)
    {
        if (!d_first)
            d_first = {host_now, now};
        const double radio_s = to_seconds(now - d_first->second + d_patience);
        const double slowness = std::max(1.0, Seconds(host_now - d_first->first).count() / radio_s);
        d_credit = std::min<Seconds>(Seconds(slowness * to_seconds(d_patience)),
                                     d_credit + (host_now - d_earned_at) / 4);
        d_earned_at = host_now;
    }

    // A job has its caller's real-time priority only while the caller waits for it.
    void lend_priority(bool lends)
    {
        if (std::exchange(d_has_lent, lends) == lends)
            return;
        int scheduler = SCHED_OTHER;
        sched_param priority{};
        if (lends)
            pthread_getschedparam(pthread_self(), &scheduler, &priority);
        pthread_setschedparam(d_thread.native_handle(), scheduler, &priority);
    }

    Nanos d_patience;
    std::optional<std::pair<Clock::time_point, Nanos>> d_first;
    Seconds d_credit{to_seconds(d_patience)};
    Clock::time_point d_earned_at = Clock::now();
    bool d_has_lent = false;
    std::shared_ptr<Shared> d_shared = std::make_shared<Shared>();
    std::thread d_thread{serve, d_shared};
};

} // namespace

std::unique_ptr<Deadline> make_deadline(Nanos patience)
{
    return std::make_unique<DeadlineThread>(patience);
}

} // namespace gr::mcdmac
