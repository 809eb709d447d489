#pragma once

#include "phy/modem/demodulator.h"

#include <string>

namespace gr::mcdmac::phy {

// Why frames that are on the air are not received, over the demodulators of one radio.
struct Diagnosis {
    std::uint64_t off_frequency = 0; // found outside the receiver's range
    double offset_hz = 0;            // of those, from the channel's centre; 0 without any
    std::uint64_t iq_swapped = 0;
    bool is_swapped = false; // those were more than the IQ image of proper frames

    // Whether the user should be warned with message().
    bool is_fault() const;
    std::string message() const;
};

// `mirrored_frames` is the sum of the filter bank's ChannelBlock::mirrored_frames.
Diagnosis diagnose(const std::vector<Demodulator>& demodulators, double channel_width_hz,
                   std::uint64_t mirrored_frames = 0);

} // namespace gr::mcdmac::phy
