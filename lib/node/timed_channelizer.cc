#include "node/timed_channelizer.h"

#include "common/input_error.h"

#include <utility>

namespace gr::mcdmac {

Band band_with_ccc(const Band& band, bool control_radio)
{
    if (!control_radio && !phy::in_band(band, band.control_hz))
        throw InputError("band.control_hz lies outside the wide band: set control_radio");
    return radio_band(band, control_radio);
}

TimedChannelizer::TimedChannelizer(const Band& band, Nanos turnaround,
                                   std::vector<ChannelSink*> sinks)
    : d_rate_hz(band.sample_rate_hz), d_bank(band), d_sinks(std::move(sinks)),
      d_samples_in_block(phy::require_plan(band).wide(static_cast<int>(d_bank.block_samples()))),
      // The MAC plans a turnaround ahead, so the sinks must never get that far ahead of it.
      d_most_unpublished(turnaround / 2 / duration_of(d_samples_in_block, d_rate_hz))
{
    d_bank.set_asker([this](const phy::ChannelBlock& block) { return demand(block); });
}

void TimedChannelizer::set_time(Nanos time)
{
    if (d_samples > 0) {
        const Nanos expected = d_start + duration_of(d_since_start, d_rate_hz);
        if (2 * std::abs(time - expected) < duration_of(1, d_rate_hz))
            return;
        ++d_breaks;
        d_bank.reset();
    }
    d_start = time;
    d_since_start = 0;
}

void TimedChannelizer::push(const phy::Sample* samples, std::size_t count)
{
    d_bank.push(samples, count, d_distribute);
    d_samples += static_cast<std::int64_t>(count);
    d_since_start += static_cast<std::int64_t>(count);
    if (d_unpublished > 0)
        publish();
}

void TimedChannelizer::flush()
{
    d_bank.flush(d_distribute);
    if (d_since_start == 0)
        return;
    d_start += duration_of(std::exchange(d_since_start, 0), d_rate_hz);
    for (ChannelSink* sink : d_sinks)
        sink->break_off();
    publish();
}

phy::Demand TimedChannelizer::demand(const phy::ChannelBlock& block) const
{
    if (block.first == 0) // the sinks do not yet know its time
        return phy::Demand::all;
    phy::Demand most = phy::Demand::none;
    for (ChannelSink* sink : d_sinks)
        most = std::max(most, sink->demand(block));
    return most;
}

void TimedChannelizer::distribute(const phy::ChannelBlock& block)
{
    if (block.first == 0)
        for (ChannelSink* sink : d_sinks)
            sink->restart(d_start, d_virtual_time);
    for (ChannelSink* sink : d_sinks)
        sink->take(block);
    if (++d_unpublished >= d_most_unpublished)
        publish();
}

void TimedChannelizer::publish()
{
    d_unpublished = 0;
    for (ChannelSink* sink : d_sinks)
        sink->publish();
}

Counters TimedChannelizer::counters() const
{
    const phy::ChannelizerCounters& bank = d_bank.counters();
    return {{"samples", d_samples},
            {"stream_breaks", d_breaks},
            {"clipped_samples", bank.clipped_samples},
            {"invalid_samples", bank.invalid_samples},
            {"blanked_samples", bank.blanked_samples}};
}

} // namespace gr::mcdmac
