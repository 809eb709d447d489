#include "common/worker.h"

#include <gtest/gtest.h>

#include <future>

namespace gr::mcdmac {
namespace {

TEST(WorkerThread, KeepsOrderLeavesTheCallerFreeAndPassesOnAFailure)
{
    const auto worker = make_worker_thread();
    std::promise<void> disk;
    std::vector<int> done;
    worker->post([ready = disk.get_future().share()] { ready.wait(); });
    worker->post([&] { done.push_back(1); });
    worker->post([] { throw std::runtime_error("full"); });
    worker->post([&] { done.push_back(2); });
    EXPECT_TRUE(done.empty());
    disk.set_value();
    EXPECT_THROW(worker->wait(), std::runtime_error);
    EXPECT_EQ(done, (std::vector{1, 2}));
}

} // namespace
} // namespace gr::mcdmac
