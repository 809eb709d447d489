#pragma once

#include "common/bytes.h"
#include "phy/bank/channel_filter.h"
#include "phy/modem/modulator.h"

#include <optional>

namespace gr::mcdmac::phy {

struct OutgoingFrame {
    int channel = control_channel;
    int rate = 0;
    double power = 1; // relative to P_max
    Bytes bytes;
};

// Why these frames cannot be a burst in this band; empty if they can.
std::string burst_problem(const Band& band, const std::vector<OutgoingFrame>& frames);

// Turns one burst after another into wide samples, a block at a time as they are asked for. No
// sample's magnitude reaches 1, and none depends on the size of the pieces.
class BurstRenderer
{
public:
    // Throws InputError for a band that the bank cannot serve. Its channels must not overlap.
    explicit BurstRenderer(const Band& band);

    // Begins a burst in place of the last, and gives its length in wide samples, padding included.
    // Each channel's frames run back to back from lead_samples() on. Throws InputError with
    // burst_problem().
    std::size_t start(std::vector<OutgoingFrame> frames);
    // Writes the next samples, at most `count`, and says how many.
    std::size_t render(Sample* out, std::size_t count);

    std::size_t remaining() const { return d_remaining; }
    std::size_t lead_samples() const; // burst_lead_s, to the nearest sample

private:
    struct Lane {
        std::optional<ChannelFilter> filter;
        std::vector<OutgoingFrame> frames;
        std::size_t length = 0; // of them all, in channel samples
        std::size_t next_frame = 0;
        AlignedSamples samples; // the frames are modulated here, and transformed where they lie
        std::size_t first = 0;  // of the next block
        std::size_t filled = 0;
    };

    void refill(Lane& lane);
    void synthesize();

    Band d_band;
    BankPlan d_plan;
    Fft d_channel_fft;
    Fft d_wide_fft;
    Modulator d_modulator;
    std::vector<Lane> d_lanes; // the CCC first
    AlignedSamples d_mixed;
    AlignedSamples d_channel_bins;
    AlignedSamples d_wide_bins;
    AlignedSamples d_wide;
    std::int64_t d_block_first = 0; // in channel samples from the first frame's start
    std::int64_t d_position = 0;    // in wide samples from the start of d_wide's useful part
    std::size_t d_remaining = 0;
};

} // namespace gr::mcdmac::phy
