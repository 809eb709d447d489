#include "air/recorded_user.h"

#include "air/channel_cut.h"
#include "air/radio.h"
#include "air/squelch.h"
#include "input/quantity.h"
#include "recording/resampler.h"

namespace gr::mcdmac::air {
namespace {

constexpr double independent_samples_in_cell = 8;
// Longer than the gaps within a continuous signal, such as those of an empty LTE cell.
constexpr double shortest_pause_s = 250e-6;

// A loop in cells of equal length, to within a sample.
struct Cells {
    std::size_t samples;
    std::size_t count;

    std::size_t start(std::size_t cell) const { return (cell * samples + count - 1) / count; }
    std::size_t of(std::size_t sample) const { return sample * count / samples; }
};

// Runs of channels with no room for another between them.
std::vector<std::vector<int>> neighbouring_runs(const Band& band, std::vector<int> channels)
{
    std::sort(channels.begin(), channels.end(),
              [&](int left, int right) { return band.channel_hz(left) < band.channel_hz(right); });
    std::vector<std::vector<int>> runs;
    for (const int channel : channels) {
        if (runs.empty() || band.channel_hz(channel) - band.channel_hz(runs.back().back()) >
                                1.9 * band.channel_width_hz)
            runs.emplace_back();
        runs.back().push_back(channel);
    }
    return runs;
}

Envelope envelope_of(const ChannelCut& cut, const phy::Samples& loop, Cells cells)
{
    Envelope envelope(cells.count);
    cut.run(loop, [&](std::size_t first, const Sample* samples, std::size_t count) {
        for (std::size_t index = 0; index < count; ++index)
            envelope[cells.of(first + index)] += std::norm(samples[index]);
    });
    for (std::size_t cell = 0; cell < cells.count; ++cell)
        envelope[cell] /= static_cast<float>(cells.start(cell + 1) - cells.start(cell));
    return envelope;
}

// Pauses are silenced, or the recording's own noise would be heard as a user that is not reported.
// The gate moves in the cells beside a burst, where there is little to splash.
void add_bursts(const ChannelCut& cut, const phy::Samples& loop, Cells cells,
                const std::vector<bool>& busy, float scale, phy::Samples& sum)
{
    const auto gate = [&](std::size_t sample) {
        const std::size_t cell = cells.of(sample);
        if (busy[cell])
            return 1.0;
        const double across =
            static_cast<double>(sample * cells.count % cells.samples) / cells.samples;
        if (busy[(cell + 1) % cells.count])
            return smooth_step(across);
        return busy[(cell + cells.count - 1) % cells.count] ? smooth_step(1 - across) : 0.0;
    };
    cut.run(loop, [&](std::size_t first, const Sample* samples, std::size_t count) {
        for (std::size_t index = 0; index < count; ++index)
            sum[first + index] += scale * static_cast<float>(gate(first + index)) * samples[index];
    });
}

std::vector<Interval> busy_times(const std::vector<bool>& busy, double period_s)
{
    const auto time_of = [&](std::size_t cell) { return to_nanos(period_s * cell / busy.size()); };
    std::vector<Interval> times;
    for (std::size_t cell = 0; cell < busy.size(); ++cell) {
        if (!busy[cell])
            continue;
        if (cell == 0 || !busy[cell - 1])
            times.push_back({time_of(cell), 0});
        // A repeat may be a nanosecond longer than another, and cuts the last burst to fit.
        times.back().end = time_of(cell + 1) + (cell + 1 == busy.size() ? 2 : 0);
    }
    return times;
}

} // namespace

std::vector<RecordedUser> RecordedUser::copies(const Scenario& scenario, std::size_t entry,
                                               const Stretch& stretch)
{
    const Band& band = scenario.band;
    const PrimaryUserSpec& spec = scenario.primary_users[entry];
    stretch.require_length();
    const double covered_hz = stretch.rate_hz() - 2 * std::abs(spec.offset_hz);
    if (covered_hz <= 0) {
        stretch.complain("reaches only " + input::in_hertz(stretch.rate_hz() / 2) +
                         " from its centre; use a smaller offset_hz");
        return {};
    }
    std::vector<RecordedUser> copies;
    for (const std::vector<int>& run : neighbouring_runs(band, spec.channels)) {
        const double span_hz = band.channel_hz(run.back()) - band.channel_hz(run.front());
        const std::size_t most = std::min<double>(
            run.size(), span_hz == 0 ? 1 : 1 + covered_hz / span_hz * (run.size() - 1));
        const std::size_t parts = (run.size() + most - 1) / most;
        for (std::size_t part = 0; part < parts; ++part)
            copies.push_back({scenario,
                              entry,
                              stretch,
                              {run.data() + run.size() * part / parts,
                               run.data() + run.size() * (part + 1) / parts}});
    }
    return copies;
}

RecordedUser::RecordedUser(const Scenario& scenario, std::size_t entry, const Stretch& stretch,
                           std::vector<int> channels)
    : d_entry(entry), d_spec(scenario.primary_users[entry]), d_stretch(stretch),
      d_width_hz(scenario.band.channel_width_hz), d_channels(std::move(channels))
{
    const Band& band = scenario.band;
    d_center_hz = (band.channel_hz(d_channels.front()) + band.channel_hz(d_channels.back())) / 2;
    for (const int channel : d_channels)
        d_offsets_hz.push_back(band.channel_hz(channel) - d_center_hz);
    d_flat_hz = std::min(d_offsets_hz.back() + d_width_hz / 2,
                         stretch.rate_hz() / 2 + std::abs(d_spec.offset_hz));
    // With room for the resampler's edge, and for one that a block's margins can hold.
    d_rate_hz =
        playable_rate_hz(scenario, 2 * std::max(d_flat_hz / recording::Resampler::flat_share,
                                                d_flat_hz + 0.3 * d_width_hz));
}

void RecordedUser::add_to(Recordings& recordings, const phy::Samples& recorded) const
{
    const phy::Samples loop =
        resampled(recorded, d_stretch.rate_hz(), d_rate_hz, -d_spec.offset_hz);
    const double period_s = static_cast<double>(loop.size()) / d_rate_hz;
    const double cell_s = independent_samples_in_cell / std::min(d_width_hz, d_stretch.rate_hz());
    const Cells cells{loop.size(), std::max<std::size_t>(1, period_s / cell_s)};
    const auto cut = [&](std::size_t channel) {
        return ChannelCut(d_offsets_hz, channel, d_width_hz, d_rate_hz);
    };

    std::vector<Envelope> envelopes;
    for (std::size_t channel = 0; channel < d_channels.size(); ++channel)
        envelopes.push_back(envelope_of(cut(channel), loop, cells));
    const std::vector<std::vector<bool>> busy =
        find_bursts(envelopes, d_spec.squelch_db, std::ceil(shortest_pause_s / cell_s));
    double energy = 0;
    double busy_cells = 0;
    for (std::size_t channel = 0; channel < busy.size(); ++channel)
        for (std::size_t cell = 0; cell < cells.count; ++cell)
            if (busy[channel][cell]) {
                energy += envelopes[channel][cell];
                ++busy_cells;
            }
    // Below this share of the recording's power there is only what the filters let through.
    if (energy <= 1e-6 * cells.count) {
        d_stretch.complain("has nothing in the " + input::in_hertz(2 * d_flat_hz) +
                           " that its channels take; say with offset_hz where its signal lies");
        return;
    }

    const auto scale =
        static_cast<float>(std::sqrt(from_db(noise_dbfs + d_spec.snr_db) * busy_cells / energy));
    auto sum = std::make_shared<phy::Samples>(loop.size());
    for (std::size_t channel = 0; channel < d_channels.size(); ++channel) {
        add_bursts(cut(channel), loop, cells, busy[channel], scale, *sum);
        recordings.timetables.push_back(
            {d_channels[channel],
             std::make_shared<const std::vector<Interval>>(busy_times(busy[channel], period_s)),
             period_s, from_db(d_spec.snr_db)});
    }
    recordings.users.push_back({{sum, d_rate_hz, d_flat_hz}, d_center_hz, d_entry});
}

} // namespace gr::mcdmac::air
