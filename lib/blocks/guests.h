#pragma once

#include "blocks/channel_reader.h"

#include <gnuradio/mcdmac/channelizer.h>

// Waking a thread costs more than the Energy Detector's or the CCC Receiver's work on a batch. So
// in a Node they are guests: blocks without a stream, which the Channelizer calls on its thread.
namespace gr::mcdmac {

using Guest = std::shared_ptr<ChannelReader>;

Guest make_guest_detector(const settings& settings);
Guest make_guest_ccc_receiver(const settings& settings);
channelizer::sptr make_host_channelizer(const settings& settings, std::vector<Guest> guests);

} // namespace gr::mcdmac
