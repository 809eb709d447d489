#include "air/link.h"

namespace gr::mcdmac::air {

Link::Link(const Radio& radio, const sim::Propagation& propagation, std::size_t sender,
           Tuning tuning)
    : d_radio(radio), d_propagation(propagation), d_sender(sender), d_tuning(tuning),
      d_true_rate_hz(
          with_error(tuning.sample_rate_hz, radio.scenario.nodes.at(sender).oscillator_ppm)),
      d_samples(radio.block)
{
    const NodeSpec& node = radio.scenario.nodes[sender];
    const double offset_hz =
        with_error(tuning.center_hz, node.oscillator_ppm) - radio.true_center_hz();
    const LinkResponse response(radio, propagation, sender);
    const bool same_tuning = tuning == radio.tuning;
    const bool same_clock = same_tuning && d_true_rate_hz == radio.true_rate_hz();
    const bool droops = radio.spec().edge_droop_db != 0 && sender != radio.node;
    const bool fades = radio.scenario.air.fading_coherence_s && sender != radio.node;
    if (2 * std::abs(offset_hz) >= tuning.sample_rate_hz + radio.tuning.sample_rate_hz) {
        d_audible = false;
    } else if (!same_clock || droops || fades || !response.flat()) {
        const BlockFilter& filter = d_filter.emplace(
            radio,
            BlockFilter::Source{tuning.sample_rate_hz, d_true_rate_hz, offset_hz, !same_tuning},
            [&](double frequency_hz) { return response.at(frequency_hz); });
        d_audible = !filter.frequencies_hz().empty();
        if (fades)
            d_fading.emplace(radio, sender, response, filter.frequencies_hz());
    }
    if (node.phase_noise_hz > 0)
        d_phase_noise.emplace(radio, sender);
}

bool Link::carries(const Emission& emission) const
{
    return emission.node == d_sender && emission.tuning == d_tuning;
}

double Link::seconds_into(const Emission& emission, double sample) const
{
    return to_seconds(d_radio.start - emission.start) + sample / d_radio.true_rate_hz();
}

float Link::amplitude(const Emission& emission) const
{
    const double snr = d_sender == d_radio.node ? from_db(d_radio.spec().self_interference_db)
                                                : d_propagation.snr(d_sender, d_radio.node);
    const double gain_db =
        noise_dbfs + emission.gain_db + d_radio.scenario.nodes[d_sender].tx_gain_db;
    return static_cast<float>(std::sqrt(snr * from_db(gain_db))) / phy::max_power_amplitude;
}

bool Link::reaches(const Emission& emission, std::int64_t first)
{
    const auto position = [&](std::int64_t sample) {
        return std::llround(seconds_into(emission, static_cast<double>(sample)) * d_true_rate_hz);
    };
    const auto margin = static_cast<std::int64_t>(d_radio.margin());
    const auto end = first + static_cast<std::int64_t>(d_radio.block);
    return d_audible && position(end + margin) > 0 && position(first - margin) < emission.length &&
           !lost_control_frame(emission, position(first), position(end));
}

// The draw is the burst's, and the samples say whether it is on the CCC.
bool Link::lost_control_frame(const Emission& emission, std::int64_t begin, std::int64_t end)
{
    const Scenario& scenario = d_radio.scenario;
    if (scenario.air.control_loss == 0 || d_sender == d_radio.node)
        return false;
    Random random = d_radio.shared_random(Radio::Draws::control_loss)
                        .fork(scenario.nodes[d_sender].id)
                        .fork(d_radio.spec().id)
                        .fork(emission.start);
    if (!random.chance(scenario.air.control_loss))
        return false;
    if (!d_meter)
        d_meter.emplace(scenario.band, d_tuning);
    for (const std::int64_t sample : {begin, end}) {
        const std::vector<int>& channels = d_meter->occupied(emission, sample);
        if (!channels.empty() && !is_control_channel(channels.front()))
            return false;
    }
    return true;
}

void Link::read(const Emission& emission, std::int64_t first, std::size_t count, Sample* out)
{
    emission.read_padded(first, count, out);
    if (d_phase_noise)
        d_phase_noise->apply(PhaseNoise::Mixing::up,
                             to_seconds(emission.start) +
                                 static_cast<double>(first) / d_true_rate_hz,
                             d_true_rate_hz, out, count);
}

void Link::add_samples(const Emission& emission, std::int64_t first, Sample* block)
{
    const std::int64_t offset = std::llround(seconds_into(emission, 0) * d_true_rate_hz);
    read(emission, first + offset, d_samples.size(), d_samples.data());
    add_scaled(d_samples.data(), amplitude(emission), d_samples.size(), block);
}

void Link::add_spectrum(const Emission& emission, std::int64_t first, Sample* bins)
{
    const auto read_emission = [&](std::int64_t from, std::size_t count, Sample* out) {
        read(emission, from, count, out);
    };
    if (d_filter)
        d_filter->add(read_emission, seconds_into(emission, 0), first, amplitude(emission), bins,
                      d_fading ? &d_fading->during(first) : nullptr);
}

} // namespace gr::mcdmac::air
