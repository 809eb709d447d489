#pragma once

#include "air/virtual_air.h"

#include <gnuradio/block.h>
#include <gnuradio/mcdmac/medium.h>

// The Medium is made of these, joined by the air that they share and not by streams. So a node can
// be wired to it in a loop, and the flowgraph still has no cycle.
namespace gr::mcdmac {

using SharedAir = std::shared_ptr<air::VirtualAir>;

// A sink for one radio's bursts.
gr::block_sptr make_medium_input(SharedAir air, std::size_t port);
// Has the message input `promise`.
gr::block_sptr make_medium_promises(SharedAir air);
// A source of what one radio hears. The last one to end also ends `promises`.
gr::block_sptr make_medium_output(SharedAir air, std::size_t port, gr::block_sptr promises);

// The air's own record, for the report of a run.
MCDMAC_API const air::VirtualAir& air_of(const medium& block);

} // namespace gr::mcdmac
