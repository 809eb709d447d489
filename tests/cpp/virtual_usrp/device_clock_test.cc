#include "virtual_usrp/device_clock.h"

#include "manual_time.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::virtual_usrp {

TEST(DeviceClock, RunsFastByItsErrorAndStaysExactAtLargeTimes)
{
    ManualTime air;
    const DeviceClock clock(air, 1'800'000'000 * second, 10);
    air.time_s = 100;
    EXPECT_EQ(clock.now(), 1'800'000'100 * second + millisecond);
    EXPECT_NEAR(clock.air_time_s(clock.now() + 1), 100 + 1e-9, 1e-12);
}

TEST(DeviceClock, CanBeSteppedBackwards)
{
    ManualTime air;
    DeviceClock clock(air, 500 * second, 0);
    air.time_s = 2;
    clock.set_now(second);
    air.time_s = 2.5;
    EXPECT_EQ(clock.now(), 1500 * millisecond);
}

TEST(DeviceClock, ExternalReferenceAndPpsMakeUnrelatedClocksAgree)
{
    ManualTime air;
    DeviceClock fast(air, 1234 * millisecond, 5);
    DeviceClock slow(air, 98765 * millisecond, -5);
    air.time_s = 3.4;
    for (DeviceClock* clock : {&fast, &slow}) {
        clock->use_external_reference(true);
        clock->use_external_pps(true);
        clock->set_at_next_pps(70 * second);
    }
    air.time_s = 3.9;
    EXPECT_LT(fast.now(), 6 * second);
    air.time_s = 104.25;
    for (const DeviceClock* clock : {&fast, &slow}) {
        EXPECT_EQ(clock->now(), 170250 * millisecond);
        EXPECT_EQ(clock->last_pps(), 170 * second);
    }
}

TEST(DeviceClock, InternalPpsFollowsItsOwnOscillator)
{
    ManualTime air;
    const DeviceClock clock(air, 1300 * millisecond, 20);
    air.time_s = 1000;
    EXPECT_EQ(clock.last_pps(), 1001 * second);
}

} // namespace gr::mcdmac::virtual_usrp
