#pragma once

#include "blocks/guarded_block.h"
#include "node/transmitter.h"

namespace gr::mcdmac {

// Turns the messages on `bursts` into a tagged stream.
class TransmitterBlock : public GuardedBlock
{
public:
    int general_work(int outputs, gr_vector_int& inputs, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    TransmitterBlock(const Band& band, OutgoingBurst (*read_message)(const pmt::pmt_t&));

    Transmitter d_transmitter;
};

// For inside a Node: its `bursts` are opaque OutgoingBursts, which cost nothing to make or read.
std::shared_ptr<TransmitterBlock> make_node_transmitter(const Band& band);

} // namespace gr::mcdmac
