#pragma once

#include "common/band.h"
#include "common/units.h"

#include <gnuradio/mcdmac/settings.h>
#include <pmt/pmt.h>

// The Channelizer's output. An item is one block of the filter bank: a stretch of each data
// channel in turn, then of the CCC or whatever else is the reference for the noise.
namespace gr::mcdmac {

// Beside these, `rx_time` marks the start and every break, and `virtual_time` is passed on.
namespace tag {
inline const pmt::pmt_t damaged = pmt::intern("mcdmac_damaged");
inline const pmt::pmt_t short_block = pmt::intern("mcdmac_short_block"); // its samples
inline const pmt::pmt_t last_block = pmt::intern("mcdmac_last_block");
} // namespace tag

struct ChannelLayout {
    // Throws InputError for a band that the filter bank cannot serve.
    explicit ChannelLayout(const Band& band);

    std::size_t vector_length() const { return streams * block_samples; }

    std::size_t streams;
    std::size_t block_samples;
};

// What the wide radio, or the control radio, is tuned to.
Band radio_band(const settings& settings, bool control_radio);
// Likewise. Throws InputError if the CCC lies outside it.
Band radio_band_with_ccc(const settings& settings, bool control_radio);

inline Nanos duration_of(std::int64_t samples, double rate_hz)
{
    return std::llround(static_cast<double>(samples) * (1e9 / rate_hz));
}

} // namespace gr::mcdmac
