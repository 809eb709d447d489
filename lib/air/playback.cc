#include "air/playback.h"

namespace gr::mcdmac::air {
namespace {

// An external reference or a radio's rounding may move a rate this much.
bool nearly_equal(double left_hz, double right_hz)
{
    return std::abs(left_hz / right_hz - 1) < 1e-3;
}

bool tuned_to_band(const Radio& radio)
{
    const Band& band = radio.scenario.band;
    return nearly_equal(radio.tuning.sample_rate_hz, band.sample_rate_hz) &&
           std::abs(radio.tuning.center_hz - band.center_hz) <
               250e-6 * band.center_hz + band.channel_width_hz / 10;
}

// Nodes are spread evenly over the loop, and a second radio lies halfway to the next.
double noise_lead_s(const Radio& radio, const Loop& noise)
{
    const double place = static_cast<double>(radio.node) + (tuned_to_band(radio) ? 0 : 0.5);
    const double share = radio.shared_random(Radio::Draws::recorded_noise).uniform() +
                         place / static_cast<double>(radio.scenario.nodes.size());
    return to_seconds(radio.start) + share * noise.period_s();
}

} // namespace

Playback::Playback(const Radio& radio, const Recordings::LoadedUser& user)
    : d_radio(radio), d_loop(user.loop),
      d_amplitude(static_cast<float>(
          std::sqrt(sim::primary_user_gain(radio.scenario, user.entry, radio.node)))),
      d_lead_s(to_seconds(radio.start))
{
    const double offset_hz = user.center_hz - radio.true_center_hz();
    d_filter.emplace(
        radio,
        BlockFilter::Source{d_loop.rate_hz, d_loop.rate_hz, offset_hz, !tuned_to_band(radio)},
        [&](double hz) { return d_loop.response(hz - radio.tuning.center_hz - offset_hz); });
}

Playback::Playback(const Radio& radio, const Loop& noise)
    : d_radio(radio), d_loop(noise), d_lead_s(noise_lead_s(radio, noise))
{
    if (nearly_equal(noise.rate_hz, radio.tuning.sample_rate_hz) && radio.spec().edge_droop_db == 0)
        return;
    const double true_rate_hz = with_error(noise.rate_hz, radio.spec().oscillator_ppm);
    d_filter.emplace(radio, BlockFilter::Source{noise.rate_hz, true_rate_hz, 0, false},
                     [&](double hz) { return d_loop.response(hz - radio.tuning.center_hz); });
}

void Playback::write_samples(std::int64_t first, Sample* block) const
{
    read_repeated(*d_loop.samples, first + std::llround(d_lead_s * d_loop.rate_hz), d_radio.block,
                  block);
}

void Playback::add_spectrum(std::int64_t first, Sample* bins)
{
    const auto read = [&](std::int64_t from, std::size_t count, Sample* out) {
        read_repeated(*d_loop.samples, from, count, out);
    };
    if (d_filter)
        d_filter->add(read, d_lead_s, first, d_amplitude, bins);
}

} // namespace gr::mcdmac::air
