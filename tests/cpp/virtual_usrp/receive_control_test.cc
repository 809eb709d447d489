#include "virtual_usrp/receive_control.h"

#include "manual_time.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::virtual_usrp {
namespace {

// At 1 MS/s, with 100 µs on the way to the host and a buffer of 50 ms.
struct Reception : testing::Test {
    using Happening = ReceiveStep::Happening;
    using Mode = StreamCommand::Mode;

    ManualTime air;
    DeviceClock clock{air, 7 * second, 0};
    ReceiveControl control{air, clock, 0.05};

    ReceiveStep at(double time_s, bool at_once = false)
    {
        air.time_s = time_s;
        return control.next(1000, 1e6, 100e-6, at_once);
    }
};

TEST_F(Reception, GivesNoSampleBeforeItHasArrived)
{
    control.command({Mode::count_and_done, 1500, 8 * second});
    const ReceiveStep early = at(1.001);
    EXPECT_EQ(early.kind, Happening::wait);
    EXPECT_NEAR(early.air_s, 1.0011, 1e-9);

    const ReceiveStep first = at(1.01);
    EXPECT_EQ(first.count, 1000U);
    EXPECT_EQ(clock.device_time(first.air_s), 8 * second);
    const ReceiveStep last = at(1.01);
    EXPECT_EQ(last.count, 500U);
    EXPECT_TRUE(last.ends_burst);
    EXPECT_EQ(at(2).kind, Happening::wait);
}

TEST_F(Reception, AnOverflowLeavesAGapAndTheStreamGoesOn)
{
    control.command({Mode::start, 0, 8 * second});
    EXPECT_EQ(at(1.049).kind, Happening::samples);
    EXPECT_EQ(at(1.052).kind, Happening::overflow);
    const ReceiveStep after = at(1.054);
    EXPECT_EQ(after.kind, Happening::samples);
    EXPECT_NEAR(after.air_s, 1.052, 2e-6);
}

TEST_F(Reception, ACommandForThePastIsLate)
{
    control.command({Mode::start, 0, 6 * second});
    EXPECT_EQ(at(0).kind, Happening::late_command);
    EXPECT_EQ(at(1).kind, Happening::wait);
}

TEST_F(Reception, AChainBreaksUnlessTheNextCommandIsWaiting)
{
    control.command({Mode::count_and_more, 1000, 8 * second});
    control.command({Mode::count_and_more, 1000, std::nullopt});
    EXPECT_FALSE(at(1.01).ends_burst);
    EXPECT_NEAR(at(1.01).air_s, 1.001, 1e-9);
    EXPECT_EQ(at(1.01).kind, Happening::broken_chain);
}

TEST_F(Reception, AStopEndsTheStreamWithWhatHasArrived)
{
    control.command({Mode::start, 0, 8 * second});
    air.time_s = 1.0016;
    control.command({Mode::stop, 0, std::nullopt});
    EXPECT_EQ(at(1.0016, true).count, 1000U);
    const ReceiveStep last = at(1.001601, true);
    EXPECT_NEAR(last.count, 500, 1);
    EXPECT_TRUE(last.ends_burst);
    EXPECT_EQ(at(1.01, true).kind, Happening::wait);
}

} // namespace
} // namespace gr::mcdmac::virtual_usrp
