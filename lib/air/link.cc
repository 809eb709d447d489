#include "air/link.h"

#include <volk/volk.h>

#include <algorithm>

namespace gr::mcdmac::air {
namespace {

// Visits `count` bins from a signed one upwards, in the one or two runs in which they are stored.
template <typename Visit>
void for_each_run(std::int64_t lowest, std::size_t count, std::size_t size, Visit visit)
{
    const std::size_t stored = lowest < 0 ? lowest + size : lowest;
    const std::size_t before_wrap = std::min(count, size - stored);
    visit(0, stored, before_wrap);
    if (count > before_wrap)
        visit(before_wrap, 0, count - before_wrap);
}

void add_scaled(const Sample* samples, float scale, std::size_t count, Sample* sum)
{
    for (std::size_t index = 0; index < 2 * count; ++index)
        phy::floats(sum)[index] += scale * phy::floats(samples)[index];
}

// A receiver's anti-alias filter, for a signal that its band cuts. `frequency` is over its rate.
double band_edge(double frequency)
{
    constexpr double roll_off = 0.06;
    const double inside = std::clamp((0.5 - std::abs(frequency)) / roll_off, 0.0, 1.0);
    return inside - std::sin(2 * M_PI * inside) / (2 * M_PI);
}

bool operator==(Tuning left, Tuning right)
{
    return left.center_hz == right.center_hz && left.sample_rate_hz == right.sample_rate_hz;
}

} // namespace

Link::Link(const Radio& radio, const sim::Propagation& propagation, std::size_t sender,
           Tuning tuning)
    : d_radio(radio), d_propagation(propagation), d_sender(sender), d_tuning(tuning),
      d_true_rate_hz(
          with_error(tuning.sample_rate_hz, radio.scenario.nodes.at(sender).oscillator_ppm)),
      d_offset_hz(with_error(tuning.center_hz, radio.scenario.nodes[sender].oscillator_ppm) -
                  with_error(radio.tuning.center_hz, radio.spec().oscillator_ppm)),
      d_samples(radio.block)
{
    const LinkResponse response(radio, propagation, sender);
    const bool same_clock = tuning == radio.tuning && d_true_rate_hz == radio.true_rate_hz();
    const bool droops = radio.spec().edge_droop_db != 0 && sender != radio.node;
    if (2 * std::abs(d_offset_hz) >= tuning.sample_rate_hz + radio.tuning.sample_rate_hz)
        d_audible = false;
    else if (!same_clock || droops || !response.flat())
        plan_filter(response);
}

// The sender's transform covers the same time as the receiver's, so their bins are equally wide.
void Link::plan_filter(const LinkResponse& response)
{
    const auto size = static_cast<std::int64_t>(d_radio.transform_size());
    const double bin_hz = d_radio.tuning.sample_rate_hz / static_cast<double>(size);
    const std::int64_t own_size = std::max(2LL, std::llround(d_tuning.sample_rate_hz / bin_hz));
    d_fft.emplace(own_size, phy::Fft::Direction::forward);
    d_samples.resize(own_size);
    d_bins.resize(own_size);

    const double true_bin_hz = d_radio.true_rate_hz() / static_cast<double>(size);
    d_shift_bins = std::llround(d_offset_hz / true_bin_hz);
    const double residue_hz = d_offset_hz - static_cast<double>(d_shift_bins) * true_bin_hz;
    for (std::int64_t index = 0; index < own_size && residue_hz != 0; ++index)
        d_ramp.push_back(phy::phasor(residue_hz * static_cast<double>(index) / d_true_rate_hz));

    d_lowest_bin = std::max(-own_size / 2, -size / 2 - d_shift_bins);
    const std::int64_t end_bin = std::min((own_size + 1) / 2, size / 2 - d_shift_bins);
    for (std::int64_t bin = d_lowest_bin; bin < end_bin; ++bin) {
        const double heard_hz = static_cast<double>(bin + d_shift_bins) * bin_hz;
        const double edge =
            d_tuning == d_radio.tuning ? 1 : band_edge(heard_hz / d_radio.tuning.sample_rate_hz);
        const double scale = edge * d_radio.droop(heard_hz) / static_cast<double>(own_size);
        d_response.emplace_back(scale *
                                response.at(d_radio.tuning.center_hz + heard_hz - residue_hz));
    }
    d_audible = !d_response.empty();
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
        if (!channels.empty() && channels.front() != control_channel)
            return false;
    }
    return true;
}

void Link::add_samples(const Emission& emission, std::int64_t first, Sample* block)
{
    const std::int64_t offset = std::llround(seconds_into(emission, 0) * d_true_rate_hz);
    emission.read_padded(first + offset, d_samples.size(), d_samples.data());
    add_scaled(d_samples.data(), amplitude(emission), d_samples.size(), block);
}

void Link::add_spectrum(const Emission& emission, std::int64_t first, Sample* bins)
{
    // Unequal clocks slip too little within a block to matter, so they are matched at its middle.
    const auto size = static_cast<double>(d_samples.size());
    const double middle = static_cast<double>(first) + static_cast<double>(d_radio.block) / 2;
    const double position = seconds_into(emission, middle) * d_true_rate_hz - size / 2;
    const double whole = std::round(position);
    emission.read_padded(static_cast<std::int64_t>(whole), d_samples.size(), d_samples.data());
    if (!d_ramp.empty())
        volk_32fc_x2_multiply_32fc_u(d_samples.data(), d_samples.data(), d_ramp.data(),
                                     d_ramp.size());
    (*d_fft)(d_samples.data(), d_bins.data());

    Sample* heard = d_samples.data();
    const std::size_t count = d_response.size();
    for_each_run(d_lowest_bin, count, d_bins.size(),
                 [&](std::size_t index, std::size_t bin, std::size_t run) {
                     volk_32fc_x2_multiply_32fc_u(heard + index, &d_bins[bin], &d_response[index],
                                                  run);
                 });

    // A delay of less than a sample is a phase that grows from bin to bin.
    const double cycles_per_bin = (position - whole) / size;
    const double window_start = static_cast<double>(first) - static_cast<double>(d_radio.margin());
    Sample phase = phy::phasor(d_offset_hz * seconds_into(emission, window_start) +
                               cycles_per_bin * static_cast<double>(d_lowest_bin));
    volk_32fc_s32fc_x2_rotator_32fc_u(heard, heard, phy::phasor(cycles_per_bin), &phase, count);

    const float scale = amplitude(emission);
    for_each_run(d_lowest_bin + d_shift_bins, count, d_radio.transform_size(),
                 [&](std::size_t index, std::size_t bin, std::size_t run) {
                     add_scaled(heard + index, scale, run, bins + bin);
                 });
}

} // namespace gr::mcdmac::air
