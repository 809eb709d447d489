#include "phy/bank/channel_filter.h"

#include "common/input_error.h"

#include <volk/volk.h>

#include <array>

namespace gr::mcdmac::phy {
namespace {

using HalfFilter = std::array<double, filter_reach + 1>;

// A Kaiser-windowed sinc, from its middle tap outwards.
HalfFilter design_channel_filter()
{
    constexpr double cutoff = 0.448;
    constexpr double beta = 6.5;
    HalfFilter taps{2 * cutoff};
    for (int tap = 1; tap <= filter_reach; ++tap) {
        const double edge = tap / (filter_reach + 0.5);
        const double window =
            std::cyl_bessel_i(0, beta * std::sqrt(1 - edge * edge)) / std::cyl_bessel_i(0, beta);
        taps[tap] = window * std::sin(2 * M_PI * cutoff * tap) / (M_PI * tap);
    }
    return taps;
}

int wrap_bin(int bin, int size) { return (bin % size + size) % size; }

} // namespace

double channel_response(double offset)
{
    static const HalfFilter taps = design_channel_filter();
    double response = taps[0];
    for (int tap = 1; tap <= filter_reach; ++tap)
        response += 2 * taps[tap] * std::cos(2 * M_PI * offset * tap);
    return response;
}

BankPlan require_plan(const Band& band)
{
    const std::string problem = bank_problem(band);
    const std::optional<BankPlan> plan = plan_bank(band);
    if (!problem.empty() || !plan)
        throw InputError("band: " + problem);
    return *plan;
}

ChannelFilter::ChannelFilter(const Band& band, double center_hz, double gain)
    : d_cycles_per_sample((center_hz - band.center_hz) / band.channel_width_hz)
{
    const BankPlan plan = require_plan(band);
    if (!in_band(band, center_hz))
        throw InputError("band: the channel at " + std::to_string(std::llround(center_hz)) +
                         " Hz must lie wholly within center_hz +- sample_rate_hz / 2");
    const int size = plan.size;
    const int center_bin = static_cast<int>(std::lround(d_cycles_per_sample * size));
    const double residue = d_cycles_per_sample - static_cast<double>(center_bin) / size;

    for (int bin = 0; bin < size; ++bin) {
        const int offset = bin < size / 2 ? bin : bin - size;
        const auto weight =
            static_cast<float>(gain * channel_response(1.0 * offset / size - residue));
        d_weights.emplace_back(weight, weight);
        const int wide_bin = wrap_bin(center_bin + offset, plan.wide(size));
        if (d_runs.empty() || d_runs.back().wide_bin + d_runs.back().count != wide_bin)
            d_runs.push_back({bin, wide_bin, 0});
        ++d_runs.back().count;
        if (std::abs(residue) > 1e-12)
            d_ramp.push_back(phasor(residue * bin));
    }
}

void ChannelFilter::extract(const Sample* wide_bins, Sample* channel_bins) const
{
    for (const Run& run : d_runs)
        volk_32f_x2_multiply_32f_u(floats(channel_bins + run.channel_bin),
                                   floats(wide_bins + run.wide_bin),
                                   floats(&d_weights[run.channel_bin]), 2 * run.count);
}

float ChannelFilter::inner_power(const Sample* wide_bins) const
{
    // Each side of the centre is a run, and the band's centre cuts at most one of them.
    const Run& side = d_runs.front().count >= d_runs.back().count ? d_runs.front() : d_runs.back();
    const int count = side.count / 2;
    return energy_of(wide_bins + side.wide_bin + count / 2, count) / static_cast<float>(count);
}

void ChannelFilter::insert(const Sample* channel_bins, Sample* wide_bins) const
{
    for (const Run& run : d_runs)
        volk_32f_x2_multiply_32f_u(floats(wide_bins + run.wide_bin),
                                   floats(channel_bins + run.channel_bin),
                                   floats(&d_weights[run.channel_bin]), 2 * run.count);
}

void ChannelFilter::clear(Sample* wide_bins) const
{
    for (const Run& run : d_runs)
        std::fill_n(wide_bins + run.wide_bin, run.count, Sample{});
}

void ChannelFilter::mix_down(Sample* block, std::int64_t first) const
{
    if (!d_ramp.empty())
        volk_32fc_x2_multiply_conjugate_32fc_u(block, block, d_ramp.data(), d_ramp.size());
    rotate(block, block, -d_cycles_per_sample * static_cast<double>(first));
}

const Sample* ChannelFilter::mix_up(const Sample* block, std::int64_t first, Sample* spare) const
{
    if (!d_ramp.empty()) {
        volk_32fc_x2_multiply_32fc_u(spare, block, d_ramp.data(), d_ramp.size());
        block = spare;
    }
    return rotate(block, spare, d_cycles_per_sample * static_cast<double>(first));
}

const Sample* ChannelFilter::rotate(const Sample* block, Sample* out, double cycles) const
{
    if (cycles == std::round(cycles))
        return block;
    volk_32fc_s32fc_multiply_32fc_u(out, block, phasor(cycles), d_weights.size());
    return out;
}

} // namespace gr::mcdmac::phy
