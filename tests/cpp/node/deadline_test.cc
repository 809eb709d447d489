#include "common/deadline.h"

#include <gtest/gtest.h>

#include <future>
#include <thread>

namespace gr::mcdmac {
namespace {

TEST(Deadline, AJobInTimeIsDoneOnReturnAndItsErrorIsThrown)
{
    const auto deadline = make_deadline(600 * second);
    int done = 0;
    EXPECT_TRUE(deadline->meet([&] { ++done; }, 0));
    EXPECT_EQ(done, 1);
    EXPECT_THROW(deadline->meet([] { throw std::range_error("no"); }, 0), std::range_error);
}

TEST(Deadline, ALateJobKeepsOthersFromStartingAndItsErrorIsNotLost)
{
    const auto deadline = make_deadline(millisecond);
    std::promise<void> release;
    const auto late = [released = release.get_future().share()] {
        released.wait();
        throw std::range_error("late");
    };
    const auto other = [] { ADD_FAILURE() << "started beside a late job"; };
    EXPECT_FALSE(deadline->meet(late, 0));
    EXPECT_FALSE(deadline->meet(other, second));
    release.set_value();
    const auto keep_asking = [&] {
        while (!deadline->meet(other, second))
            std::this_thread::yield();
    };
    EXPECT_THROW(keep_asking(), std::range_error);
}

TEST(Deadline, ItEndsWithoutWaitingForALateJob)
{
    auto deadline = make_deadline(millisecond);
    std::promise<void> release;
    const auto started = std::make_shared<std::promise<void>>();
    std::future<void> has_started = started->get_future();
    const auto late = [started, released = release.get_future().share()] {
        started->set_value();
        released.wait();
    };
    EXPECT_FALSE(deadline->meet(late, 0));
    has_started.wait();
    deadline.reset();
    release.set_value();
}

} // namespace
} // namespace gr::mcdmac
