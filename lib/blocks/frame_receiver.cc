#include "blocks/frame_receiver.h"

#include "phy/modem/diagnosis.h"

namespace gr::mcdmac {

FrameReceiver::FrameReceiver(const Band& band, Source source)
    : ChannelReader(band, source), d_is_control(source == Source::control),
      d_channel_width_hz(band.channel_width_hz),
      d_first_stream(d_is_control ? band.data_hz.size() : 0),
      d_demodulators(d_is_control ? 1 : band.data_hz.size()), d_frames_port(add_output("frames"))
{
    update_counters();
}

void FrameReceiver::demodulate(const phy::ChannelBlock& block, const std::function<double()>& noise)
{
    for (std::size_t index = 0; index < d_demodulators.size(); ++index) {
        d_demodulators[index].push(block.streams[d_first_stream + index], block.count, d_found);
        collect(d_is_control ? control_channel : static_cast<int>(index));
    }
    std::sort(d_frames.begin(), d_frames.end(), [](const auto& left, const auto& right) {
        return std::tie(left.time.end, left.channel) < std::tie(right.time.end, right.channel);
    });
    for (FrameMessage& frame : d_frames) {
        if (noise)
            frame.noise = noise();
        if (frame.intact && is_heard(d_frames_port))
            d_unpublished.push_back(to_pmt(frame));
        report(std::move(frame));
    }
    d_frames.clear();
}

// One after another, so that a subscriber's thread is woken once for them all.
void FrameReceiver::publish()
{
    for (const pmt::pmt_t& frame : d_unpublished)
        message_port_pub(d_frames_port, frame);
    d_unpublished.clear();
    ChannelReader::publish();
}

void FrameReceiver::collect(int channel)
{
    for (phy::ReceivedFrame& found : d_found.frames) {
        FrameMessage& frame = d_frames.emplace_back();
        frame.time = {time_at(found.start), time_at(found.end)};
        frame.channel = channel;
        frame.mcs = found.rate;
        frame.power = found.power;
        frame.snr = found.snr;
        frame.intact = found.intact;
        frame.bytes = std::move(found.bytes);
    }
    if (d_is_control)
        for (const phy::CarrierChange& change : d_found.carrier)
            report(mac::Carrier{time_at(change.position), change.busy});
    d_found.frames.clear();
    d_found.carrier.clear();
}

void FrameReceiver::skip_to(std::int64_t position)
{
    for (phy::Demodulator& demodulator : d_demodulators)
        demodulator.reset(position);
}

void FrameReceiver::update_counters()
{
    using Counters = phy::DemodulatorCounters;
    const auto total = [this](auto Counters::*field) {
        double sum = 0;
        for (const phy::Demodulator& demodulator : d_demodulators)
            sum += static_cast<double>(demodulator.counters().*field);
        return sum;
    };
    const double samples = std::max(1.0, total(&Counters::samples));
    const phy::Diagnosis diagnosis = phy::diagnose(d_demodulators, d_channel_width_hz);
    if (!d_warned && diagnosis.is_fault()) {
        d_warned = true;
        d_logger->warn("{}", diagnosis.message());
    }
    set_counters({{"frames", total(&Counters::frames)},
                  {"bad_headers", total(&Counters::bad_headers)},
                  {"bad_crcs", total(&Counters::bad_crcs)},
                  {"abandoned_frames", total(&Counters::abandoned)},
                  {"off_frequency", diagnosis.off_frequency},
                  {"frequency_offset_hz", diagnosis.offset_hz},
                  {"iq_swapped", diagnosis.iq_swapped},
                  {"mean_power", total(&Counters::energy) / samples}});
}

} // namespace gr::mcdmac
