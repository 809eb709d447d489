#pragma once

#include "air/loop.h"
#include "phy/fft/fft.h"

namespace gr::mcdmac::air {

// Cuts one channel out of a loop. The cuts of neighbouring channels add up to the signal again, and
// at an outer edge nothing passes beyond half a width.
class ChannelCut
{
public:
    // `offsets_hz` are the centres of neighbouring channels, ascending.
    ChannelCut(const std::vector<double>& offsets_hz, std::size_t channel, double width_hz,
               double rate_hz);

    // Hands over the whole of it, in order.
    using Take = std::function<void(std::size_t first, const Sample* samples, std::size_t count)>;
    void run(const phy::Samples& loop, const Take& take) const;

private:
    std::vector<float> d_response;
    phy::Fft d_forward;
    phy::Fft d_inverse;
};

} // namespace gr::mcdmac::air
