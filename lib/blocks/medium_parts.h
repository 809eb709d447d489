#pragma once

#include "air/virtual_air.h"

#include <gnuradio/block.h>

// The blocks inside the Medium.
namespace gr::mcdmac {

using AirPointer = std::shared_ptr<air::VirtualAir>;

gr::block_sptr make_medium_input(AirPointer air, std::size_t port);
gr::block_sptr make_medium_promises(AirPointer air);
// One for each radio, with a `status` port, and then one for each link. They end `promises`.
std::vector<gr::block_sptr> make_medium_outputs(const AirPointer& air,
                                                const gr::block_sptr& promises);

} // namespace gr::mcdmac
