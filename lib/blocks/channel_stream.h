#pragma once

#include "phy/bank/channelizer.h"

#include <pmt/pmt.h>

// The Channelizer's output. An item is one block of the filter bank: a stretch of each data
// channel in turn, then of any backups, and of the CCC or whatever else is the reference for the
// noise.
namespace gr::mcdmac {

// Beside these, `rx_time` marks the start and every break, and `virtual_time` is passed on.
namespace tag {
inline const pmt::pmt_t damaged = pmt::intern("mcdmac_damaged");
inline const pmt::pmt_t mirrored_frames = pmt::intern("mcdmac_mirrored_frames"); // how many
inline const pmt::pmt_t short_block = pmt::intern("mcdmac_short_block");         // its samples
inline const pmt::pmt_t last_block = pmt::intern("mcdmac_last_block");
} // namespace tag

struct ChannelLayout {
    // Throws InputError for a band that the filter bank cannot serve.
    explicit ChannelLayout(const Band& band)
        : streams(phy::listening_centers_hz(band).size()),
          block_samples(phy::require_plan(band).hop())
    {
    }

    std::size_t vector_length() const { return streams * block_samples; }

    std::size_t streams;
    std::size_t block_samples;
};

} // namespace gr::mcdmac
