#pragma once

#include <vector>

namespace gr::mcdmac {

// Data channels count from 0; this stands for the common control channel (CCC).
constexpr int control_channel = -1;
constexpr int max_data_channels = 64;

struct Band {
    double center_hz = 915e6;
    double sample_rate_hz = 12.5e6;
    double channel_width_hz = 1.25e6;
    double control_hz = 910.625e6;
    std::vector<double> data_hz{911.875e6, 913.125e6, 914.375e6, 915.625e6, 916.875e6, 918.125e6};

    double channel_hz(int channel) const
    {
        return channel == control_channel ? control_hz : data_hz[channel];
    }
};

// What the control radio of a two-radio node is tuned to: a narrow band with the CCC beside DC.
Band control_radio_band(const Band& band);
inline Band radio_band(const Band& band, bool control_radio)
{
    return control_radio ? control_radio_band(band) : band;
}

} // namespace gr::mcdmac
