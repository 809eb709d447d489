#include "node/channel_reader.h"

#include <utility>

namespace gr::mcdmac {

ChannelReader::ChannelReader(const Band& band, ReportSource source, Callbacks callbacks)
    : d_width_hz(band.channel_width_hz),
      d_callbacks(std::move(callbacks)), d_batch{source, 0, false, 0, {}}
{
}

void ChannelReader::restart(Nanos start, bool virtual_time)
{
    if (d_position > 0) {
        break_off();
        publish();
    }
    d_start = start;
    d_batch.start = start;
    d_batch.virtual_time |= virtual_time;
    d_position = 0;
}

phy::Demand ChannelReader::demand(const phy::ChannelBlock& block)
{
    return d_demand.emplace(wants(block));
}

void ChannelReader::take(const phy::ChannelBlock& block)
{
    const phy::Demand wanted = d_demand ? *d_demand : wants(block);
    d_demand.reset();
    d_position += static_cast<std::int64_t>(block.count);
    d_batch.until = time_at(read(block, wanted != phy::Demand::none));
}

void ChannelReader::break_off()
{
    interrupt();
    d_batch.until = time_at(d_position);
}

void ChannelReader::publish()
{
    ReportBatch next{d_batch.source, std::nullopt, d_batch.virtual_time, d_batch.until, {}};
    d_callbacks.reports(std::exchange(d_batch, std::move(next)));
}

} // namespace gr::mcdmac
