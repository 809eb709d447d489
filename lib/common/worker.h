#pragma once

#include <functional>
#include <memory>
#include <utility>

namespace gr::mcdmac {

// Runs jobs in the order in which they are posted. This one runs each at once.
class Worker
{
public:
    virtual ~Worker() = default;

    virtual void post(std::function<void()> job) { std::exchange(job, nullptr)(); }
    // Returns when all jobs are done, and throws what the first to fail threw.
    virtual void wait() {}
};

// One with a thread of its own, started by the first job. post() waits while thousands are queued.
std::unique_ptr<Worker> make_worker_thread();

} // namespace gr::mcdmac
