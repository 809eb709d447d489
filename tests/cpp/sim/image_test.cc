#include "simulation.h"

#include <map>

// A transmitter's image must stay 55 dB below P_max on a channel that has a primary user.
namespace gr::mcdmac::sim {
namespace {

// The most power that either node gave each channel, once it could know of the user.
struct MostPowers final : Watcher {
    std::map<int, double> by_channel;

    void issued(std::size_t /*node*/, const mac::Burst& burst) override
    {
        for (const mac::BurstFrame& frame : burst.frames)
            if (burst.time.start > 650 * millisecond)
                by_channel[frame.channel] = std::max(by_channel[frame.channel], frame.power);
    }
};

std::map<int, double> most_powers(const std::string& mac, const std::string& user)
{
    MostPowers powers;
    const std::string users =
        "primary_users: [{channels: [1], model: schedule, on_s: [[0.4, 9]], snr_db: 6" + user +
        "}]";
    const Result result = simulate(
        on_a_line("duration_s: 1.5\nmac: {" + mac + "}\n" + users, {0, 35}, {{1, 2}, {2, 1}}),
        &powers);
    EXPECT_GT(result.goodput_bps(), 5e6);
    return powers.by_channel;
}

TEST(Image, TheMirrorOfAUserThatEitherEndHearsGetsLittlePower)
{
    const double cap = from_db(-25) * 1.0001;
    for (const std::string access : {"access: burst", "access: cycles"})
        for (const char* place : {"", ", position_m: [37, 0]", ", position_m: [-2, 0]"}) {
            SCOPED_TRACE(access + place);
            EXPECT_GT(most_powers(access, place)[4], 4 * cap);
            std::map<int, double> powers = most_powers(access + ", tx_image_db: -30", place);
            EXPECT_GT(powers[4], 0);
            EXPECT_LE(powers[4], cap);
            for (const int free : {0, 2, 3, 5})
                EXPECT_GT(powers[free], 4 * cap);
        }
}

TEST(Image, AnLoOffsetMovesTheMirror)
{
    // Channel 1 is at -1.875 MHz. Its mirror around -0.3125 MHz lies between channels 3 and 4.
    std::map<int, double> powers = most_powers("tx_image_db: -30, tx_lo_offset_hz: -312.5e3", "");
    for (const int channel : {0, 2, 3, 4, 5})
        EXPECT_EQ(powers[channel] < from_db(-24.9), channel == 3 || channel == 4) << channel;
}

} // namespace
} // namespace gr::mcdmac::sim
