#pragma once

#include "blocks/guarded_block.h"
#include "blocks/messages/engine_messages.h"
#include "blocks/messages/report_batch.h"
#include "node/dcul_manager.h"

namespace gr::mcdmac {

// Watchers that publish on those of a block's ports `dcul` and `frames` that are connected.
inline DculManager::Watchers publishing_watchers(gr::block& block, const mac::Params& params)
{
    const pmt::pmt_t dcul = pmt::intern("dcul");
    const pmt::pmt_t frames = pmt::intern("frames");
    DculManager::Watchers watchers;
    if (!pmt::is_null(block.message_subscribers(dcul)))
        watchers.dcul = [&block, &params, dcul](const auto& entries, Nanos time) {
            block.message_port_pub(dcul, dcul_message(entries, time, params.data_hz));
        };
    if (!pmt::is_null(block.message_subscribers(frames)))
        watchers.frame = [&block, frames](const PhyFrame& frame) {
            block.message_port_pub(frames, to_pmt(frame));
        };
    return watchers;
}

} // namespace gr::mcdmac
