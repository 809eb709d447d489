#include "blocks/channel_reader.h"
#include "phy/demodulator.h"

#include <gnuradio/mcdmac/aggregate_receiver.h>
#include <gnuradio/mcdmac/ccc_receiver.h>

namespace gr::mcdmac {
namespace {

// Demodulates the CCC, or all the data channels.
class FrameReceiver : public ChannelReader
{
protected:
    FrameReceiver(const Band& band, Source source)
        : ChannelReader(band, source), d_is_control(source == Source::control),
          d_first_stream(d_is_control ? band.data_hz.size() : 0),
          d_demodulators(d_is_control ? 1 : band.data_hz.size()),
          d_frames_port(add_output("frames"))
    {
        FrameReceiver::update_counters();
    }

private:
    std::int64_t read(const phy::ChannelBlock& block) override
    {
        for (std::size_t index = 0; index < d_demodulators.size(); ++index) {
            d_demodulators[index].push(block.streams[d_first_stream + index], block.count, d_found);
            collect(d_is_control ? control_channel : static_cast<int>(index));
        }
        std::sort(d_frames.begin(), d_frames.end(), [](const auto& left, const auto& right) {
            return std::tie(left.time.end, left.channel) < std::tie(right.time.end, right.channel);
        });
        for (FrameMessage& frame : d_frames) {
            if (frame.intact && is_heard(d_frames_port))
                message_port_pub(d_frames_port, to_pmt(frame));
            report(std::move(frame));
        }
        d_frames.clear();
        return block.first + static_cast<std::int64_t>(block.count);
    }

    void collect(int channel)
    {
        for (phy::ReceivedFrame& frame : d_found.frames)
            d_frames.push_back({{time_at(frame.start), time_at(frame.end)},
                                channel,
                                frame.rate,
                                frame.power,
                                false,
                                frame.snr,
                                frame.intact,
                                std::move(frame.bytes)});
        if (d_is_control)
            for (const phy::CarrierChange& change : d_found.carrier)
                report(mac::Carrier{time_at(change.position), change.busy});
        d_found.frames.clear();
        d_found.carrier.clear();
    }

    void interrupt(std::int64_t position) override
    {
        if (d_is_control && d_demodulators.front().busy())
            report(mac::Carrier{time_at(position), false});
        for (phy::Demodulator& demodulator : d_demodulators)
            demodulator.reset();
    }

    void update_counters() override
    {
        using Counters = phy::DemodulatorCounters;
        const auto total = [this](auto Counters::*field) {
            double sum = 0;
            for (const phy::Demodulator& demodulator : d_demodulators)
                sum += static_cast<double>(demodulator.counters().*field);
            return sum;
        };
        set_counters(
            {{"frames", total(&Counters::frames)},
             {"bad_headers", total(&Counters::bad_headers)},
             {"bad_crcs", total(&Counters::bad_crcs)},
             {"abandoned_frames", total(&Counters::abandoned)},
             {"mean_power", total(&Counters::energy) / std::max(1.0, total(&Counters::samples))}});
    }

    bool d_is_control;
    std::size_t d_first_stream;
    std::vector<phy::Demodulator> d_demodulators;
    pmt::pmt_t d_frames_port;
    phy::DemodulatorReports d_found;
    std::vector<FrameMessage> d_frames;
};

class CccReceiver final : public ccc_receiver, public FrameReceiver
{
public:
    explicit CccReceiver(const Band& band)
        : gr::block("ccc_receiver", input_for(band), no_streams()),
          FrameReceiver(band, Source::control)
    {
    }
};

class AggregateReceiver final : public aggregate_receiver, public FrameReceiver
{
public:
    explicit AggregateReceiver(const Band& band)
        : gr::block("aggregate_receiver", input_for(band), no_streams()),
          FrameReceiver(band, Source::data)
    {
    }
};

} // namespace

ccc_receiver::sptr ccc_receiver::make(const settings& settings, bool control_radio)
{
    return gnuradio::make_block_sptr<CccReceiver>(radio_band_with_ccc(settings, control_radio));
}

aggregate_receiver::sptr aggregate_receiver::make(const settings& settings)
{
    return gnuradio::make_block_sptr<AggregateReceiver>(radio_band(settings, false));
}

} // namespace gr::mcdmac
