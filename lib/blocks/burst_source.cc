#include "blocks/burst_source.h"

#include "blocks/channel_stream.h"
#include "blocks/messages/engine_messages.h"
#include "blocks/messages/radio_link.h"
#include "common/input_error.h"

namespace gr::mcdmac {

BurstSource::BurstSource(const Band& band) : d_band(band), d_renderer(band)
{
    constexpr long buffer_samples = 1 << 16;
    set_min_output_buffer(0, buffer_samples);
    add_feed("bursts", [this](const pmt::pmt_t& message) { read_burst(message); });
    set_counters({{"bursts", 0}, {"dropped_bursts", 0}});
}

std::optional<Nanos> BurstSource::requested_time(const Fields& metadata)
{
    return metadata.has("time_ns") ? std::optional(metadata.nanos("time_ns")) : std::nullopt;
}

void BurstSource::read_burst(const pmt::pmt_t& message)
{
    std::vector<phy::OutgoingFrame> frames;
    if (const auto issued = read_opaque<IssuedBurst>(message)) {
        frames.reserve(issued->burst.frames.size());
        for (const mac::BurstFrame& frame : issued->burst.frames)
            frames.push_back({frame.channel, frame.mcs, frame.power, frame.bytes});
        return enqueue(issued->burst.time.start - issued->offset, std::move(frames));
    }
    const Fields burst(message);
    for (const pmt::pmt_t& item : burst.items("frames")) {
        auto [fields, bytes] = read_pdu(item);
        frames.push_back(
            {static_cast<int>(fields.integer("channel", control_channel, max_data_channels - 1)),
             static_cast<int>(fields.integer("rate", 0, phy::rates.size() - 1)),
             fields.real("power", 0, 2), std::move(bytes)});
    }
    enqueue(requested_time(burst), std::move(frames));
}

void BurstSource::enqueue(std::optional<Nanos> time, std::vector<phy::OutgoingFrame> frames)
{
    if (const std::string problem = phy::burst_problem(d_band, frames); !problem.empty())
        throw InputError(problem);
    if (d_queue.size() >= most_queued_bursts)
        return count("dropped_bursts");
    d_queue.push_back({time, std::move(frames)});
}

bool BurstSource::begin_next()
{
    for (; d_remaining == 0 && !d_queue.empty(); d_queue.pop_front()) {
        Queued& burst = d_queue.front();
        const auto samples = static_cast<long>(d_renderer.start(std::move(burst.frames)));
        if (burst.time) {
            const double rate_hz = d_band.sample_rate_hz;
            const Nanos start = *burst.time - duration_of(d_renderer.lead_samples(), rate_hz);
            const Nanos end = start + duration_of(samples, rate_hz);
            if (start < 0 || (start < d_previous.end && end > d_previous.start)) {
                count("dropped_bursts");
                continue;
            }
            d_previous = {start, end};
            add_item_tag(0, nitems_written(0), tag::tx_time, time_to_pmt(start));
        }
        add_item_tag(0, nitems_written(0), tag::length, pmt::from_long(samples));
        d_remaining = samples;
        d_piece = first_piece_samples;
        count("bursts");
    }
    return d_remaining > 0;
}

int BurstSource::general_work(int outputs, gr_vector_int& /*inputs*/,
                              gr_vector_const_void_star& /*in*/, gr_vector_void_star& out)
{
    std::size_t produced = 0;
    const bool well = attempt([&] {
        if (begin_next())
            produced =
                d_renderer.render(static_cast<gr_complex*>(out[0]), std::min(outputs, d_piece));
        d_remaining -= produced;
        d_piece = 2 * std::min(outputs, d_piece);
    });
    return well ? static_cast<int>(produced) : WORK_DONE;
}

} // namespace gr::mcdmac
