#pragma once

#include "blocks/channel_reader.h"
#include "phy/modem/demodulator.h"

namespace gr::mcdmac {

// A receiving block that demodulates the CCC, or all the data channels.
class FrameReceiver : public ChannelReader
{
public:
    void publish() override;

protected:
    FrameReceiver(const Band& band, Source source);

    // Reports the frames that end in this block, marked with the noise if that is given.
    void demodulate(const phy::ChannelBlock& block, const std::function<double()>& noise = {});
    // Abandons the frames in progress. The next block will begin at `position`.
    void skip_to(std::int64_t position);
    bool carrier_busy() const { return d_demodulators.front().busy(); }

private:
    void collect(int channel);
    void update_counters() final;

    bool d_is_control;
    double d_channel_width_hz;
    bool d_warned = false;
    std::size_t d_first_stream;
    std::vector<phy::Demodulator> d_demodulators;
    pmt::pmt_t d_frames_port;
    phy::DemodulatorReports d_found;
    std::vector<FrameMessage> d_frames;
    std::vector<pmt::pmt_t> d_unpublished;
};

} // namespace gr::mcdmac
