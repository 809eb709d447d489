#include "traffic/delay_log.h"

#include <gtest/gtest.h>

namespace gr::mcdmac::traffic {
namespace {

TEST(DelayLog, GivesTheQuantilesOfDelaysFromOneToAThousandMilliseconds)
{
    DelayLog log;
    for (Nanos packet = 1; packet <= 1000; ++packet) {
        log.offered(packet, packet * 2 * second);
        log.delivered(packet, packet * (2 * second + millisecond));
    }
    const Delays delays = log.summary(3000 * second).delays.value();
    EXPECT_NEAR(delays.median_s, 0.5, 0.0025);
    EXPECT_NEAR(delays.p99_s, 0.99, 0.005);
    EXPECT_EQ(delays.max_s, 1);
}

TEST(DelayLog, AWaitRunsThroughDropsAndEndsWithADeliveryOrAnEmptyQueue)
{
    DelayLog log;
    log.offered(1, 0);
    log.given_up(1, 2 * second);
    log.offered(2, 10 * second);
    log.offered(3, 11 * second);
    log.offered(4, 11 * second);
    log.given_up(2, 12 * second);
    EXPECT_FALSE(log.summary(12 * second).delays);
    log.delivered(3, 13 * second);
    EXPECT_EQ(log.summary(14 * second).longest_wait, 3 * second);
    EXPECT_EQ(log.summary(20 * second).longest_wait, 7 * second);
}

} // namespace
} // namespace gr::mcdmac::traffic
