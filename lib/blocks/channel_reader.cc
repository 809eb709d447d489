#include "blocks/channel_reader.h"

#include "blocks/messages/radio_link.h"

namespace gr::mcdmac {

ChannelReader::ChannelReader(const Band& band, Source source)
    : d_layout(band), d_width_hz(band.channel_width_hz), d_reports_port(add_output("reports")),
      d_streams(d_layout.streams)
{
    d_batch.source = source;
    d_batch.start = 0;
    d_batch.data_channels = static_cast<int>(band.data_hz.size());
}

void ChannelReader::forecast(int /*outputs*/, gr_vector_int& required) { required[0] = 1; }

int ChannelReader::general_work(int /*outputs*/, gr_vector_int& inputs,
                                gr_vector_const_void_star& in, gr_vector_void_star& /*out*/)
{
    drain_inputs();
    const bool well = attempt([&] {
        read_items(static_cast<const gr_complex*>(in[0]), inputs[0]);
        publish();
    });
    consume_each(inputs[0]);
    return well ? 0 : WORK_DONE;
}

void ChannelReader::read_items(const gr_complex* samples, int items)
{
    const std::uint64_t first = nitems_read(0);
    get_tags_in_range(d_tags, 0, first, first + items);
    auto next_tag = d_tags.begin();
    for (int item = 0; item < items; ++item) {
        phy::ChannelBlock block{0, d_layout.block_samples, d_streams.data(), false};
        std::optional<Nanos> start;
        bool virtual_time = false;
        bool last = false;
        for (; next_tag != d_tags.end() && next_tag->offset == first + item; ++next_tag) {
            if (next_tag->key == tag::rx_time)
                start = time_from_pmt(next_tag->value);
            else if (next_tag->key == tag::short_block)
                block.count = std::min(block.count, pmt::to_uint64(next_tag->value));
            virtual_time |= next_tag->key == tag::virtual_time;
            block.damaged |= next_tag->key == tag::damaged;
            last |= next_tag->key == tag::last_block;
        }
        for (const phy::Sample*& stream : d_streams) {
            stream = samples;
            samples += d_layout.block_samples;
        }
        if (start)
            restart(*start, virtual_time);
        block.first = d_position;
        take(block);
        if (last)
            break_off();
    }
}

void ChannelReader::take(const phy::ChannelBlock& block)
{
    d_position += static_cast<std::int64_t>(block.count);
    d_batch.until = time_at(read(block));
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

void ChannelReader::break_off()
{
    interrupt(d_position);
    d_batch.until = time_at(d_position);
}

void ChannelReader::publish()
{
    update_counters();
    std::vector<Report> reports = std::exchange(d_batch.reports, {});
    ReportBatch batch = d_batch;
    batch.reports = std::move(reports);
    d_batch.start.reset();
    feed(d_reports_port,
         only_feeds_hear(d_reports_port) ? to_opaque_pmt(std::move(batch)) : to_pmt(batch));
}

} // namespace gr::mcdmac
