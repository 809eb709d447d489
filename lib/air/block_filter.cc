#include "air/block_filter.h"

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

// A receiver's anti-alias filter, for a signal that its band cuts. `frequency` is over its rate.
double band_edge(double frequency)
{
    constexpr double roll_off = 0.06;
    return smooth_step((0.5 - std::abs(frequency)) / roll_off);
}

} // namespace

void add_scaled(const Sample* samples, float scale, std::size_t count, Sample* sum)
{
    for (std::size_t index = 0; index < 2 * count; ++index)
        phy::floats(sum)[index] += scale * phy::floats(samples)[index];
}

BlockFilter::BlockFilter(const Radio& radio, Source source, const Response& response)
    : d_radio(radio), d_source(source),
      d_samples(std::max(2LL, std::llround(source.rate_hz / radio.bin_hz()))),
      d_bins(d_samples.size()),
      d_fft(static_cast<int>(d_samples.size()), phy::Fft::Direction::forward)
{
    const auto size = static_cast<std::int64_t>(radio.transform_size());
    const auto own_size = static_cast<std::int64_t>(d_samples.size());
    const double true_bin_hz = radio.true_rate_hz() / static_cast<double>(size);
    d_shift_bins = std::llround(source.offset_hz / true_bin_hz);
    const double residue_hz = source.offset_hz - static_cast<double>(d_shift_bins) * true_bin_hz;
    for (std::int64_t index = 0; index < own_size && residue_hz != 0; ++index)
        d_ramp.push_back(
            phy::phasor(residue_hz * static_cast<double>(index) / source.true_rate_hz));

    d_lowest_bin = std::max(-own_size / 2, -size / 2 - d_shift_bins);
    const std::int64_t end_bin = std::min((own_size + 1) / 2, size / 2 - d_shift_bins);
    for (std::int64_t bin = d_lowest_bin; bin < end_bin; ++bin) {
        const double heard_hz = static_cast<double>(bin + d_shift_bins) * radio.bin_hz();
        const double edge =
            source.anti_aliased ? band_edge(heard_hz / radio.tuning.sample_rate_hz) : 1;
        const double scale = edge * radio.droop(heard_hz) / static_cast<double>(own_size);
        d_frequencies_hz.push_back(radio.tuning.center_hz + heard_hz - residue_hz);
        d_response.emplace_back(scale * response(d_frequencies_hz.back()));
    }
}

void BlockFilter::add(const Read& read, double lead_s, std::int64_t first, float scale,
                      Sample* bins, const MovingGain* gain)
{
    const auto seconds_at = [&](double sample) { return lead_s + sample / d_radio.true_rate_hz(); };
    // Unequal clocks slip too little within a block to matter, so they are matched at its middle.
    const auto size = static_cast<double>(d_samples.size());
    const double middle = static_cast<double>(first) + static_cast<double>(d_radio.block) / 2;
    const double position = seconds_at(middle) * d_source.true_rate_hz - size / 2;
    const double whole = std::round(position);
    read(static_cast<std::int64_t>(whole), d_samples.size(), d_samples.data());
    if (!d_ramp.empty())
        volk_32fc_x2_multiply_32fc_u(d_samples.data(), d_samples.data(), d_ramp.data(),
                                     d_ramp.size());
    d_fft(d_samples.data(), d_bins.data());
    if (gain)
        apply(*gain);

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
    Sample phase = phy::phasor(d_source.offset_hz * seconds_at(window_start) +
                               cycles_per_bin * static_cast<double>(d_lowest_bin));
    volk_32fc_s32fc_x2_rotator_32fc_u(heard, heard, phy::phasor(cycles_per_bin), &phase, count);

    for_each_run(d_lowest_bin + d_shift_bins, count, d_radio.transform_size(),
                 [&](std::size_t index, std::size_t bin, std::size_t run) {
                     add_scaled(heard + index, scale, run, bins + bin);
                 });
}

// x(t) (middle + t change), with t in blocks from the middle, is the sum of two transforms.
void BlockFilter::apply(const MovingGain& gain)
{
    const int size = static_cast<int>(d_samples.size());
    const float step = static_cast<float>(d_radio.transform_size()) / d_radio.block / size;
    for (int index = 0; index < size; ++index)
        d_samples[index] *= (index - 0.5F * size) * step;
    d_sloped_bins.resize(size);
    d_fft(d_samples.data(), d_sloped_bins.data());
    for_each_run(d_lowest_bin, d_response.size(), size,
                 [&](std::size_t index, std::size_t bin, std::size_t run) {
                     Sample* level = &d_bins[bin];
                     Sample* sloped = &d_sloped_bins[bin];
                     volk_32fc_x2_multiply_32fc_u(level, level, &gain.middle[index], run);
                     volk_32fc_x2_multiply_32fc_u(sloped, sloped, &gain.change[index], run);
                     add_scaled(sloped, 1, run, level);
                 });
}

} // namespace gr::mcdmac::air
