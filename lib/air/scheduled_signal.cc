#include "air/scheduled_signal.h"

#include "air/primary_signal.h"

#include <algorithm>

namespace gr::mcdmac::air {

ScheduledSignal::ScheduledSignal(const Radio& radio, std::size_t entry)
    : d_radio(radio), d_on(radio.scenario.primary_users.at(entry).on),
      d_table(primary_table_blocks * radio.block, 2 * radio.block,
              radio.own_random(Radio::Draws::primary_users).fork(~entry)),
      d_fade(segment_fade(radio))
{
    const PrimaryUserSpec& user = radio.scenario.primary_users[entry];
    const Band& band = radio.scenario.band;
    std::vector<double> snrs(band.end_channel() - band.first_channel());
    for (const int channel : user.channels)
        snrs.at(channel - band.first_channel()) =
            from_db(user.snr_db) * sim::primary_user_gain(radio.scenario, entry, radio.node);
    d_table.shape(primary_spectrum(radio, snrs));
}

void ScheduledSignal::add(std::int64_t block, Sample* out)
{
    const auto size = static_cast<std::int64_t>(d_radio.block);
    const Interval time{d_radio.time_of(block * size), d_radio.time_of((block + 1) * size)};
    const double rate_hz = d_radio.true_rate_hz();
    const double longest_ramp = 5 * rate_hz / d_radio.scenario.band.channel_width_hz;
    const Sample* leaving = d_table.segment(block) + size;
    const Sample* entering = d_table.segment(block + 1);

    auto on = std::partition_point(d_on.begin(), d_on.end(),
                                   [&](Interval each) { return each.end <= time.start; });
    for (; on != d_on.end() && on->start < time.end; ++on) {
        // In samples from the block's start.
        const double start = to_seconds(on->start - time.start) * rate_hz;
        const double end = to_seconds(on->end - time.start) * rate_hz;
        const double ramp = std::min(longest_ramp, (end - start) / 8);
        const std::int64_t stop = std::min<std::int64_t>(size, std::ceil(end));
        for (auto index = std::max<std::int64_t>(0, std::ceil(start)); index < stop; ++index) {
            const double inside = std::min(index - start, end - index);
            const float gate = inside < ramp ? smooth_step(inside / ramp) : 1;
            out[index] += gate * (d_fade[2 * (size + index)] * leaving[index] +
                                  d_fade[2 * index] * entering[index]);
        }
    }
}

} // namespace gr::mcdmac::air
