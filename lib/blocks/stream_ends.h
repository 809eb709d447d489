#pragma once

#include "traffic/byte_pipe.h"

#include <gnuradio/block.h>

// A node's byte ports are blocks of their own, so that they wait and end while the node runs on.
namespace gr::mcdmac {

gr::block_sptr make_stream_input(std::shared_ptr<traffic::BytePipe> pipe);
gr::block_sptr make_stream_output(std::shared_ptr<traffic::BytePipe> pipe);

} // namespace gr::mcdmac
