#include "phy/bank/channelizer.h"

namespace gr::mcdmac::phy {
namespace {

constexpr float clipping_level = 0.992F; // 127/128, the full scale of 8 bits
constexpr float largest_valid_input = 1e6F;

// The unused channel-wide stretch nearest to the centre, where a radio is at its flattest.
std::optional<double> spare_center_hz(const Band& band)
{
    const double width_hz = band.channel_width_hz;
    const auto distance = [&](double hz) { return std::abs(hz - band.center_hz); };
    const auto unused = [&](double hz) {
        return std::none_of(band.data_hz.begin(), band.data_hz.end(), [&](double used_hz) {
            return std::abs(hz - used_hz) < 0.999 * width_hz;
        });
    };
    std::optional<double> best;
    for (const double used_hz : band.data_hz)
        for (const double hz : {used_hz - width_hz, used_hz + width_hz})
            if (in_band(band, hz) && unused(hz) && (!best || distance(hz) < distance(*best)))
                best = hz;
    return best;
}

} // namespace

std::vector<double> listening_centers_hz(const Band& band)
{
    std::vector<double> centers_hz = band.data_hz;
    centers_hz.insert(centers_hz.end(), band.backup_hz.rbegin(), band.backup_hz.rend());
    if (in_band(band, band.control_hz))
        centers_hz.push_back(band.control_hz);
    else if (const std::optional<double> spare_hz = spare_center_hz(band))
        centers_hz.push_back(*spare_hz);
    return centers_hz;
}

Channelizer::Channelizer(const Band& band, const std::vector<double>& centers_hz)
    : d_plan(require_plan(band)), d_wide_fft(d_plan.wide(d_plan.size), Fft::Direction::forward),
      d_channel_fft(d_plan.size, Fft::Direction::inverse), d_wide(d_plan.wide(d_plan.size)),
      d_blanker(band.sample_rate_hz, d_wide.size(), d_plan.wide(d_plan.hop())),
      d_wide_bins(d_wide.size()), d_channel_bins(d_plan.size),
      d_outputs(centers_hz.size(), AlignedSamples(d_plan.size))
{
    const double gain = 1.0 / static_cast<double>(d_wide.size());
    for (const double center_hz : centers_hz)
        d_filters.emplace_back(band, center_hz, gain);
    if (!centers_hz.empty() && centers_hz.back() == band.control_hz) {
        d_mirror.emplace(band, gain);
        d_control_streams = std::min<std::size_t>(band.control_channels(), streams());
    }
    for (const AlignedSamples& output : d_outputs)
        d_streams.push_back(output.data() + d_plan.margin);
    reset();
}

void Channelizer::reset()
{
    d_filled = d_plan.wide(d_plan.margin);
    std::fill_n(d_wide.begin(), d_filled, Sample{});
    d_blanker.reset();
    d_damaged_until = 0;
    d_position = 0;
}

void Channelizer::push(const Sample* samples, std::size_t count, const Sink& sink)
{
    for (std::size_t done = 0; done < count;) {
        const std::size_t taken = std::min(count - done, d_wide.size() - d_filled);
        const bool completes = d_filled + taken == d_wide.size();
        const Sample* const next = samples + done;
        const bool in_place = completes && done >= d_filled && serves_in_place(next - d_filled);
        if (!in_place && copy_and_check(next, taken, clipping_level, &d_wide[d_filled]))
            sanitise(d_filled, taken);
        done += taken;
        if (completes) {
            prefetch(next + taken, std::min<std::size_t>(count - done, d_plan.wide(d_plan.hop())));
            emit_block(in_place ? next - d_filled : measured_copy(), d_plan.hop(), sink);
        } else {
            d_filled += taken;
        }
    }
}

// A block that lies whole in the caller's samples need not be copied, unless some need care.
bool Channelizer::serves_in_place(const Sample* wide)
{
    return Fft::is_aligned(wide) && !d_blanker.measure(wide, clipping_level);
}

const Sample* Channelizer::measured_copy()
{
    d_blanker.measure(d_wide.data(), HUGE_VALF);
    return d_wide.data();
}

void Channelizer::flush(const Sink& sink)
{
    const std::size_t waiting = d_filled - d_plan.wide(d_plan.margin);
    std::size_t left = (waiting * d_plan.denominator + d_plan.numerator - 1) / d_plan.numerator;
    while (left > 0) {
        std::fill(d_wide.data() + d_filled, d_wide.data() + d_wide.size(), Sample{});
        const std::size_t count = std::min(left, block_samples());
        emit_block(measured_copy(), count, sink);
        left -= count;
    }
    reset();
}

void Channelizer::sanitise(std::size_t first, std::size_t count)
{
    for (std::size_t index = first; index < first + count; ++index) {
        const float real = std::abs(d_wide[index].real());
        const float imag = std::abs(d_wide[index].imag());
        if (!(real < largest_valid_input && imag < largest_valid_input)) {
            d_wide[index] = 0;
            d_damaged_until = index + 1;
            ++d_counters.invalid_samples;
        } else if (std::max(real, imag) >= clipping_level) {
            ++d_counters.clipped_samples;
        }
    }
}

// On a copy, so that the next block judges the overlap afresh.
const Sample* Channelizer::blank_impulses(const Sample* wide)
{
    const std::vector<ImpulseBlanker::Span>& impulses = d_blanker.find(wide);
    if (impulses.empty())
        return wide;
    d_blanked.assign(wide, wide + d_wide.size());
    const std::size_t margin = d_plan.wide(d_plan.margin);
    const auto inside_margins = [&](std::size_t index) {
        return std::clamp(index, margin, d_wide.size() - margin);
    };
    for (const auto& [first, end] : impulses) {
        std::fill(d_blanked.data() + first, d_blanked.data() + end, Sample{});
        d_counters.blanked_samples += inside_margins(end) - inside_margins(first);
    }
    return d_blanked.data();
}

void Channelizer::make_streams(const Sample* wide, Demand demand, ChannelBlock& block)
{
    if (demand == Demand::none || d_filters.empty())
        return;
    d_wide_fft(wide, d_wide_bins.data());
    for (std::size_t stream = demand == Demand::all ? 0 : streams() - d_control_streams;
         stream < streams(); ++stream) {
        d_filters[stream].extract(d_wide_bins.data(), d_channel_bins.data());
        d_channel_fft(d_channel_bins.data(), d_outputs[stream].data());
        d_filters[stream].mix_down(d_outputs[stream].data(), d_position - d_plan.margin);
    }
    if (d_mirror)
        block.mirrored_frames =
            d_mirror->take(d_wide_bins.data(), d_filters.back(), block.first, block.count);
}

void Channelizer::emit_block(const Sample* wide, std::size_t count, const Sink& sink)
{
    ChannelBlock block{d_position, count, d_streams.data(), d_damaged_until > 0};
    make_streams(blank_impulses(wide), d_asker ? d_asker(block) : Demand::all, block);

    const std::size_t hop = d_plan.wide(d_plan.hop());
    d_filled = d_wide.size() - hop;
    std::copy_n(wide + hop, d_filled, d_wide.begin());
    d_damaged_until -= std::min(d_damaged_until, hop);
    d_position += d_plan.hop();
    sink(block);
}

} // namespace gr::mcdmac::phy
