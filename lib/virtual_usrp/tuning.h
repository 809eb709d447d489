#pragma once

#include <mutex>

namespace gr::mcdmac::virtual_usrp {

// What the host has set on one channel in one direction, by the radio's own oscillator.
struct ChannelTuning {
    double rate_hz = 0;
    double lo_hz = 0;
    double shift_hz = 0; // by the DSP, from the LO to the centre of the stream
    double gain_db = 0;  // beyond the nominal gain

    double center_hz() const { return lo_hz + shift_hz; }
    bool operator==(const ChannelTuning& other) const
    {
        return rate_hz == other.rate_hz && lo_hz == other.lo_hz && shift_hz == other.shift_hz &&
               gain_db == other.gain_db;
    }
};

// Set by one thread while another streams.
class Tuner
{
public:
    ChannelTuning get() const
    {
        const std::lock_guard lock(d_mutex);
        return d_tuning;
    }

    void set(double ChannelTuning::*field, double value)
    {
        const std::lock_guard lock(d_mutex);
        d_tuning.*field = value;
    }

private:
    mutable std::mutex d_mutex;
    ChannelTuning d_tuning;
};

} // namespace gr::mcdmac::virtual_usrp
