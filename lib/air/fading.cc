#include "air/fading.h"

#include "input/quantity.h"
#include "input/text.h"

namespace gr::mcdmac::air {
namespace {

// The usual relation. The power then loses its correlation as that of block fading does.
constexpr double doppler_times_coherence = 0.423;

} // namespace

Fading::Fading(const Radio& radio, std::size_t sender, const LinkResponse& response,
               const std::vector<double>& frequencies_hz)
    : d_radio(radio),
      d_channels(radio.scenario.band.end_channel() - radio.scenario.band.first_channel())
{
    d_gain.middle.resize(frequencies_hz.size());
    d_gain.change.resize(frequencies_hz.size());
    const double doppler_hz =
        doppler_times_coherence / radio.scenario.air.fading_coherence_s.value_or(HUGE_VAL);
    Random random = radio.link_random(Radio::Draws::fading, sender);
    // One path from each sector, so that a single link has the model's statistics over time.
    for (Rays& paths : d_channels)
        for (std::size_t sector = 0; sector < paths.size(); ++sector) {
            const double angle = M_PI * (sector + random.uniform()) / paths.size();
            paths[sector] = {doppler_hz * std::cos(angle), random.uniform()};
        }
    for (const double frequency_hz : frequencies_hz)
        d_places.push_back(response.between(frequency_hz));
}

void Fading::gains_at(std::int64_t sample, std::vector<Sample>& gains) const
{
    const double time_s = to_seconds(d_radio.time_of(sample));
    gains.clear();
    for (const Rays& paths : d_channels) {
        Sample sum;
        for (const Ray& path : paths)
            sum += phy::phasor(path.doppler_hz * time_s + path.phase);
        gains.push_back(sum / std::sqrt(static_cast<float>(paths.size())));
    }
}

const BlockFilter::MovingGain& Fading::during(std::int64_t first)
{
    const auto block = static_cast<std::int64_t>(d_radio.block);
    if (first == d_first)
        return d_gain;
    if (first == d_first + block)
        d_at_start.swap(d_at_end);
    else
        gains_at(first, d_at_start);
    gains_at(first + block, d_at_end);
    d_first = first;

    for (std::size_t bin = 0; bin < d_places.size(); ++bin) {
        const LinkResponse::Between place = d_places[bin];
        const auto blend = [&](const std::vector<Sample>& gains) {
            return gains[place.below] +
                   static_cast<float>(place.step) * (gains[place.above] - gains[place.below]);
        };
        const Sample start = blend(d_at_start);
        const Sample end = blend(d_at_end);
        d_gain.middle[bin] = 0.5F * (start + end);
        d_gain.change[bin] = end - start;
    }
    return d_gain;
}

void check_fading(const Scenario& scenario)
{
    // The gain moves along a straight line within a block, which here loses 3% of the power.
    constexpr double least_blocks = 4;
    const Band& band = scenario.band;
    const double block_s =
        block_samples(band, tuning_of(band), scenario.air.delay_spread_s) / band.sample_rate_hz;
    const double least_s = std::ceil(least_blocks * block_s * 1e4) / 1e4;
    if (scenario.air.fading_coherence_s.value_or(least_s) < least_s)
        input::refuse(scenario.source, 0,
                      "air.fading_coherence_s: is too short for this band at sample level; use " +
                          input::in_seconds(least_s) + " or more");
}

} // namespace gr::mcdmac::air
