#pragma once

#include "../bank/signals.h"
#include "air/receiver.h"
#include "phy/bank/burst_renderer.h"
#include "phy/modem/demodulator.h"

namespace gr::mcdmac::test {

using air::tuning_of;

inline const double channel_noise = from_db(air::noise_dbfs);

inline Scenario pair_at(double distance_m)
{
    Scenario scenario;
    scenario.nodes.resize(2);
    scenario.nodes[0].id = 1;
    scenario.nodes[1].id = 2;
    scenario.nodes[1].position_m = {distance_m, 0};
    return scenario;
}

inline air::Emission emission_of(Samples samples, const Band& band, Nanos start = 0)
{
    const auto length = static_cast<std::int64_t>(samples.size());
    return {0,
            tuning_of(band),
            start,
            length,
            0,
            [samples = std::move(samples)](std::int64_t first, std::size_t count, Sample* out) {
                std::copy_n(&samples.at(first + count - 1) + 1 - count, count, out);
            }};
}

inline Samples burst_of(const Band& band, const std::vector<phy::OutgoingFrame>& frames)
{
    phy::BurstRenderer renderer(band);
    Samples wide(renderer.start(frames));
    renderer.render(wide.data(), wide.size());
    return wide;
}

// One node's radio with the world that it needs.
struct Listener {
    explicit Listener(Scenario given, std::size_t node = 1, const std::optional<Band>& band = {})
        : scenario(std::move(given)),
          receiver(scenario, propagation, primary_users, node,
                   tuning_of(band.value_or(scenario.band)), 0, recordings)
    {
    }

    Samples hear(std::size_t count, const std::vector<air::Emission>& emissions = {},
                 std::int64_t first = 0)
    {
        Samples samples(count);
        receiver.render(first, count, emissions, samples.data());
        return samples;
    }

    Scenario scenario;
    sim::Propagation propagation{scenario};
    air::Recordings recordings = air::load_recordings(scenario);
    sim::PrimaryUsers primary_users{scenario, recordings.timetables};
    air::Receiver receiver;
};

inline Samples white_noise(std::size_t count, std::uint64_t seed, double power = 1)
{
    Random random(seed);
    Samples samples(count);
    for (Sample& sample : samples)
        sample =
            static_cast<float>(std::sqrt(power * random.exponential())) * tone_at(random.uniform());
    return samples;
}

// One channel's power over the noise's, from a power of two of samples.
inline double channel_db(const Samples& wide, std::size_t first, int count, const Band& band,
                         int channel, double share = 1)
{
    return to_db(
        channel_power(&wide.at(first + count - 1) + 1 - count, count, band, channel, share) /
        channel_noise);
}

inline std::vector<phy::ReceivedFrame> intact_frames(const Samples& stream)
{
    phy::DemodulatorReports reports;
    phy::Demodulator().push(stream.data(), stream.size(), reports);
    std::vector<phy::ReceivedFrame> frames;
    std::copy_if(reports.frames.begin(), reports.frames.end(), std::back_inserter(frames),
                 [](const phy::ReceivedFrame& frame) { return frame.intact; });
    return frames;
}

} // namespace gr::mcdmac::test
