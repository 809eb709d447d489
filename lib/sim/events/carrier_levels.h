#pragma once

#include "sim/events/signal_grid.h"

namespace gr::mcdmac::sim {

// At each node, the sum of the carriers on a control channel from within the cut-off. It is kept
// in whole steps, so that taking a carrier away leaves no rounding error.
class CarrierLevels
{
public:
    CarrierLevels(const Links& links, int channel)
        : d_links(links), d_channel(channel), d_steps(links.nodes())
    {
    }

    void add(const ChannelSignal& carrier) { change(carrier, 1); }
    void remove(const ChannelSignal& carrier) { change(carrier, -1); }
    double snr(std::size_t node) const { return static_cast<double>(d_steps[node]) * step; }

private:
    static constexpr double step = 0x1p-28;
    static constexpr double most_steps = 0x1p48; // of one carrier: 60 dB

    void change(const ChannelSignal& carrier, std::int64_t sign)
    {
        const double scale = carrier.power * d_links.propagation().channel_gain(d_channel) / step;
        for (const auto& [node, mean_snr] : d_links.near(carrier.from)) {
            const double fade =
                d_links.fade(carrier.from, node, d_channel, carrier.time.start).gain;
            d_steps[node] +=
                sign * static_cast<std::int64_t>(std::min(most_steps, scale * mean_snr * fade));
        }
    }

    const Links& d_links;
    int d_channel;
    std::vector<std::int64_t> d_steps;
};

} // namespace gr::mcdmac::sim
