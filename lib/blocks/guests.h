#pragma once

#include "blocks/channel_reader.h"
#include "blocks/listening_plan.h"
#include "blocks/sensing_plan.h"

#include <gnuradio/mcdmac/channelizer.h>

// Waking a thread and moving the samples to its core costs more than most receiving blocks' work on
// a batch. So in a Node they are guests: blocks without a stream, which the Channelizer calls on
// its own thread.
namespace gr::mcdmac {

using Guest = std::shared_ptr<ChannelReader>;

Guest make_guest_detector(const settings& settings, std::shared_ptr<SensingPlan> plan,
                          std::shared_ptr<ListeningPlan> listening);
Guest make_guest_ccc_receiver(const settings& settings);
// An Aggregate Receiver.
std::shared_ptr<ChannelReader>
make_planned_receiver(const settings& settings, std::shared_ptr<ListeningPlan> plan, bool guest);
// If its output is left unconnected, it makes only the streams that its guests demand.
channelizer::sptr make_host_channelizer(const settings& settings, std::vector<Guest> guests);

} // namespace gr::mcdmac
