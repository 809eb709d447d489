#pragma once

#include "blocks/guarded_block.h"

#include <gnuradio/mcdmac/settings.h>

namespace gr::mcdmac {

// Keeps what an Energy Detector publishes on `windows`. Read it once the flowgraph has stopped.
class VerdictLog final : public GuardedBlock
{
public:
    struct ChannelVerdicts {
        std::vector<bool> busy;
        double power_sum = 0;
        double floor_sum = 0;
    };

    explicit VerdictLog(const settings& settings);

    const std::vector<ChannelVerdicts>& channels() const { return d_channels; }

private:
    void add_window(const pmt::pmt_t& message);

    std::vector<ChannelVerdicts> d_channels;
};

} // namespace gr::mcdmac
