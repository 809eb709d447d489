#include "stream_recorder.h"

#include "blocks/messages/radio_link.h"

#include <filesystem>

namespace gr::mcdmac {

StreamRecorder::StreamRecorder(const std::string& stem, const std::string& description,
                               const Band& band, sim::NodeClock clock,
                               std::shared_ptr<const traffic::ScenarioRun> run)
    : gr::block("stream_recorder", complex_streams(1), no_streams()), d_stem(stem), d_band(band),
      d_clock(clock), d_run(std::move(run)),
      d_writer(stem, band.sample_rate_hz, band.center_hz, description, d_run->scenario().inputs)
{
    d_writer.state_channels({band.channel_width_hz, band.control_hz, band.data_hz, band.backup_hz});
}

std::uint64_t StreamRecorder::sample_at(Nanos device_time) const
{
    const Nanos elapsed = std::max<Nanos>(device_time - d_clock.device_time(0), 0);
    return std::llround(to_seconds(elapsed) * d_band.sample_rate_hz);
}

std::uint64_t StreamRecorder::last_sample() const
{
    const Nanos end = d_run->end();
    return end == never ? std::numeric_limits<std::uint64_t>::max()
                        : sample_at(d_clock.device_time(end));
}

void StreamRecorder::pad_to(std::uint64_t sample)
{
    if (sample > d_writer.samples())
        d_writer.write_zeros(sample - d_writer.samples());
}

void StreamRecorder::record(const gr_complex* samples, std::uint64_t count)
{
    const std::uint64_t first = nitems_read(0);
    std::uint64_t written = 0;
    get_tags_in_range(d_tags, 0, first, first + count);
    for (const gr::tag_t& found : d_tags) {
        if (found.key != tag::rx_time && found.key != tag::tx_time)
            continue;
        d_writer.write(samples + written, found.offset - first - written);
        written = found.offset - first;
        pad_to(sample_at(time_from_pmt(found.value)));
    }
    d_writer.write(samples + written, count - written);
}

int StreamRecorder::general_work(int /*outputs*/, gr_vector_int& inputs,
                                 gr_vector_const_void_star& in, gr_vector_void_star& /*out*/)
{
    const bool well = attempt([&] { record(static_cast<const gr_complex*>(in[0]), inputs[0]); });
    consume_each(inputs[0]);
    return well ? 0 : WORK_DONE;
}

void StreamRecorder::annotate(const LoggedBurst& burst)
{
    const std::uint64_t first = sample_at(d_clock.device_time(burst.time.start));
    const std::uint64_t end =
        std::min(sample_at(d_clock.device_time(burst.time.end)), last_sample());
    if (first >= end)
        return;
    const std::string to = burst.to == mac::broadcast_id ? "all" : std::to_string(burst.to);
    d_writer.annotate({first, end - first, burst.lower_edge_hz, burst.upper_edge_hz,
                       mac::name_of(burst.type), fmt::format("from {} to {}", burst.from, to)});
}

void StreamRecorder::commit()
{
    pad_to(last_sample());
    d_writer.commit();
    // How far the streams ran past the end of the run depends on the scheduler.
    if (const std::string data = d_stem + ".sigmf-data"; std::filesystem::is_regular_file(data))
        std::filesystem::resize_file(data, last_sample() * sizeof(gr_complex));
}

} // namespace gr::mcdmac
