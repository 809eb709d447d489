#include "common/worker.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::mcdmac {
namespace {

class WorkerThread final : public Worker
{
public:
    ~WorkerThread() override
    {
        if (!d_thread.joinable())
            return;
        post(nullptr); // ends the thread
        d_thread.join();
    }

    void post(std::function<void()> job) override
    {
        constexpr std::size_t most_jobs = 8192;
        std::unique_lock lock(d_mutex);
        if (!d_thread.joinable())
            d_thread = std::thread([this] { run(); });
        d_job_done.wait(lock, [this] { return d_jobs.size() < most_jobs; });
        d_jobs.push_back(std::move(job));
        d_job_posted.notify_one();
    }

    void wait() override
    {
        std::unique_lock lock(d_mutex);
        d_job_done.wait(lock, [this] { return d_jobs.empty(); });
        if (d_error)
            std::rethrow_exception(std::exchange(d_error, nullptr));
    }

private:
    // A job keeps its place in the queue until it is done.
    void run()
    {
        for (std::unique_lock lock(d_mutex);; d_job_done.notify_all()) {
            d_job_posted.wait(lock, [this] { return !d_jobs.empty(); });
            std::function<void()> job = std::move(d_jobs.front());
            if (!job)
                return;
            std::exception_ptr error;
            lock.unlock();
            try {
                std::exchange(job, nullptr)();
            } catch (...) {
                error = std::current_exception();
            }
            lock.lock();
            d_error = d_error ? d_error : error;
            d_jobs.pop_front();
        }
    }

    std::mutex d_mutex;
    std::condition_variable d_job_posted;
    std::condition_variable d_job_done;
    std::deque<std::function<void()>> d_jobs;
    std::exception_ptr d_error;
    std::thread d_thread;
};

} // namespace

std::unique_ptr<Worker> make_worker_thread() { return std::make_unique<WorkerThread>(); }

} // namespace gr::mcdmac
