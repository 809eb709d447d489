#pragma once

#include <vector>

namespace gr::mcdmac {

// Data channels count from 0. This stands for the common control channel (CCC), and its backups
// count down from there.
constexpr int control_channel = -1;
constexpr int max_data_channels = 64;
constexpr int max_backup_channels = 7;
constexpr int lowest_channel = control_channel - max_backup_channels;

constexpr bool is_control_channel(int channel) { return channel <= control_channel; }
// Among themselves, control channels count from 0 for the CCC.
constexpr int control_number(int channel) { return control_channel - channel; }
constexpr int nth_control_channel(int number) { return control_channel - number; }
// In a list of the data channels and then the control channels.
constexpr int listed_at(int channel, int data_channels)
{
    return is_control_channel(channel) ? data_channels + control_number(channel) : channel;
}

// A detector's level for a control channel that it could not measure, which so counts as busy.
constexpr float unmeasured_level = 1e6F;

struct Band {
    double center_hz = 915e6;
    double sample_rate_hz = 12.5e6;
    double channel_width_hz = 1.25e6;
    double control_hz = 910.625e6;
    std::vector<double> data_hz{911.875e6, 913.125e6, 914.375e6, 915.625e6, 916.875e6, 918.125e6};
    std::vector<double> backup_hz{};

    int control_channels() const { return 1 + static_cast<int>(backup_hz.size()); }
    // All channels, control and data, run from the first up to but not including the end.
    int first_channel() const { return -control_channels(); }
    int end_channel() const { return static_cast<int>(data_hz.size()); }
    double channel_hz(int channel) const
    {
        if (channel == control_channel)
            return control_hz;
        return is_control_channel(channel) ? backup_hz[control_number(channel) - 1]
                                           : data_hz[channel];
    }
};

// What the control radio of a two-radio node is tuned to: a narrow band with the CCC beside DC,
// or the wide one if the backups lie outside that.
Band control_radio_band(const Band& band);
inline Band radio_band(const Band& band, bool control_radio)
{
    return control_radio ? control_radio_band(band) : band;
}

} // namespace gr::mcdmac
